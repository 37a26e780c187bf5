"""The weight of hearing one phone where another was said, against hearing it by chance."""

from functools import cache

import numpy as np

from pipeline.language.phones import PHONES, VOWELS
from pipeline.lexicon.phonetic_distance import outline

NAMES = sorted(PHONES)
NUMBER = {phone: number for number, phone in enumerate(NAMES)}
SKIPPED, ADDED = 0.04, 0.04
_SAME_FAMILY, _OTHER_VOWEL, _WEAK_VOWEL, _UNRELATED = 0.16, 0.1, 0.3, 0.02
_WEAK = frozenset(["AH", "IH", "ER"])
# The odds that a match is real grow with each phone: by chance, few long phrases sound alike.
_ODDS_OF_NOTHING, _ODDS_PER_PHONE = 1e-5, 7.0


def numbered(phones: str) -> list[int]:
    return [NUMBER[phone] for phone in phones.split()]


@cache
def confusions() -> np.ndarray:
    def weight(said: str, heard: str) -> float:
        if said == heard:
            return 1
        if {said, heard} <= VOWELS:
            return _WEAK_VOWEL if {said, heard} & _WEAK else _OTHER_VOWEL
        return _SAME_FAMILY if outline(said) == outline(heard) or {said, heard} == {"R", "ER"} else _UNRELATED

    return np.array([[weight(said, heard) for heard in NAMES] for said in NAMES])


@cache
def families() -> np.ndarray:
    """A number for each phone that its easily confused relatives share."""
    return np.unique([outline(phone) for phone in NAMES], return_inverse=True)[1]


def probability(mass: float, length: int) -> float:
    odds = mass * _ODDS_OF_NOTHING * _ODDS_PER_PHONE ** min(length, 40)
    return odds / (1 + odds)
