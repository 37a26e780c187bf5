"""Recognising "delicate" changes: those that would do great harm if they were wrong, and so need stronger evidence."""

import re
from collections.abc import Sequence
from itertools import pairwise, product

from pipeline.language.current import as_spoken, frequency, language
from pipeline.recognition.mending.draft import Draft, Rewording

_INITIALISM = re.compile(r"[A-Z]{2,}(?:'?s)?")
# Adding, removing or exchanging one of these prefixes can reverse a word's meaning: "hyperactive", "hypoactive".
_PREFIXES = "", *"a an anti de dis ex hyper hypo il im in inter intra ir mis non post pre re sub super un".split()
_MIN_STEM_LETTERS = 5
_FOREIGN_LANGUAGES = "de", "en", "es", "fr", "it"
_FOREIGN_FREQUENCY_RATIO = 8  # A word is foreign if it is over this many times commoner in another language.
# wordfreq has no list for Latin, so Latin is recognised by its endings and particles.
_LATIN_ENDING = re.compile(r"[a-z]{2,}(?:[aio]|ae|que|[aeu]m|[iu]s|ur)")
_LATIN_PARTICLES = "ab", "ad", "de", "et", "ex", "per", "pro"
_MAX_LATIN_FREQUENCY = 1.5e-6  # Commoner words, such as "corpus" and "bacteria" in English, do not count as Latin.


def is_delicate(draft: Draft, rewording: Rewording) -> bool:
    """Tell whether the rewording changes an initialism, a negation or a foreign phrase."""
    old, new = draft.spoken(rewording.first, rewording.end), as_spoken(rewording.text)
    replaced = [index for index in range(rewording.first, rewording.end) if set(draft.units[index].spoken) - set(new)]
    for index in replaced:
        with_neighbours = [unit.core for unit in draft.units[max(index - 1, 0) : index + 2]]
        if _has_foreign_phrase(with_neighbours):
            return True
    if "".join(old) == "".join(new):  # Only the spacing changes.
        return False
    return any(_INITIALISM.fullmatch(draft.units[index].core) for index in replaced) or _may_reverse_meaning(old, new)


def _may_reverse_meaning(old: Sequence[str], new: Sequence[str]) -> bool:
    """Tell whether a change adds or removes a negation, or changes only the prefix of a word."""
    if sum(map(language().is_negation, old)) != sum(map(language().is_negation, new)):
        return True
    removed, added = set(old) - set(new), set(new) - set(old)
    return any(_stems(old_word) & _stems(new_word) for old_word, new_word in product(removed, added))


def _stems(word: str) -> set[str]:
    """Return the word itself and the word without each prefix that it starts with, leaving out any that is short."""
    return {stem for prefix in _PREFIXES if len(stem := word.removeprefix(prefix)) >= _MIN_STEM_LETTERS}


def _has_foreign_phrase(words: Sequence[str]) -> bool:
    """Tell whether two neighbouring words belong to the same foreign language.

    One foreign word is not enough, since a garbled name is often a word in some language.
    """
    return any(_foreign_languages_of(left) & _foreign_languages_of(right) for left, right in pairwise(words))


def _foreign_languages_of(word: str) -> set[str]:
    """Return the codes of the languages in which a word is far commoner than in the lecture's language."""
    from wordfreq import get_frequency_dict

    native_frequency = frequency(word.lower())
    codes = {
        code
        for code in _FOREIGN_LANGUAGES
        if get_frequency_dict(code, "small").get(word.lower(), 0) > _FOREIGN_FREQUENCY_RATIO * native_frequency
    }
    is_latin_particle = word in _LATIN_PARTICLES and word not in language().function_words
    if is_latin_particle or (native_frequency < _MAX_LATIN_FREQUENCY and _LATIN_ENDING.fullmatch(word)):
        codes.add("la")
    return codes
