"""A mixture's probability of one word at a time. Its components are asked in turn, which spares merging them."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence

import numpy as np

from pipeline.lm.model import BITS, Model, Ngrams


class _Table:
    """Through memory views, whose items are read several times faster than an array's."""

    def __init__(self, ngrams: Ngrams) -> None:
        self.keys, self.probs, self.backoffs = ngrams.keys.data, ngrams.probs.data, ngrams.backoffs.data

    def row(self, key: int) -> int | None:
        row = bisect_left(self.keys, key)
        return row if row < len(self.keys) and self.keys[row] == key else None


class _Component:
    def __init__(self, model: Model, weight: float) -> None:
        self._id_of, self._weight = model.id_of, weight
        self._unigrams, self._bigrams, self._trigrams = map(_Table, model.orders)

    def weighted_prob(self, word: str, older: str, last: str) -> float:
        if (number := self._id_of.get(word)) is None:
            return 0
        weight, last_id, older_id = self._weight, self._id_of.get(last), self._id_of.get(older)
        if last_id is not None:
            if older_id is not None and (history := self._bigrams.row(pair := older_id << BITS | last_id)) is not None:
                if (row := self._trigrams.row(pair << BITS | number)) is not None:
                    return weight * self._trigrams.probs[row]
                weight *= self._bigrams.backoffs[history]
            if (row := self._bigrams.row(last_id << BITS | number)) is not None:
                return weight * self._bigrams.probs[row]
            weight *= self._unigrams.backoffs[last_id]
        return weight * self._unigrams.probs[number]


class Interpolation:
    def __init__(self, components: Mapping[str, Model], weights: Mapping[str, float]) -> None:
        self._components = [_Component(components[name], weight) for name, weight in weights.items()]

    def prob(self, word: str, history: Sequence[str] = ()) -> float:
        """`history` has the words before it, oldest first. A word that no component has gets zero."""
        older, last = ("", "", *history)[-2:]
        return sum([component.weighted_prob(word, older, last) for component in self._components])


def unigram_probs(components: Mapping[str, Model], weights: Mapping[str, float]) -> dict[str, float]:
    probs: dict[str, float] = {}
    for name, weight in weights.items():
        model = components[name]
        earlier = np.array([probs.get(word, 0) for word in model.words])
        probs.update(zip(model.words, (earlier + weight * model.unigrams.probs).tolist(), strict=True))
    return probs
