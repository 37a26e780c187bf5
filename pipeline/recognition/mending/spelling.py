"""How words are written: the user's terms as the user spells them, and other rare words as Wikipedia does."""

import re
from collections.abc import Iterable, Iterator, Mapping

from pipeline.formats.glossary import MAX_TERM_WORDS
from pipeline.language.accents import fold
from pipeline.language.current import as_spoken, bases, frequency, language, pattern
from pipeline.language.greek import spell_greek
from pipeline.language.inflection import inflected
from pipeline.lexicon.own_terms import OwnTerm, is_shaped
from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.word_list import WordList

_ORDINARY = 2e-7  # The frequency above which a term in lower case takes a capital to start a sentence.
_RARE_NAME = 1e-6  # A frequency.
_SILENT_EDGES = re.compile(r"^[._*#]+|[._*]+$|\(\)$")  # Of ".gitignore" or "malloc()". No sound shows them.
_WORD = r"[^\W_]+(?:'s)?"


class Speller:
    def __init__(self, own: Iterable[OwnTerm], known: Mapping[str, str], words: WordList) -> None:
        """`known` gives the usual spelling of normalised words."""
        self._known, self.words, self.user_terms = known, words, list(own)
        self._own: dict[tuple[str, ...], OwnTerm] = {}
        self._by_base: dict[tuple[str, ...], OwnTerm] = {}
        # A glossary's "Go" or "IT" does not make each "go" and "it" a term. It only keeps them from being changed.
        self._everyday: set[tuple[str, ...]] = set()
        self._names = {as_spoken(name)[0]: (name, term) for term in self.user_terms for name in self._names_in(term)}
        for term in self.user_terms:
            *start, last = spoken = term.words
            if not start and not self._is_distinct(term):
                self._everyday.add(spoken)
                continue
            self._own.setdefault(spoken, term)
            # The S of "HTTPS" is no plural.
            for base in bases(last) if _bare(term).endswith(last[-1]) else [last]:
                self._by_base.setdefault((*start, base), term)

    def _is_distinct(self, term: OwnTerm) -> bool:
        return is_shaped(_bare(term)) or any(map(self.words.is_uncommon, term.words))

    def _names_in(self, term: OwnTerm) -> list[str]:
        """Return the uncommon names in a term of several words. A surname is often said alone."""
        parts = _bare(term).split()
        names = (part for part in parts if part.isalpha() and part.istitle() and len(as_spoken(part)) == 1)
        return [name for name in names if len(parts) > 1 and self._is_a_rare_name(as_spoken(name)[0])]

    def _is_a_rare_name(self, word: str) -> bool:
        return frequency(word) < _RARE_NAME and not language().is_ordinary(word)

    def own_term(self, spoken: tuple[str, ...]) -> OwnTerm | None:
        """The user's term that these words are, in any of its forms."""
        if not spoken or spoken in self._own:
            return self._own.get(spoken)
        *start, last = spoken
        # "GDBs" is a form of "GDB", but "news" is not one of a term "NEW".
        if not start and not last.endswith("'s") and not self.words.is_uncommon(last):
            return None
        tried = *bases(last), *map(fold, bases(last)[1:])  # An ending may bring an accent: "Zellsäfte".
        return next(filter(None, (self._by_base.get((*start, base)) for base in tried)), None)

    def longer_term(self, word: str) -> OwnTerm | None:
        """Return the user's term that has this name among other words."""
        return next((self._names[base][1] for base in bases(word) if base in self._names), None)

    def terms_inside(self, word: str) -> list[str]:
        """The user's terms that it is a compound of."""
        parts = (word[first:end] for first in range(len(word)) for end in range(first + 1, len(word) + 1))
        return [part for part in parts if (part,) in self._own and language().is_built_on(word, part)]

    def known_forms(self, term: OwnTerm) -> list[str]:
        """Return its spelling, its other forms that the language or the articles have, and the names in it."""
        *start, last = term.words
        others = (form for form in self.words.family(last)[1:] if self.own_term((*start, form)) is term)
        is_inflectable = _bare(term).lower().endswith(last)
        forms = (inflected(_bare(term), last, form) for form in others if is_inflectable)
        return [_bare(term), *forms, *self._names_in(term)]

    def occurrences(self, draft: Draft) -> Iterator[tuple[int, int]]:
        """The first and end units of each place where the draft has one of the user's terms, longest first."""
        for first in range(len(draft.units)):
            for end in reversed(list(draft.spans(first, MAX_TERM_WORDS))):
                spoken = draft.spoken(first, end)
                if self.own_term(spoken) or spoken in self._everyday:
                    yield first, end

    def spelled(self, draft: Draft, rewording: Rewording) -> Rewording:
        """The same words in their best spelling, with a capital if they start a sentence."""
        term = self.own_term(as_spoken(rewording.text))
        has_capital = draft.units[rewording.first].core[:1].isupper()
        starts_sentence = draft.starts_sentence(rewording.first)
        if term:
            text = self._own_spelling(term, rewording.text, draft.text(rewording.first, rewording.end))
            if has_capital and not starts_sentence and term.spelling[0].isupper():  # It was heard as a name.
                text = text[0].upper() + text[1:]
        else:
            text = " ".join(map(self.usual_spelling, rewording.text.split()))
        opening = text.split()[0]
        is_special = term and term.spelling[0].islower() and _may_be_a_command(opening)
        has_no_symbol = pattern(r"[\x00-\x7fa-z]+").fullmatch(opening) and spell_greek(opening) == opening
        if starts_sentence and has_capital and opening.islower() and has_no_symbol and not is_special:
            text = text[0].upper() + text[1:]
        return Rewording(rewording.first, rewording.end, text)

    def respellings(self, draft: Draft) -> Iterator[Rewording]:
        """Where the draft has the very words of a term, but writes them otherwise: "Qemu", "ext 4", "C sharp"."""
        done = 0
        for first, end in self.occurrences(draft):
            old, term = draft.text(first, end), self.own_term(draft.spoken(first, end))
            if first < done or not term or not self._is_distinct(term) or ", " in old:
                continue
            done = end
            new = self.spelled(draft, Rewording(first, end, old))
            keeps_digits = any(map(str.isdigit, new.text)) or not any(map(str.isdigit, old))
            is_other_initialism = old.isupper() and as_spoken(old) != term.words  # "HTTPS", for a term "HTTP".
            is_style = _plain(new.text) == _plain(old)
            if keeps_digits and not (is_style or is_other_initialism or self._may_be_ordinary(draft, first, end)):
                yield new

    def _may_be_ordinary(self, draft: Draft, first: int, end: int) -> bool:
        """As in "sets a snare" or "a plus sign", where the glossary has SNARE and A+."""
        text = draft.text(first, end)
        text = text[0].lower() + text[1:] if draft.starts_sentence(first) else text
        return all(
            word.islower() and (self._known.get(word) == word or not self.words.is_uncommon(word))
            for word in pattern(_WORD).findall(text)
        )

    def _own_spelling(self, term: OwnTerm, text: str, heard: str) -> str:
        """In the form that `text` has."""
        spelling, last, form = _bare(term), term.words[-1], as_spoken(text)[-1]
        if not term.sets_style and heard.islower() and "".join(as_spoken(heard)) == "".join(term.words):
            spelling = spelling.lower()
        if not term.case_is_known:
            # Where no lexicon says better, the recogniser is right about lower case too.
            cased = (w for w in pattern(_WORD).findall(heard) if not (w.islower() and language().knows_case))
            as_heard = {part.lower(): part for word in cased for part in (word[:-1], word)}  # "APIs" shows "API".
            if form in as_heard:
                as_heard.setdefault(last, inflected(as_heard[form], form, last))
            spelling = pattern(_WORD).sub(lambda word: self._likeliest_case(word[0], as_heard), spelling)
        if form.startswith(last) or spelling.lower().endswith(last):
            return inflected(spelling, last, form)
        return text

    def _likeliest_case(self, word: str, as_heard: Mapping[str, str]) -> str:
        if word[1:] != word[1:].lower():
            return word
        return as_heard.get(word.lower()) or self.usual_spelling(word)

    def usual_spelling(self, word: str) -> str:
        for base in bases(lower := word.lower()):
            if base in self._names and lower.startswith(base):
                return self._names[base][0] + lower.removeprefix(base)
            if base in self._known and self._known[base].lower() == base:
                return inflected(self._known[base], base, lower)
        return self._known.get(lower, word)


def _may_be_a_command(word: str) -> bool:
    return language().knows_case and frequency(word) < _ORDINARY


def _bare(term: OwnTerm) -> str:
    return _SILENT_EDGES.sub("", term.spelling)


def _plain(text: str) -> str:
    """Without what is a matter of style."""
    return _SILENT_EDGES.sub("", text).replace("-", " ").replace("’", "'")
