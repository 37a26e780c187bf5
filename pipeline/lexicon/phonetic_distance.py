"""The phonetic distance between two pronunciations."""

from collections.abc import Sequence
from functools import lru_cache

from rapidfuzz.distance import Levenshtein

from pipeline.language.phones import PHONES, VOWELS

_LETTER = {phone: chr(ord("A") + number) for number, phone in enumerate(sorted(PHONES))}
_FAMILIES = ("S Z SH ZH", "T D TH DH", "K G", "P B", "F V", "CH JH", "M N NG", " ".join(sorted(VOWELS)))
_FAMILY = str.maketrans(
    {_LETTER[phone]: _LETTER[family.split()[0]] for family in _FAMILIES for phone in family.split()}
)


@lru_cache(maxsize=1 << 16)
def packed(phones: str) -> str:
    """One character for each phone."""
    return "".join(map(_LETTER.__getitem__, phones.split()))


def outline(phones: str) -> str:
    """Packed, with easily confused phones made the same."""
    return packed(phones).translate(_FAMILY)


def outlines(sounds: Sequence[str]) -> list[str]:
    """The same for very many at once."""
    letters = map((_LETTER | {"|": "|"}).__getitem__, " | ".join(sounds).split())
    return "".join(letters).translate(_FAMILY).split("|") if sounds else []


def sound_distance(first: str, second: str) -> float:
    """From 0 to 1. A change within a family counts less than a third of any other."""
    coarse = Levenshtein.normalized_distance(outline(first), outline(second))
    return 0.7 * coarse + 0.3 * Levenshtein.normalized_distance(packed(first), packed(second))
