"""Interpolated modified Kneser-Ney estimation (Chen and Goodman, 1998)."""

from array import array
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count

import numpy as np

from pipeline.errors import InputError
from pipeline.lm.model import (
    BITS,
    END,
    PAIR_MASK,
    START,
    WORD_MASK,
    Model,
    Ngrams,
    distinct,
    normalised,
    rows_of,
    runs,
)

_FALLBACK_DISCOUNTS = np.array([0.0, 0.5, 1.0, 1.5])


@dataclass(frozen=True)
class Corpus:
    words: list[str]
    tokens: np.ndarray  # Word ids, each sentence between START and END.

    @classmethod
    def of(cls, sentences: Iterable[str]) -> "Corpus":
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


def estimate(corpus: Corpus, min_bigram_count: int = 1, min_trigram_count: int = 1) -> Model:
    """Estimate from every count, then leave out n-grams seen too seldom. The corpus must not be empty."""
    start = corpus.words.index(START)
    bigram_keys, bigram_counts = _count(corpus.tokens, 2, start)
    trigram_keys, trigram_counts = _count(corpus.tokens, 3, start)

    # Lower orders count distinct predecessors. Nothing precedes START, so its bigrams keep their counts.
    suffixes, predecessors = _tally(trigram_keys & PAIR_MASK)
    bigram_adjusted = bigram_counts.copy()
    bigram_adjusted[np.searchsorted(bigram_keys, suffixes)] = predecessors
    del suffixes, predecessors
    unigram_adjusted = np.bincount(bigram_keys & WORD_MASK, minlength=len(corpus.words))

    own, shared = _discounted(np.zeros(len(corpus.words), np.int64), unigram_adjusted)
    unigram_probs = own + shared / (len(corpus.words) - 1)
    unigram_probs[start] = 0
    own, shared = _discounted(bigram_keys >> BITS, bigram_adjusted)
    bigram_probs = own + shared * unigram_probs[bigram_keys & WORD_MASK]
    own, shared = _discounted(trigram_keys >> BITS, trigram_counts)
    kept = trigram_counts >= min_trigram_count
    trigram_keys = trigram_keys[kept]
    trigram_probs = own[kept] + shared[kept] * bigram_probs[rows_of(bigram_keys, trigram_keys & PAIR_MASK)]

    kept = bigram_counts >= min_bigram_count
    kept[np.searchsorted(bigram_keys, distinct(trigram_keys >> BITS, trigram_keys & PAIR_MASK))] = True
    bigrams = Ngrams.of(bigram_keys[kept], bigram_probs[kept])
    return normalised(corpus.words, unigram_probs, bigrams, Ngrams.of(trigram_keys, trigram_probs))


def _count(tokens: np.ndarray, order: int, start: int) -> tuple[np.ndarray, np.ndarray]:
    size = len(tokens) - order + 1
    inside = np.ones(size, bool)
    for position in range(1, order):
        inside &= tokens[position : position + size] != start
    keys = tokens[:size][inside].astype(np.int64)
    for position in range(1, order):
        keys <<= BITS
        keys |= tokens[position : position + size][inside]
    return _tally(keys)


def _tally(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    keys.sort()
    firsts = runs(keys).astype(np.int32)
    return keys[firsts], np.diff(firsts, append=np.int32(len(keys)))


def _discounted(histories: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each n-gram, its discounted share of its history, and the share left to the lower order."""
    discounts = _discounts(counts).astype(np.float32)[counts.clip(max=3)]
    firsts = runs(histories)
    sizes = np.diff(firsts, append=len(counts))
    totals = np.add.reduceat(counts, firsts).astype(np.float32)
    shared = np.add.reduceat(discounts, firsts) / totals
    return (counts.astype(np.float32) - discounts) / np.repeat(totals, sizes), np.repeat(shared, sizes)


def _discounts(counts: np.ndarray) -> np.ndarray:
    """What to take from counts of 0, 1, 2 and 3 or more. Tiny texts give unusable estimates."""
    seen = [int(np.count_nonzero(counts == times)) for times in range(5)]
    if not all(seen[1:]):
        return _FALLBACK_DISCOUNTS
    scale = seen[1] / (seen[1] + 2 * seen[2])
    discounts = np.array([0.0, *(k - (k + 1) * scale * seen[k + 1] / seen[k] for k in (1, 2, 3))])
    return discounts if (discounts[1:] > 0).all() else _FALLBACK_DISCOUNTS
