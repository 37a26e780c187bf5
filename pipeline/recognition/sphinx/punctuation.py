"""Sentence boundary detection in unpunctuated speech, by the pauses and the language model."""

from collections.abc import Sequence

import numpy as np

from pipeline.lm.model import Model
from pipeline.transcript import Transcript, Word

# Log-odds of a stop: a constant, then for each unit of `evidence`. `benchmarks.readable --fit` fits them.
WEIGHTS = np.array([-0.6, 0.53, 0.25])
_THRESHOLD = -1.3  # Log-odds. It gives about as many stops as people write.
_PAUSES = 0.05, 2.0  # Seconds. Shorter ones are all alike, and so are longer ones.
_MOST_NATS = 8.0
_SHORTEST_SENTENCE = 3  # Words.


def evidence(words: Sequence[Word], model: Model) -> np.ndarray:
    """For each gap between words: 1, the log of the pause, and the nats that the model gains by a stop there."""
    texts = [word.word for word in words]
    gaps = range(1, len(words))
    # Two words on each side are all that a trigram model sees.
    sides = [(texts[max(gap - 2, 0) : gap], texts[gap : gap + 2]) for gap in gaps]
    sentences = [sentence for before, after in sides for sentence in (before + after, before, after)]
    nats = np.log(model.word_probs(sentences).clip(1e-9))
    each = np.split(nats, np.cumsum([len(sentence) + 1 for sentence in sentences], dtype=int)[:-1])
    gains = [
        each[3 * row + 1].sum() + each[3 * row + 2][:-1].sum() - each[3 * row][:-1].sum() for row in range(len(sides))
    ]
    pauses = np.clip([words[gap].start - words[gap - 1].end for gap in gaps], *_PAUSES)
    return np.column_stack([np.ones(len(gaps)), np.log(pauses), np.clip(gains, -_MOST_NATS, _MOST_NATS)])


def find_stops(transcript: Transcript, model: Model, weights: np.ndarray = WEIGHTS) -> frozenset[float]:
    """When the last word of each sentence ends. One always ends where the speaker changes."""
    words = [word for line in transcript.segments for word in line.words]
    speakers = [line.speaker for line in transcript.segments for _ in line.words]
    if not words:
        return frozenset()
    odds = evidence(words, model) @ weights
    last_words = {len(words) - 1, *(n for n in range(len(words) - 1) if speakers[n] != speakers[n + 1])}
    for gap in map(int, np.argsort(-odds, kind="stable")):
        near = range(gap - _SHORTEST_SENTENCE + 1, gap + _SHORTEST_SENTENCE)
        if odds[gap] > _THRESHOLD and last_words.isdisjoint(near):
            last_words.add(gap)
    return frozenset(words[number].end for number in last_words)
