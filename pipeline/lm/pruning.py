"""Relative-entropy pruning (Stolcke, 1998)."""

import numpy as np

from pipeline.lm.model import BITS, END, PAIR_MASK, START, WORD_MASK, Model, leftover, normalised, rows_of


def prune(model: Model, threshold: float) -> Model:
    """Drop each n-gram whose loss, in nats per word of the model's own text, is under `threshold`."""
    unigrams, bigrams, trigrams = model.orders
    word_probs = unigrams.probs.copy()
    word_probs[model.id_of[START]] = word_probs[model.id_of[END]]
    first_words = bigrams.keys >> BITS
    history_rows = np.searchsorted(bigrams.keys, trigrams.keys >> BITS)
    suffix_rows = rows_of(bigrams.keys, trigrams.keys & PAIR_MASK)

    pair_probs = word_probs[first_words] * bigrams.probs
    keep_trigram = _loss(history_rows, pair_probs, trigrams.probs, bigrams.probs[suffix_rows]) >= threshold
    lower = unigrams.probs[bigrams.keys & WORD_MASK]
    keep_bigram = _loss(first_words, word_probs, bigrams.probs, lower) >= threshold
    keep_bigram[history_rows[keep_trigram]] = True
    keep_bigram[suffix_rows[keep_trigram]] = True
    return normalised(model.words, unigrams.probs, bigrams.select(keep_bigram), trigrams.select(keep_trigram))


def _loss(rows: np.ndarray, history_probs: np.ndarray, probs: np.ndarray, lower: np.ndarray) -> np.ndarray:
    left = leftover(rows, probs, len(history_probs))[rows]
    lower_left = leftover(rows, lower, len(history_probs))[rows]
    new_backoff = (left + probs) / (lower_left + lower)
    own = probs * np.log(probs / (new_backoff * lower))
    return history_probs[rows] * (own + left * np.log(left / lower_left / new_backoff))
