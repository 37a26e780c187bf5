"""Phones as numbers, and the weights with which search by sound lets one phone stand for another."""

from functools import cache

import numpy as np

from pipeline.language.phones import PHONES, VOWELS
from pipeline.lexicon.phonetic_distance import outline
from pipeline.search.arrays import FloatArray, IntArray

NAMES = sorted(PHONES)
_PHONE_IDS = {phone: phone_id for phone_id, phone in enumerate(NAMES)}

# The weights of errors in a match. A phone that is recognised correctly has the weight 1.
DELETION_WEIGHT = 0.04
INSERTION_WEIGHT = 0.04
_SAME_FAMILY_WEIGHT = 0.16
_OTHER_VOWEL_WEIGHT = 0.1
_REDUCED_VOWEL_WEIGHT = 0.3
_UNRELATED_WEIGHT = 0.02
_REDUCED_VOWELS = frozenset(["AH", "IH", "ER"])

# The odds that a match is real grow with each phone, since few long phrases sound alike by chance.
_BASE_ODDS = 1e-5
_ODDS_FACTOR_PER_PHONE = 7.0


def ids_of(phones: str) -> list[int]:
    """Return the position in `NAMES` of each phone of a pronunciation such as "K AE T"."""
    return [_PHONE_IDS[phone] for phone in phones.split()]


@cache
def confusion_weights() -> FloatArray:
    """Return the matrix whose cell [i, j] is the weight of recognising phone j when phone i was spoken."""

    def weight(spoken: str, recognised: str) -> float:
        pair = {spoken, recognised}
        if spoken == recognised:
            return 1
        if pair <= VOWELS:
            return _REDUCED_VOWEL_WEIGHT if pair & _REDUCED_VOWELS else _OTHER_VOWEL_WEIGHT
        is_same_family = outline(spoken) == outline(recognised) or pair == {"R", "ER"}
        return _SAME_FAMILY_WEIGHT if is_same_family else _UNRELATED_WEIGHT

    return np.array([[weight(spoken, recognised) for recognised in NAMES] for spoken in NAMES])


@cache
def families() -> IntArray:
    """Return the id of each phone's family. Phones that are easily confused are in one family."""
    return np.unique([outline(phone) for phone in NAMES], return_inverse=True)[1]


def match_probability(mass: float, phone_count: int) -> float:
    """Return the probability that a phrase was really spoken, from the summed weight of the paths that match it."""
    odds = mass * _BASE_ODDS * _ODDS_FACTOR_PER_PHONE ** min(phone_count, 40)
    return odds / (1 + odds)
