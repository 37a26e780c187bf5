"""How common a word is in English."""

from functools import cache

UNRANKED = 1_000_000
RARE_RANK = 10_000


@cache
def _ranks() -> dict[str, int]:
    from wordfreq import top_n_list  # Slow to import, and most tasks never need it.

    return {word: number for number, word in enumerate(top_n_list("en", UNRANKED - 1), 1)}


def rank(word: str) -> int:
    """1 for the commonest word, and UNRANKED for one that wordfreq does not list."""
    return _ranks().get(word, UNRANKED)
