"""The forms of an English word: plural, possessive and those of a verb. Words are the normaliser's.

Terms are mostly missing from dictionaries, so these are rules. They also give forms that nobody uses.
"""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

_SHORTEST_BASE = 2, 4  # Letters, before "s" and before any other ending: "GPUs" and "coded", but not "red" or "king".
# The end of a base, and what it becomes.
_ENDINGS = (
    ("", "s"),
    *((end, f"{end}es") for end in ("s", "x", "z", "ch", "sh", "o")),
    *(("y", end) for end in ("ies", "ied")),
    *((end, verb) for end in ("", "e") for verb in ("ed", "ing")),
    *((end, f"{end}{end}{verb}") for end in "bdglmnprt" for verb in ("ed", "ing")),
    *(("ion", "ia"), ("non", "na"), ("um", "a"), ("us", "i"), ("sis", "ses"), ("a", "ae")),
    *((end, "ices") for end in ("ex", "ix")),
)
_RAREST_BASE = 1 / 30  # Of the frequency of its form, as "bacterium" is beside "bacteria".
_UNLISTED = 1e-7  # A word frequency. The lists may lack the singular of a word that is so rare.


@lru_cache(1 << 16)
def bases(word: str) -> tuple[str, ...]:
    """The word without its possessive, and then each word that it could be a form of."""
    word = word.removesuffix("'s")
    found = ((word.removesuffix(form) + base, form) for base, form in _ENDINGS if word.endswith(form))
    is_plural = not word.endswith("ss")
    return word, *(b for b, form in found if len(b) >= _SHORTEST_BASE[form != "s"] and (form != "s" or is_plural))


def lemma(word: str, frequency: Callable[[str], float], of_verbs: bool = True) -> str:
    """Return the word that this one is a form of, or else itself. A base that is far rarer is taken for chance."""
    word, *candidates = bases(word)
    if not candidates or (not of_verbs and word.endswith(("ed", "ing"))):
        return word
    base = max(candidates, key=frequency)
    if frequency(base) > _RAREST_BASE * frequency(word):
        return lemma(base, frequency, of_verbs) if len(base) < len(word) else base
    return word[:-1] if word[:-1] in candidates and frequency(word) < _UNLISTED else word


def forms(word: str) -> list[str]:
    """Itself included."""
    inflected = (own.removesuffix(base) + form for own in bases(word) for base, form in _ENDINGS if own.endswith(base))
    found = dict.fromkeys([word, *bases(word), *(f"{base}'s" for base in bases(word)), *inflected])
    return [form for form in found if are_forms(form, word)]


def are_forms(one: str, other: str) -> bool:
    """Whether they are the same word, in any form."""
    return not set(bases(one)).isdisjoint(bases(other))


def forms_like(word: str, heard: str, known_forms: Sequence[str]) -> list[str]:
    wanted = [form for form in known_forms if _ending(form) == _ending(heard)]
    if _ending(heard) == "s":
        wanted += [f"{bases(word)[0]}'s", *([f"{word}s"] if _ending(word) != "s" else [])]
    return [form for form in wanted if not form.endswith("s's")]


def _ending(word: str) -> str:
    return next((ending for ending in ("s", "ed", "ing") if word.endswith(ending)), "")


def is_derived(word: str, term: str) -> bool:
    """Whether one is the other with an affix."""
    one, other = sorted((word, term), key=len)
    affixed = rf"(?:re|un|pre|de|non|sub)?{re.escape(one.removesuffix('e'))}e?(?:'?s|d|rs?|ing|ly|al)?"
    return other == f"{one}s" or (len(one) >= 4 and bool(re.fullmatch(affixed, other)))
