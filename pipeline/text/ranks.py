"""How common a word is in English."""

from collections.abc import Mapping
from functools import cache
from itertools import islice

UNRANKED = 1_000_000
RARE_RANK = 10_000


@cache
def _ranks() -> dict[str, int]:
    from wordfreq import top_n_list  # Slow to import, and most tasks never need it.

    return {word: number for number, word in enumerate(top_n_list("en", UNRANKED - 1), 1)}


def commonest(count: int) -> list[str]:
    return list(islice(_ranks(), count))


def frequencies() -> Mapping[str, float]:
    """Each listed word's share of English text and subtitles."""
    from wordfreq import get_frequency_dict

    return get_frequency_dict("en")


def rank(word: str) -> int:
    """1 for the commonest word, and UNRANKED for one that wordfreq does not list."""
    return _ranks().get(word, UNRANKED)
