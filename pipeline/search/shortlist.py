"""The first step of lattice search: estimating from indexed n-grams which passages are likely to hold a phrase."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.search.arrays import FloatArray, IntArray
from pipeline.search.index import PHONE_ORDER, POSTING, WORD_ORDER, LectureIndex

_BACKOFF_WEIGHT = 0.2
_ABSENT_PHONE_COUNT = 1e-3  # The expected count that is assumed for a phone that a passage lacks.
_TYPICAL_PASSAGE_SYMBOLS = 100  # The length that is assumed for every passage, to turn a count into a probability.


class Estimates(NamedTuple):
    """Log scores of a phrase in every passage of a course. The passages are numbered through all the lectures."""

    first_passages: IntArray  # The position of each lecture's first passage, followed by the total count of passages.
    by_words: FloatArray  # Minus infinity for a passage that has no reading's words in full.
    by_sound: FloatArray  # The mean per phone, so that pronunciations of different lengths can be compared.


def estimates(
    indexes: Sequence[LectureIndex], readings: Sequence[Sequence[str]], pronunciations: Sequence[Sequence[str]]
) -> Estimates:
    """Score every passage by its best reading and by its best pronunciation, which is given as `phone_symbols`."""
    ngrams = {ngram for words in readings for ngram in _ngrams(words, WORD_ORDER)}
    ngrams |= {ngram for phones in pronunciations for ngram in _ngrams(phones, PHONE_ORDER)}
    passage_counts, rows_by_lecture = zip(*(index.postings(ngrams) for index in indexes), strict=True)
    first_passages = np.cumsum([0, *passage_counts])
    total_passages = first_passages[-1]
    packed_postings: dict[str, list[tuple[int, bytes]]] = {ngram: [] for ngram in ngrams}
    for first_passage, rows in zip(first_passages.tolist(), rows_by_lecture, strict=False):
        for ngram, data in rows:
            packed_postings[ngram].append((first_passage, data))
    counts = {ngram: _dense_counts(parts, total_passages) for ngram, parts in packed_postings.items()}
    with np.errstate(divide="ignore"):
        by_words = np.max([_logprobs(counts, words, WORD_ORDER, 0) for words in readings], axis=0)
    by_sound = [_logprobs(counts, phones, PHONE_ORDER, _ABSENT_PHONE_COUNT) / len(phones) for phones in pronunciations]
    return Estimates(first_passages, by_words, np.max(by_sound or [np.full(total_passages, -np.inf)], axis=0))


def _ngrams(symbols: Sequence[str], order: int) -> list[str]:
    lengths = range(1, order + 1)
    return [" ".join(symbols[start : start + n]) for n in lengths for start in range(len(symbols) - n + 1)]


def _dense_counts(parts: list[tuple[int, bytes]], total_passages: int) -> FloatArray:
    """Return an n-gram's count in every passage of the course.

    `parts` has a pair for each lecture with the n-gram: the position of its first passage, and its packed postings.
    """
    postings = np.frombuffer(b"".join(data for _, data in parts), POSTING)
    first_passages = np.array([first_passage for first_passage, _ in parts], int)
    offsets = np.repeat(first_passages, [len(data) // POSTING.itemsize for _, data in parts])
    counts = np.zeros(total_passages, np.float32)
    counts[postings["passage"] + offsets] = postings["count"]
    return counts


def _logprobs(counts: dict[str, FloatArray], symbols: Sequence[str], order: int, absent_count: float) -> FloatArray:
    """Return the log probability of the symbols under each passage's own n-gram model, with a simple back-off.

    A rare n-gram after a rare history would get a high probability, so every history counts as seen at least once.
    """
    logprobs = np.zeros(len(counts[symbols[0]]), np.float32)
    for end in range(1, len(symbols) + 1):
        probs = np.maximum(counts[symbols[end - 1]], absent_count) / _TYPICAL_PASSAGE_SYMBOLS
        for start in reversed(range(max(0, end - order), end - 1)):
            history_counts = np.maximum(counts[" ".join(symbols[start : end - 1])], 1)
            probs = np.maximum(counts[" ".join(symbols[start:end])] / history_counts, _BACKOFF_WEIGHT * probs)
        logprobs += np.log(probs)
    return logprobs
