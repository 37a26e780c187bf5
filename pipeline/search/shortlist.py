"""The first stage: estimate from M-grams how often each passage holds a phrase."""

from collections.abc import Sequence

import numpy as np

from pipeline.search.index import PHONE_ORDER, POSTING, WORD_ORDER, LectureIndex

_BACK_OFF = 0.2
_ABSENT = 1e-3  # The expected count of a phone that a passage lacks.
_TYPICAL_LENGTH = 100  # Symbols in a passage. It moves all estimates alike.


def estimates(
    indexes: Sequence[LectureIndex], readings: Sequence[Sequence[str]], sounds: Sequence[Sequence[str]]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where each lecture's passages begin, then log estimates for all passages by words and by sound."""
    strings = [*((words, WORD_ORDER) for words in readings), *((phones, PHONE_ORDER) for phones in sounds)]
    grams = {" ".join(s[n : n + k]) for s, order in strings for k in range(1, order + 1) for n in range(len(s) - k + 1)}
    sizes, found = zip(*(index.postings(grams) for index in indexes), strict=True)
    offsets = np.cumsum([0, *sizes])
    packed: dict[str, list[tuple[int, bytes]]] = {gram: [] for gram in grams}
    for offset, rows in zip(offsets.tolist(), found, strict=False):
        for gram, data in rows:
            packed[gram].append((offset, data))
    counts = {gram: _dense(parts, offsets[-1]) for gram, parts in packed.items()}
    with np.errstate(divide="ignore"):
        by_words = np.max([_chain(counts, words, WORD_ORDER, 0) for words in readings], axis=0)
    by_sound = [_chain(counts, phones, PHONE_ORDER, _ABSENT) / len(phones) for phones in sounds]
    return offsets, by_words, np.max(by_sound or [np.full(offsets[-1], -np.inf)], axis=0)


def _dense(parts: list[tuple[int, bytes]], size: int) -> np.ndarray:
    postings = np.frombuffer(b"".join(data for _, data in parts), POSTING)
    shifts = np.repeat(np.array([offset for offset, _ in parts], int), [len(d) // POSTING.itemsize for _, d in parts])
    counts = np.zeros(size, np.float32)
    counts[postings["passage"] + shifts] = postings["count"]
    return counts


def _chain(counts: dict[str, np.ndarray], string: Sequence[str], order: int, absent: float) -> np.ndarray:
    """The product of each symbol's frequency after those before it, backing off where a gram is absent.

    A rare M-gram after a rare history would have a high ratio, so no history counts less than once.
    """
    total = np.zeros(len(counts[string[0]]), np.float32)
    for end in range(1, len(string) + 1):
        step = np.maximum(counts[string[end - 1]], absent) / _TYPICAL_LENGTH
        for start in reversed(range(max(0, end - order), end - 1)):
            history = np.maximum(counts[" ".join(string[start : end - 1])], 1)
            step = np.maximum(counts[" ".join(string[start:end])] / history, _BACK_OFF * step)
        total += np.log(step)
    return total
