"""A back-off trigram model, stored as sorted arrays.

An n-gram's key packs its word ids into one integer, with the oldest word in the highest bits. Words are kept in sorted
order, so moving a model to another vocabulary leaves its keys sorted. Probabilities and back-off weights are linear;
only the ARPA and Sphinx file formats use logarithms.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

START, END = "<s>", "</s>"
BITS = 21  # The bits of a key that hold one word id.
WORD_MASK = (1 << BITS) - 1
PAIR_MASK = (1 << 2 * BITS) - 1
UNKNOWN_ID = WORD_MASK  # No n-gram has this id, so a history that holds it simply backs off.
_FORMAT_VERSION = 1
_MIN_MASS = 1e-9
_NEGLIGIBLE_MASS = 1e-3


@dataclass(frozen=True)
class Ngrams:
    """The n-grams of one order, as parallel arrays that are sorted by key."""

    keys: NDArray[np.int64]
    probs: NDArray[np.float32]
    backoffs: NDArray[np.float32]  # The back-off weight of each n-gram when it is a history.

    @classmethod
    def of(cls, keys: NDArray[np.int64], probs: NDArray[np.floating[Any]]) -> "Ngrams":
        """Make n-grams whose back-off weights are all 1."""
        return cls(keys, probs.astype(np.float32), np.ones(len(keys), np.float32))

    def select(self, chosen: NDArray[Any]) -> "Ngrams":
        """Return the rows that a mask or an array of indices chooses."""
        return Ngrams(self.keys[chosen], self.probs[chosen], self.backoffs[chosen])

    def find(self, keys: NDArray[np.int64]) -> tuple[NDArray[np.bool_], NDArray[np.int64]]:
        """Return a mask of the keys that are present, and the rows of those keys."""
        if not len(self.keys):
            return np.zeros(len(keys), bool), np.zeros(0, np.int64)
        rows = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        is_present = self.keys[rows] == keys
        return is_present, rows[is_present]


@dataclass(frozen=True)
class NgramModel:
    """A trigram model. A word's id is its index in `words`, and also its row in `unigrams`."""

    words: list[str]
    unigrams: Ngrams
    bigrams: Ngrams
    trigrams: Ngrams

    @property
    def orders(self) -> tuple[Ngrams, Ngrams, Ngrams]:
        return self.unigrams, self.bigrams, self.trigrams

    @cached_property
    def id_of(self) -> dict[str, int]:
        return {word: word_id for word_id, word in enumerate(self.words)}

    def bigram_probs(self, keys: NDArray[np.int64]) -> NDArray[np.float32]:
        """Return the probability of each key's last word given the word before it, backing off where necessary."""
        probs: NDArray[np.float32] = self.unigrams.probs[keys & WORD_MASK]
        history = keys >> BITS
        is_known = history != UNKNOWN_ID
        probs[is_known] *= self.unigrams.backoffs[history[is_known]]
        is_present, rows = self.bigrams.find(keys)
        probs[is_present] = self.bigrams.probs[rows]
        return probs

    def trigram_probs(self, keys: NDArray[np.int64]) -> NDArray[np.float32]:
        """Return the probability of each key's last word given the two before it, backing off where necessary."""
        probs = self.bigram_probs(keys & PAIR_MASK)
        is_present, rows = self.bigrams.find(keys >> BITS)
        probs[is_present] *= self.bigrams.backoffs[rows]
        is_present, rows = self.trigrams.find(keys)
        probs[is_present] = self.trigrams.probs[rows]
        return probs

    def word_probs(self, sentences: Iterable[Sequence[str]]) -> NDArray[np.float64]:
        """Return the probability of each word and each sentence end, in order. An unknown word gets 0."""
        keys = []
        for sentence in sentences:
            key = UNKNOWN_ID << BITS | self.id_of[START]
            for word in (*sentence, END):
                key = (key & PAIR_MASK) << BITS | self.id_of.get(word, UNKNOWN_ID)
                keys.append(key)
        packed = np.array(keys, np.int64)
        is_known = packed & WORD_MASK != UNKNOWN_ID
        probs = np.zeros(len(packed))
        probs[is_known] = self.trigram_probs(packed[is_known])
        return probs

    def with_vocabulary(self, words: list[str]) -> "NgramModel":
        """Return the same estimates, not renormalised, over another sorted vocabulary. New words get probability 0."""
        id_of = {word: word_id for word_id, word in enumerate(words)}
        new_ids = np.array([id_of.get(word, -1) for word in self.words], np.int64)
        is_kept = new_ids >= 0
        unigrams = Ngrams.of(np.arange(len(words)), np.zeros(len(words)))
        unigrams.probs[new_ids[is_kept]] = self.unigrams.probs[is_kept]
        unigrams.backoffs[new_ids[is_kept]] = self.unigrams.backoffs[is_kept]
        higher_orders = []
        for order, ngrams in ((2, self.bigrams), (3, self.trigrams)):
            keys = renumber(ngrams.keys, order, new_ids)
            higher_orders.append(Ngrams(keys, ngrams.probs, ngrams.backoffs).select(keys >= 0))
        return NgramModel(words, unigrams, *higher_orders)

    def save(self, path: Path) -> None:
        arrays: dict[str, Any] = {}
        for order, ngrams in enumerate(self.orders, 1):
            arrays |= {f"{name}{order}": values for name, values in vars(ngrams).items()}
        words = np.frombuffer("\n".join(self.words).encode(), np.uint8)
        with path.open("wb") as file:
            np.savez(file, version=_FORMAT_VERSION, words=words, **arrays)

    @classmethod
    def load(cls, path: Path) -> "NgramModel":
        with np.load(path) as arrays:
            orders = (Ngrams(*(arrays[f"{name}{n}"] for name in ("keys", "probs", "backoffs"))) for n in "123")
            return cls(arrays["words"].tobytes().decode().split("\n"), *orders)


def word_ids(keys: NDArray[np.int64], order: int) -> list[NDArray[np.int64]]:
    """Unpack keys into an array of word ids for each position, oldest word first."""
    return [keys >> BITS * position & WORD_MASK for position in reversed(range(order))]


def renumber(keys: NDArray[np.int64], order: int, new_ids: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the keys with each word id replaced through `new_ids`. A new id of -1 makes the whole key negative."""
    result = np.zeros(len(keys), np.int64)
    for position, ids in enumerate(word_ids(keys, order)):
        result |= new_ids[ids] << BITS * (order - 1 - position)
    return result


def run_starts(ordered: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the index at which each run of equal values starts."""
    is_first = np.ones(len(ordered), bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    return np.flatnonzero(is_first)


def sorted_union(*arrays: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the sorted union of some arrays of keys."""
    ordered = np.sort(np.concatenate(arrays))
    return ordered[run_starts(ordered)]


def normalised(
    words: list[str], unigram_probs: NDArray[np.floating[Any]], bigrams: Ngrams, trigrams: Ngrams
) -> NgramModel:
    """Return a model with the back-off weights that make the probabilities after each history sum to 1.

    For every trigram (a, b, c), `bigrams` must have both (a, b) and (b, c).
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
    return NgramModel(words, unigrams, bigrams, trigrams)


def rows_of(table: NDArray[np.int64], keys: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return `np.searchsorted(table, keys)` for unsorted keys. Sorting them first makes better use of the CPU cache."""
    order = np.argsort(keys)
    rows = np.empty(len(keys), np.int64)
    rows[order] = np.searchsorted(table, keys[order])
    return rows


def leftover_probs(
    history_rows: NDArray[np.int64], probs: NDArray[np.floating[Any]], history_count: int
) -> NDArray[np.floating[Any]]:
    """Return, for each history, the probability mass that is left after its stored n-grams have taken theirs."""
    return (1 - np.bincount(history_rows, probs, history_count)).clip(_MIN_MASS)


def _backoffs(
    history_rows: NDArray[np.int64],
    probs: NDArray[np.floating[Any]],
    lower_order_probs: NDArray[np.floating[Any]],
    history_count: int,
) -> NDArray[np.floating[Any]]:
    """Return each history's back-off weight. This may also rescale `probs` in place."""
    leftover_mass, lower_leftover_mass = (
        leftover_probs(history_rows, probs, history_count),
        leftover_probs(history_rows, lower_order_probs, history_count),
    )
    # In a tiny vocabulary, a history can have a stored n-gram for nearly every word, which leaves nothing to back off
    # to. Those n-grams' probabilities are then scaled up to take the leftover mass.
    is_full = lower_leftover_mass < _NEGLIGIBLE_MASS
    scales = np.where(is_full, (1 - lower_leftover_mass) / (1 - leftover_mass).clip(_MIN_MASS), 1)
    probs *= scales[history_rows].astype(np.float32)
    return np.where(is_full, 1, leftover_mass / lower_leftover_mass)
