"""Finding the words of a very long list that are spelled like a query, without having to pronounce the list.

Words are compared by their *skeletons*, a phonetic key in which letters that often sound alike are the same.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from anyascii import anyascii
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

_QUERIES_PER_BATCH = 32  # This bounds the memory of the table of distances.
_LETTERS_PER_EDIT = 5  # A match may have one edit for each full group of this many letters in the query's skeleton.
# Each pattern is replaced in this order, to give one spelling to each sound and to drop silent letters.
_SAME_SOUNDS = (("ph", "f"), ("c(?=[eiy])", "s"), ("g(?=[eiy])", "j"), ("x", "ks"), (r"[h']|e\b", ""))
_MERGE_SIMILAR_LETTERS = str.maketrans("eiouycqgzdbvw", "aaaaakkkstpff")


def _skeletons(words: Sequence[str]) -> list[str]:
    """Return each word's skeleton. The words are converted as one string, since a list has about 400,000 of them."""
    text = "\n".join(words)
    text = text if text.isascii() else anyascii(text).lower()
    for spelling, replacement in _SAME_SOUNDS:
        text = re.sub(spelling, replacement, text)
    letters = np.frombuffer(text.translate(_MERGE_SIMILAR_LETTERS).encode(), np.uint8)
    is_repeat = np.append(False, (letters[1:] == letters[:-1]) & (letters[1:] != ord("\n")))
    without_repeats: bytes = letters[~is_repeat[: len(letters)]].tobytes()
    return without_repeats.decode().split("\n")


def spelled_alike(queries: Sequence[str], words: Sequence[str], max_matches: int) -> Iterator[list[str]]:
    """For each query, yield its nearest `words`, best first. Queries and words are in lower case, with no spaces."""
    word_skeletons = _skeletons(words)[: len(words)] if queries else []
    for first in range(0, len(queries), _QUERIES_PER_BATCH):
        batch = queries[first : first + _QUERIES_PER_BATCH]
        query_skeletons = _skeletons(batch)
        table = process.cdist(query_skeletons, word_skeletons, scorer=Levenshtein.distance, dtype=np.uint8)
        for query, skeleton, edits in zip(batch, query_skeletons, table, strict=True):
            rows = np.flatnonzero(edits <= len(skeleton) // _LETTERS_PER_EDIT).tolist()
            # The real spellings help to rank the matches, but an edit of the skeleton counts double.
            rows.sort(key=lambda row: 2 * int(edits[row]) + Levenshtein.distance(query, words[row]))
            yield [words[row] for row in rows[:max_matches]]
