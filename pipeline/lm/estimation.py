"""Estimating a trigram model with interpolated modified Kneser-Ney smoothing (Chen and Goodman, 1998)."""

from array import array
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import InputError
from pipeline.lm.model import (
    BITS,
    END,
    PAIR_MASK,
    START,
    WORD_MASK,
    NgramModel,
    Ngrams,
    normalised,
    rows_of,
    run_starts,
    sorted_union,
)

_FALLBACK_DISCOUNTS = np.array([0.0, 0.5, 1.0, 1.5])


@dataclass(frozen=True)
class Corpus:
    """A text as word ids, which index the sorted list `words`."""

    words: list[str]
    tokens: NDArray[np.int32]  # Each sentence is enclosed in START and END.

    @classmethod
    def of(cls, sentences: Iterable[str]) -> "Corpus":
        """Build a corpus from sentences whose words are separated by spaces."""
        ids: defaultdict[str, int] = defaultdict(count(2).__next__, {START: 0, END: 1})
        tokens = array("i")
        for sentence in sentences:
            if sentence:
                tokens.extend(map(ids.__getitem__, f"{START} {sentence} {END}".split()))
        if len(ids) >= WORD_MASK:
            raise InputError(f"The text has over {WORD_MASK:,} distinct words. Lower sample_articles.")
        words = sorted(ids)
        sorted_ids = np.empty(len(words), np.int32)
        sorted_ids[[ids[word] for word in words]] = np.arange(len(words))
        return cls(words, sorted_ids[np.frombuffer(tokens, np.int32)])

    def counts(self) -> dict[str, int]:
        counts = dict(zip(self.words, np.bincount(self.tokens, minlength=len(self.words)).tolist(), strict=True))
        del counts[START], counts[END]
        return counts


def estimate(corpus: Corpus, min_bigram_count: int = 1, min_trigram_count: int = 1) -> NgramModel:
    """Estimate a model from all the counts, and then drop n-grams below the minimum counts.

    The corpus must not be empty. A bigram that is part of a kept trigram is always kept.
    """
    start_id = corpus.words.index(START)
    bigram_keys, bigram_counts = _count(corpus.tokens, 2, start_id)
    trigram_keys, trigram_counts = _count(corpus.tokens, 3, start_id)

    # In Kneser-Ney smoothing, a lower-order n-gram's count is the number of distinct words that precede it. Nothing
    # precedes START, so the bigrams that begin with it keep their raw counts.
    suffixes, predecessors = _tally(trigram_keys & PAIR_MASK)
    bigram_adjusted = bigram_counts.copy()
    bigram_adjusted[np.searchsorted(bigram_keys, suffixes)] = predecessors
    del suffixes, predecessors
    unigram_adjusted = np.bincount(bigram_keys & WORD_MASK, minlength=len(corpus.words))

    discounted, backoff_mass = _discounted(np.zeros(len(corpus.words), np.int64), unigram_adjusted)
    unigram_probs = discounted + backoff_mass / (len(corpus.words) - 1)
    unigram_probs[start_id] = 0
    discounted, backoff_mass = _discounted(bigram_keys >> BITS, bigram_adjusted)
    bigram_probs = discounted + backoff_mass * unigram_probs[bigram_keys & WORD_MASK]
    discounted, backoff_mass = _discounted(trigram_keys >> BITS, trigram_counts)
    is_kept = trigram_counts >= min_trigram_count
    trigram_keys = trigram_keys[is_kept]
    trigram_probs = (
        discounted[is_kept] + backoff_mass[is_kept] * bigram_probs[rows_of(bigram_keys, trigram_keys & PAIR_MASK)]
    )

    is_kept = bigram_counts >= min_bigram_count
    is_kept[np.searchsorted(bigram_keys, sorted_union(trigram_keys >> BITS, trigram_keys & PAIR_MASK))] = True
    bigrams = Ngrams.of(bigram_keys[is_kept], bigram_probs[is_kept])
    return normalised(corpus.words, unigram_probs, bigrams, Ngrams.of(trigram_keys, trigram_probs))


def _count(tokens: NDArray[np.int32], order: int, start_id: int) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """Return the sorted keys and the counts of the n-grams of one order that lie within a sentence."""
    size = len(tokens) - order + 1
    within_sentence = np.ones(size, bool)
    for position in range(1, order):
        within_sentence &= tokens[position : position + size] != start_id
    keys = tokens[:size][within_sentence].astype(np.int64)
    for position in range(1, order):
        keys <<= BITS
        keys |= tokens[position : position + size][within_sentence]
    return _tally(keys)


def _tally(keys: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """Sort `keys` in place, and return the distinct ones with their counts."""
    keys.sort()
    starts = run_starts(keys).astype(np.int32)
    return keys[starts], np.diff(starts, append=np.int32(len(keys)))


def _discounted(
    histories: NDArray[np.int64], counts: NDArray[np.integer[Any]]
) -> tuple[NDArray[np.floating[Any]], NDArray[np.floating[Any]]]:
    """Return each n-gram's discounted probability given its history, and the mass left for the lower order."""
    discounts = _discounts(counts).astype(np.float32)[counts.clip(max=3)]
    starts = run_starts(histories)
    sizes = np.diff(starts, append=len(counts))
    totals = np.add.reduceat(counts, starts).astype(np.float32)
    backoff_mass = np.add.reduceat(discounts, starts) / totals
    return (counts.astype(np.float32) - discounts) / np.repeat(totals, sizes), np.repeat(backoff_mass, sizes)


def _discounts(counts: NDArray[np.integer[Any]]) -> NDArray[np.float64]:
    """Return the discounts for counts of 0, 1, 2, and 3 or more. A very small text gets fixed discounts."""
    counts_of_counts = [int(np.count_nonzero(counts == times)) for times in range(5)]
    if not all(counts_of_counts[1:]):
        return _FALLBACK_DISCOUNTS
    scale = counts_of_counts[1] / (counts_of_counts[1] + 2 * counts_of_counts[2])
    discounts = np.array(
        [0.0, *(k - (k + 1) * scale * counts_of_counts[k + 1] / counts_of_counts[k] for k in (1, 2, 3))]
    )
    return discounts if (discounts[1:] > 0).all() else _FALLBACK_DISCOUNTS
