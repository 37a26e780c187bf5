"""A back-off trigram model as sorted arrays.

An n-gram's key packs its word ids into one integer, oldest word highest. Words are kept in
sorted order, so moving a model to another vocabulary leaves its keys sorted. Probabilities and
back-off weights are linear; only the file formats use logarithms.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

START, END = "<s>", "</s>"
BITS = 21
WORD_MASK = (1 << BITS) - 1
PAIR_MASK = (1 << 2 * BITS) - 1
UNKNOWN_ID = WORD_MASK  # In no n-gram, so a history that holds it simply backs off.
_FORMAT_VERSION = 1
_TINY = 1e-9
_NOTHING_LEFT = 1e-3


@dataclass(frozen=True)
class Ngrams:
    keys: np.ndarray
    probs: np.ndarray
    backoffs: np.ndarray

    @classmethod
    def of(cls, keys: np.ndarray, probs: np.ndarray) -> "Ngrams":
        return cls(keys, probs.astype(np.float32), np.ones(len(keys), np.float32))

    def select(self, chosen: np.ndarray) -> "Ngrams":
        return Ngrams(self.keys[chosen], self.probs[chosen], self.backoffs[chosen])

    def find(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which keys are present, and the rows of those that are."""
        if not len(self.keys):
            return np.zeros(len(keys), bool), np.zeros(0, np.int64)
        rows = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        found = self.keys[rows] == keys
        return found, rows[found]


@dataclass(frozen=True)
class Model:
    words: list[str]
    unigrams: Ngrams
    bigrams: Ngrams
    trigrams: Ngrams

    @property
    def orders(self) -> tuple[Ngrams, Ngrams, Ngrams]:
        return self.unigrams, self.bigrams, self.trigrams

    @cached_property
    def id_of(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.words)}

    def bigram_probs(self, keys: np.ndarray) -> np.ndarray:
        probs = self.unigrams.probs[keys & WORD_MASK]
        history = keys >> BITS
        known = history != UNKNOWN_ID
        probs[known] *= self.unigrams.backoffs[history[known]]
        found, rows = self.bigrams.find(keys)
        probs[found] = self.bigrams.probs[rows]
        return probs

    def trigram_probs(self, keys: np.ndarray) -> np.ndarray:
        probs = self.bigram_probs(keys & PAIR_MASK)
        found, rows = self.bigrams.find(keys >> BITS)
        probs[found] *= self.bigrams.backoffs[rows]
        found, rows = self.trigrams.find(keys)
        probs[found] = self.trigrams.probs[rows]
        return probs

    def word_probs(self, sentences: Iterable[Sequence[str]]) -> np.ndarray:
        """The probability of each word and sentence end in turn; zero for an unknown word."""
        keys = []
        for sentence in sentences:
            key = UNKNOWN_ID << BITS | self.id_of[START]
            for word in (*sentence, END):
                key = (key & PAIR_MASK) << BITS | self.id_of.get(word, UNKNOWN_ID)
                keys.append(key)
        packed = np.array(keys, np.int64)
        known = packed & WORD_MASK != UNKNOWN_ID
        probs = np.zeros(len(packed))
        probs[known] = self.trigram_probs(packed[known])
        return probs

    def over(self, words: list[str]) -> "Model":
        """The same estimates over other sorted words. New words get probability zero."""
        id_of = {word: number for number, word in enumerate(words)}
        new_ids = np.array([id_of.get(word, -1) for word in self.words], np.int64)
        kept = new_ids >= 0
        unigrams = Ngrams.of(np.arange(len(words)), np.zeros(len(words)))
        unigrams.probs[new_ids[kept]] = self.unigrams.probs[kept]
        unigrams.backoffs[new_ids[kept]] = self.unigrams.backoffs[kept]
        higher = []
        for order, ngrams in ((2, self.bigrams), (3, self.trigrams)):
            keys = renumber(ngrams.keys, order, new_ids)
            higher.append(Ngrams(keys, ngrams.probs, ngrams.backoffs).select(keys >= 0))
        return Model(words, unigrams, *higher)

    def save(self, path: Path) -> None:
        arrays = {f"{name}{n}": a for n, ngrams in enumerate(self.orders, 1) for name, a in vars(ngrams).items()}
        words = np.frombuffer("\n".join(self.words).encode(), np.uint8)
        with path.open("wb") as file:
            np.savez(file, version=_FORMAT_VERSION, words=words, **arrays)

    @classmethod
    def load(cls, path: Path) -> "Model":
        with np.load(path) as arrays:
            orders = (Ngrams(*(arrays[f"{name}{n}"] for name in ("keys", "probs", "backoffs"))) for n in "123")
            return cls(arrays["words"].tobytes().decode().split("\n"), *orders)


def word_ids(keys: np.ndarray, order: int) -> list[np.ndarray]:
    """The ids in each position, oldest first."""
    return [keys >> BITS * position & WORD_MASK for position in reversed(range(order))]


def renumber(keys: np.ndarray, order: int, new_ids: np.ndarray) -> np.ndarray:
    """Keys under new word ids. An id of -1 makes the whole key negative."""
    result = np.zeros(len(keys), np.int64)
    for position, ids in enumerate(word_ids(keys, order)):
        result |= new_ids[ids] << BITS * (order - 1 - position)
    return result


def runs(ordered: np.ndarray) -> np.ndarray:
    """Where each run of equal values starts."""
    is_first = np.ones(len(ordered), bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    return np.flatnonzero(is_first)


def distinct(*arrays: np.ndarray) -> np.ndarray:
    ordered = np.sort(np.concatenate(arrays))
    return ordered[runs(ordered)]


def normalised(words: list[str], unigram_probs: np.ndarray, bigrams: Ngrams, trigrams: Ngrams) -> Model:
    """A model with the back-off weights that make each history sum to one.

    Both bigrams inside every trigram must be present.
    """
    unigram_probs = unigram_probs / unigram_probs.sum(dtype=np.float64)
    unigrams = Ngrams.of(np.arange(len(words)), unigram_probs)
    bigrams, trigrams = (Ngrams.of(ngrams.keys, ngrams.probs) for ngrams in (bigrams, trigrams))
    unigrams.backoffs[:] = _backoffs(
        bigrams.keys >> BITS, bigrams.probs, unigrams.probs[bigrams.keys & WORD_MASK], len(words)
    )
    bigrams.backoffs[:] = _backoffs(
        np.searchsorted(bigrams.keys, trigrams.keys >> BITS),
        trigrams.probs,
        bigrams.probs[rows_of(bigrams.keys, trigrams.keys & PAIR_MASK)],
        len(bigrams.keys),
    )
    return Model(words, unigrams, bigrams, trigrams)


def rows_of(table: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """`searchsorted` for unordered keys; sorting them first spares the cache."""
    order = np.argsort(keys)
    rows = np.empty(len(keys), np.int64)
    rows[order] = np.searchsorted(table, keys[order])
    return rows


def leftover(history_rows: np.ndarray, probs: np.ndarray, histories: int) -> np.ndarray:
    """The probability that each history has not given to its listed words."""
    return (1 - np.bincount(history_rows, probs, histories)).clip(_TINY)


def _backoffs(history_rows: np.ndarray, probs: np.ndarray, lower: np.ndarray, histories: int) -> np.ndarray:
    left, lower_left = leftover(history_rows, probs, histories), leftover(history_rows, lower, histories)
    # In a tiny vocabulary a history can list nearly every word. Then its own words take what is left, in place.
    full = lower_left < _NOTHING_LEFT
    scales = np.where(full, (1 - lower_left) / (1 - left).clip(_TINY), 1)
    probs *= scales[history_rows].astype(np.float32)
    return np.where(full, 1, left / lower_left)
