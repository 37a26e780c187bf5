"""Inflectional endings, learned from a language's word list."""

from collections import Counter
from collections.abc import Collection

from rapidfuzz.distance import Prefix

MIN_BASE_LETTERS = 4  # The fewest letters that must remain when an ending is removed from a word.
MAX_ENDING_LETTERS = 3
_ENDING_COUNT = 25


def learn_endings(words: Collection[str]) -> list[str]:
    """Return the endings that most often turn one of the words into another."""
    vocabulary = set(words)
    counts = Counter(
        word[-length:]
        for word in words
        for length in range(1, min(MAX_ENDING_LETTERS, len(word) - MIN_BASE_LETTERS) + 1)
        if word[:-length] in vocabulary and "'" not in word
    )
    return [ending for ending, _ in counts.most_common(_ENDING_COUNT)]


def inflected(spelling: str, word: str, form: str) -> str:
    """Return `spelling` with its last word changed to another form, keeping the capitals of the unchanged letters.

    `word` is that last word in lower case, and `form` is the wanted form. So ("FPGAs", "fpgas", "fpga") gives "FPGA".
    """
    shared = Prefix.similarity(word, form)
    return spelling[: len(spelling) - len(word) + shared] + form[shared:]
