"""Querying a mixture of language models one word at a time, which avoids the cost of merging its components."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence

import numpy as np

from pipeline.lm.model import BITS, NgramModel, Ngrams


class _Table:
    """The n-grams of one order as memory views, whose single items are read several times faster than an array's."""

    def __init__(self, ngrams: Ngrams) -> None:
        self.keys, self.probs, self.backoffs = ngrams.keys.data, ngrams.probs.data, ngrams.backoffs.data

    def row(self, key: int) -> int | None:
        """Return the row of a key, or None if it is absent."""
        row = bisect_left(self.keys, key)
        return row if row < len(self.keys) and self.keys[row] == key else None


class _Component:
    def __init__(self, model: NgramModel, weight: float) -> None:
        self._id_of, self._weight = model.id_of, weight
        self._unigrams, self._bigrams, self._trigrams = map(_Table, model.orders)

    def weighted_prob(self, word: str, second_last_word: str, last_word: str) -> float:
        """Return the word's back-off probability after two words, times this component's weight."""
        if (word_id := self._id_of.get(word)) is None:
            return 0
        weight, last_id, second_last_id = self._weight, self._id_of.get(last_word), self._id_of.get(second_last_word)
        if last_id is not None:
            if second_last_id is not None:
                history = second_last_id << BITS | last_id
                if (history_row := self._bigrams.row(history)) is not None:
                    if (row := self._trigrams.row(history << BITS | word_id)) is not None:
                        return weight * self._trigrams.probs[row]
                    weight *= self._bigrams.backoffs[history_row]
            if (row := self._bigrams.row(last_id << BITS | word_id)) is not None:
                return weight * self._bigrams.probs[row]
            weight *= self._unigrams.backoffs[last_id]
        return weight * self._unigrams.probs[word_id]


class Interpolation:
    """A weighted sum of trigram models."""

    def __init__(self, components: Mapping[str, NgramModel], weights: Mapping[str, float]) -> None:
        self._components = [_Component(components[name], weight) for name, weight in weights.items()]

    def prob(self, word: str, history: Sequence[str] = ()) -> float:
        """Return a word's probability (not its log) after `history`, which has its oldest word first.

        An unknown word has a probability of 0.
        """
        second_last_word, last_word = ("", "", *history)[-2:]
        return sum([component.weighted_prob(word, second_last_word, last_word) for component in self._components])


def unigram_probs(components: Mapping[str, NgramModel], weights: Mapping[str, float]) -> dict[str, float]:
    """Return the mixture's unigram probability of every word that any component has."""
    probs: dict[str, float] = {}
    for name, weight in weights.items():
        model = components[name]
        totals = np.array([probs.get(word, 0) for word in model.words])
        probs.update(zip(model.words, (totals + weight * model.unigrams.probs).tolist(), strict=True))
    return probs
