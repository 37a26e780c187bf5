"""The phonetic distance between two pronunciations.

It is based on the edit distance between their phones. The *outline* of a pronunciation is a coarser form of it, in
which phones that are easily confused, such as all the vowels, are the same.
"""

from collections.abc import Sequence
from functools import lru_cache

from rapidfuzz.distance import Levenshtein

from pipeline.language.phones import PHONES, VOWELS

_CHARACTER = {phone: chr(ord("A") + number) for number, phone in enumerate(sorted(PHONES))}
_CONFUSABLE_GROUPS = ("S Z SH ZH", "T D TH DH", "K G", "P B", "F V", "CH JH", "M N NG", " ".join(sorted(VOWELS)))
_TO_OUTLINE = str.maketrans(
    {_CHARACTER[phone]: _CHARACTER[group.split()[0]] for group in _CONFUSABLE_GROUPS for phone in group.split()}
)


@lru_cache(maxsize=1 << 16)
def _packed(phones: str) -> str:
    """Return a pronunciation with one character for each phone, so that string distances apply to it."""
    return "".join(map(_CHARACTER.__getitem__, phones.split()))


def outline(phones: str) -> str:
    """Return a string with one character for each phone, which is the same for phones that are easily confused."""
    return _packed(phones).translate(_TO_OUTLINE)


def outlines(pronunciations: Sequence[str]) -> list[str]:
    """Return the `outline` of each pronunciation. They are converted as one string, which is faster for a long list."""
    characters = map((_CHARACTER | {"|": "|"}).__getitem__, " | ".join(pronunciations).split())
    return "".join(characters).translate(_TO_OUTLINE).split("|") if pronunciations else []


def sound_distance(first: str, second: str) -> float:
    """Return the distance between two pronunciations, from 0 to 1.

    Substituting a phone for one that is easily confused with it costs 0.3 times as much as any other edit.
    """
    coarse = Levenshtein.normalized_distance(outline(first), outline(second))
    fine = Levenshtein.normalized_distance(_packed(first), _packed(second))
    return 0.7 * coarse + 0.3 * fine
