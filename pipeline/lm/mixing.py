"""Linear interpolation of back-off models, and fitting its weights to a text."""

from collections.abc import Mapping, Sequence

import numpy as np

from pipeline.lm.model import BITS, END, PAIR_MASK, START, Model, Ngrams, distinct, normalised, rows_of

_EM_ROUNDS = 30
_FLOOR = 1e-9  # For a word of the vocabulary that no component has.


def mix(components: Mapping[str, Model], weights: Mapping[str, float], vocabulary: Sequence[str]) -> Model:
    """One model that lists every component's n-grams at their exact mixed probability.

    New back-off weights spread the rest, including what belonged to words left out.
    """
    words = sorted({*vocabulary, START, END})
    total = sum(weights.values())
    parts = [(weight / total, components[name].over(words)) for name, weight in weights.items() if weight]
    trigram_keys = distinct(*(model.trigrams.keys for _, model in parts))
    histories, suffixes = trigram_keys >> BITS, trigram_keys & PAIR_MASK
    bigram_keys = distinct(histories, suffixes, *(model.bigrams.keys for _, model in parts))
    history_rows, suffix_rows = np.searchsorted(bigram_keys, histories), rows_of(bigram_keys, suffixes)

    unigram_probs = np.zeros(len(words))
    bigram_probs = np.zeros(len(bigram_keys), np.float32)
    trigram_probs = np.zeros(len(trigram_keys), np.float32)
    for weight, model in parts:
        pairs = model.bigram_probs(bigram_keys)
        backoffs = np.ones(len(bigram_keys), np.float32)
        backoffs[np.searchsorted(bigram_keys, model.bigrams.keys)] = model.bigrams.backoffs
        triples = backoffs[history_rows] * pairs[suffix_rows]
        triples[np.searchsorted(trigram_keys, model.trigrams.keys)] = model.trigrams.probs
        unigram_probs += weight * model.unigrams.probs
        bigram_probs += weight * pairs
        trigram_probs += weight * triples
    unigram_probs[unigram_probs == 0] = _FLOOR
    unigram_probs[words.index(START)] = 0
    return normalised(
        words, unigram_probs, Ngrams.of(bigram_keys, bigram_probs), Ngrams.of(trigram_keys, trigram_probs)
    )


def fit_weights(probs: Mapping[str, np.ndarray], prior: Mapping[str, float], prior_words: float) -> dict[str, float]:
    """EM on each component's probabilities for one text.

    The prior counts as `prior_words` more words, so that no weight collapses on a short or wrong text.
    """
    table = np.array([probs[name] for name in prior])
    table = table[:, table.sum(axis=0) > 0]
    start = np.array(list(prior.values())) / sum(prior.values())
    weights = start
    for _ in range(_EM_ROUNDS if table.size else 0):
        shares = weights[:, None] * table
        weights = (shares / shares.sum(axis=0)).sum(axis=1) + prior_words * start
        weights /= weights.sum()
    return dict(zip(prior, weights.tolist(), strict=True))
