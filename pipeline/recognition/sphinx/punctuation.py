"""Sentence boundary detection in unpunctuated speech, by the pauses and the language model."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pipeline.lm.model import NgramModel
from pipeline.transcript import Transcript, Word

# Logistic regression weights for the columns of `evidence`. `benchmarks.pocketsphinx.readable --fit` fits them.
WEIGHTS = np.array([-0.6, 0.53, 0.25])
_STOP_THRESHOLD = -1.3  # This threshold on the log odds gives about as many full stops as people write.
_PAUSE_RANGE_SECONDS = 0.05, 2.0  # Pauses are clipped to this range.
_MAX_GAIN_NATS = 8.0
_MIN_SENTENCE_WORDS = 3


def evidence(words: Sequence[Word], model: NgramModel) -> NDArray[np.float64]:
    """Return the features of each gap between words, of shape (gaps, 3).

    The features are a constant 1, the log of the pause in seconds, and the gain in the language model's log
    probability, in nats, if a sentence ends at that gap.
    """
    texts = [word.word for word in words]
    gaps = range(1, len(words))
    # Two words on each side are all that a trigram model sees.
    sides = [(texts[max(gap - 2, 0) : gap], texts[gap : gap + 2]) for gap in gaps]
    sentences = [sentence for before, after in sides for sentence in (before + after, before, after)]
    log_probs = np.log(model.word_probs(sentences).clip(1e-9))
    by_sentence = np.split(log_probs, np.cumsum([len(sentence) + 1 for sentence in sentences], dtype=int)[:-1])
    gains = [
        before.sum() + after[:-1].sum() - joined[:-1].sum()  # [:-1] leaves out the end of a sentence.
        for joined, before, after in zip(by_sentence[0::3], by_sentence[1::3], by_sentence[2::3], strict=False)
    ]
    pauses = np.clip([words[gap].start - words[gap - 1].end for gap in gaps], *_PAUSE_RANGE_SECONDS)
    return np.column_stack([np.ones(len(gaps)), np.log(pauses), np.clip(gains, -_MAX_GAIN_NATS, _MAX_GAIN_NATS)])


def find_stops(transcript: Transcript, model: NgramModel, weights: NDArray[np.float64] = WEIGHTS) -> frozenset[float]:
    """Return the end time of each sentence's last word. A sentence always ends where the speaker changes."""
    words = [word for line in transcript.segments for word in line.words]
    speakers = [line.speaker for line in transcript.segments for _ in line.words]
    if not words:
        return frozenset()
    log_odds = evidence(words, model) @ weights
    last_words = {len(words) - 1, *(n for n in range(len(words) - 1) if speakers[n] != speakers[n + 1])}
    for gap in map(int, np.argsort(-log_odds, kind="stable")):
        nearby_gaps = range(gap - _MIN_SENTENCE_WORDS + 1, gap + _MIN_SENTENCE_WORDS)
        if log_odds[gap] > _STOP_THRESHOLD and last_words.isdisjoint(nearby_gaps):
            last_words.add(gap)
    return frozenset(words[number].end for number in last_words)
