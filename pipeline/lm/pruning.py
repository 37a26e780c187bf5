"""Relative-entropy pruning (Stolcke, 1998)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.lm.model import BITS, END, PAIR_MASK, START, WORD_MASK, NgramModel, leftover_probs, normalised, rows_of


def prune(model: NgramModel, threshold: float) -> NgramModel:
    """Drop each n-gram whose removal costs less than `threshold`, in nats per word of text drawn from the model.

    A bigram that is part of a kept trigram is always kept.
    """
    unigrams, bigrams, trigrams = model.orders
    word_probs = unigrams.probs.copy()
    # As a history, START is as frequent as END.
    word_probs[model.id_of[START]] = word_probs[model.id_of[END]]
    first_words = bigrams.keys >> BITS
    history_rows = np.searchsorted(bigrams.keys, trigrams.keys >> BITS)
    suffix_rows = rows_of(bigrams.keys, trigrams.keys & PAIR_MASK)

    bigram_joint_probs = word_probs[first_words] * bigrams.probs
    keep_trigram = _loss(history_rows, bigram_joint_probs, trigrams.probs, bigrams.probs[suffix_rows]) >= threshold
    lower_order_probs = unigrams.probs[bigrams.keys & WORD_MASK]
    keep_bigram = _loss(first_words, word_probs, bigrams.probs, lower_order_probs) >= threshold
    keep_bigram[history_rows[keep_trigram]] = True
    keep_bigram[suffix_rows[keep_trigram]] = True
    return normalised(model.words, unigrams.probs, bigrams.select(keep_bigram), trigrams.select(keep_trigram))


def _loss(
    history_rows: NDArray[np.int64],
    history_probs: NDArray[np.floating[Any]],
    probs: NDArray[np.floating[Any]],
    lower_order_probs: NDArray[np.floating[Any]],
) -> NDArray[np.floating[Any]]:
    """Return the relative entropy, in nats, that removing each n-gram alone would add."""
    leftover_mass = leftover_probs(history_rows, probs, len(history_probs))[history_rows]
    lower_leftover_mass = leftover_probs(history_rows, lower_order_probs, len(history_probs))[history_rows]
    new_backoff = (leftover_mass + probs) / (lower_leftover_mass + lower_order_probs)
    ngram_loss = probs * np.log(probs / (new_backoff * lower_order_probs))
    losses: NDArray[np.floating[Any]] = history_probs[history_rows] * (
        ngram_loss + leftover_mass * np.log(leftover_mass / lower_leftover_mass / new_backoff)
    )
    return losses
