"""Word endings, learned from a language's word list."""

from collections import Counter
from collections.abc import Collection

from rapidfuzz.distance import Prefix

SHORTEST_BASE = 4  # Letters.
LONGEST_ENDING = 3
_ENDINGS = 25


def learn_endings(words: Collection[str]) -> list[str]:
    """Those that most often make one of the words into another."""
    known = set(words)
    found = Counter(
        word[-length:]
        for word in words
        for length in range(1, min(LONGEST_ENDING, len(word) - SHORTEST_BASE) + 1)
        if word[:-length] in known and "'" not in word
    )
    return [ending for ending, _ in found.most_common(_ENDINGS)]


def inflected(spelling: str, word: str, form: str) -> str:
    """`spelling`, whose last word is `word`, with `form` in its place. Its capitals stay: "FPGAs" gives "FPGA"."""
    shared = Prefix.similarity(word, form)
    return spelling[: len(spelling) - len(word) + shared] + form[shared:]
