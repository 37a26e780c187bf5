"""Finding the words of a very long list that are spelled like a given one, with no need to pronounce the list."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from anyascii import anyascii
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

_QUERIES_AT_ONCE = 32  # This bounds the memory of the table of distances.
_LETTERS_FOR_AN_EDIT = 5
# Spellings that often stand for the same sound are made the same, in this order.
_SAME_SOUNDS = (("ph", "f"), ("c(?=[eiy])", "s"), ("g(?=[eiy])", "j"), ("x", "ks"), (r"[h']|e\b", ""))
_FAMILIES = str.maketrans("eiouycqgzdbvw", "aaaaakkkstpff")


def _skeletons(words: Sequence[str]) -> list[str]:
    """Reduce words to their broad sounds. They are handled as one text, since a list has some 400,000."""
    text = "\n".join(words)
    text = text if text.isascii() else anyascii(text).lower()
    for spelling, sound in _SAME_SOUNDS:
        text = re.sub(spelling, sound, text)
    letters = np.frombuffer(text.translate(_FAMILIES).encode(), np.uint8)
    is_repeat = np.append(False, (letters[1:] == letters[:-1]) & (letters[1:] != ord("\n")))
    return letters[~is_repeat[: len(letters)]].tobytes().decode().split("\n")


def spelled_alike(queries: Sequence[str], words: Sequence[str], most: int) -> Iterator[list[str]]:
    """For each query, yield up to `most` of `words`, the nearest first. All are in lower case, with no spaces."""
    skeletons = _skeletons(words) if queries else []
    for first in range(0, len(queries), _QUERIES_AT_ONCE):
        batch = queries[first : first + _QUERIES_AT_ONCE]
        keys = _skeletons(batch)
        table = process.cdist(keys, skeletons[: len(words)], scorer=Levenshtein.distance, dtype=np.uint8)
        for query, key, edits in zip(batch, keys, table, strict=True):
            rows = np.flatnonzero(edits <= len(key) // _LETTERS_FOR_AN_EDIT).tolist()
            rows.sort(key=lambda row: 2 * int(edits[row]) + Levenshtein.distance(query, words[row]))
            yield [words[row] for row in rows[:most]]
