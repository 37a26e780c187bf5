"""Linear interpolation of back-off models, and fitting its weights to a text."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.lm.model import BITS, END, PAIR_MASK, START, NgramModel, Ngrams, normalised, rows_of, sorted_union

_EM_ROUNDS = 30
_PROBABILITY_FLOOR = 1e-9  # This is given to a word of the vocabulary that no component has.


def mix(components: Mapping[str, NgramModel], weights: Mapping[str, float], vocabulary: Sequence[str]) -> NgramModel:
    """Merge a mixture into one model over `vocabulary`.

    Each n-gram of any component is stored with its exact probability in the mixture. New back-off weights distribute
    the remaining probability, including that of the words outside `vocabulary`.
    """
    words = sorted({*vocabulary, START, END})
    total = sum(weights.values())
    parts = [(weight / total, components[name].with_vocabulary(words)) for name, weight in weights.items() if weight]
    trigram_keys = sorted_union(*(model.trigrams.keys for _, model in parts))
    histories, suffixes = trigram_keys >> BITS, trigram_keys & PAIR_MASK
    bigram_keys = sorted_union(histories, suffixes, *(model.bigrams.keys for _, model in parts))
    history_rows, suffix_rows = np.searchsorted(bigram_keys, histories), rows_of(bigram_keys, suffixes)

    unigram_probs = np.zeros(len(words))
    bigram_probs = np.zeros(len(bigram_keys), np.float32)
    trigram_probs = np.zeros(len(trigram_keys), np.float32)
    for weight, model in parts:
        component_bigram_probs = model.bigram_probs(bigram_keys)
        backoffs = np.ones(len(bigram_keys), np.float32)
        backoffs[np.searchsorted(bigram_keys, model.bigrams.keys)] = model.bigrams.backoffs
        component_trigram_probs = backoffs[history_rows] * component_bigram_probs[suffix_rows]
        component_trigram_probs[np.searchsorted(trigram_keys, model.trigrams.keys)] = model.trigrams.probs
        unigram_probs += weight * model.unigrams.probs
        bigram_probs += weight * component_bigram_probs
        trigram_probs += weight * component_trigram_probs
    unigram_probs[unigram_probs == 0] = _PROBABILITY_FLOOR
    unigram_probs[words.index(START)] = 0
    return normalised(
        words, unigram_probs, Ngrams.of(bigram_keys, bigram_probs), Ngrams.of(trigram_keys, trigram_probs)
    )


def fit_weights(
    probs: Mapping[str, NDArray[np.floating[Any]]], prior: Mapping[str, float], prior_words: float
) -> dict[str, float]:
    """Fit a mixture's weights by expectation maximisation, given each component's probabilities of a text's words.

    The prior counts as `prior_words` more words, so that no weight collapses on a short or wrong text.
    """
    table = np.array([probs[name] for name in prior])
    table = table[:, table.sum(axis=0) > 0]
    prior_weights = np.array(list(prior.values())) / sum(prior.values())
    weights = prior_weights
    for _ in range(_EM_ROUNDS if table.size else 0):
        weighted_probs = weights[:, None] * table
        weights = (weighted_probs / weighted_probs.sum(axis=0)).sum(axis=1) + prior_words * prior_weights
        weights /= weights.sum()
    return dict(zip(prior, weights.tolist(), strict=True))
