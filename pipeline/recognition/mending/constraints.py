"""Constraints: changes that are never made, whatever the evidence."""

import re
from functools import cache

from pipeline.language.current import as_spoken, pattern
from pipeline.language.greek import spell_greek
from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.spelling import Speller

_DIGIT = re.compile(r"\d")
# Letters that the language lacks, code and mathematics. Nobody writes those by mishearing.
_DELIBERATE = r"[^A-Za-z\d\s'’.,/&+#%$-]"


class Constraints:
    def __init__(self, draft: Draft, speller: Speller) -> None:
        self._draft, self._speller = draft, speller
        self._terms = list(speller.occurrences(draft))
        self._terms_inside = cache(speller.terms_inside)

    def allows(self, rewording: Rewording) -> bool:
        first, end = rewording.first, rewording.end
        old, new = self._draft.spoken(first, end), as_spoken(rewording.text)
        is_own = bool(term := self._speller.own_term(new))
        old_text = self._draft.text(first, end)
        if old == new or not new:
            return False
        is_deliberate = pattern(_DELIBERATE).search(old_text) or spell_greek(old_text) != old_text
        if is_deliberate and not (is_own and "".join(old) == "".join(new)):
            return False
        if _DIGIT.search(old_text) and not (is_own and _DIGIT.search(rewording.text)):
            return False
        # Closing up "Neo-Platonist" or opening "macOS" is a matter of style, unless the user has chosen.
        is_one_word = " " not in old_text and all(map(self._speller.words.is_known, old))
        if is_one_word and "".join(old) == "".join(new) and not (term and term.sets_style):
            return False
        # A compound of a term keeps that term, and does not shrink to it.
        parts = [part for word in old for part in self._terms_inside(word)]
        if any(part not in "".join(new) or (term and term.words == (part,)) for part in parts):
            return False
        touched = [(a, b) for a, b in self._terms if a < end and first < b]
        return not touched or (is_own and all(self._grows(term, rewording) for term in touched))

    def _grows(self, term: tuple[int, int], rewording: Rewording) -> bool:
        """A listed term may only become part of a longer one, as "CXX" does in "CXX flags"."""
        first, end = term
        is_inside = rewording.first <= first and end <= rewording.end and end - first < rewording.end - rewording.first
        old, new = "".join(self._draft.spoken(first, end)), "".join(as_spoken(rewording.text))
        return is_inside and old in new and len(new) > len(old) + 1
