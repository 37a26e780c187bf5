"""Scoring words with the lecture's n-gram model, for shallow fusion and as evidence. Scores are in nats."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from pipeline.lm.interpolation import Interpolation
from pipeline.recognition.mending.word_list import UNCOMMON_FREQUENCY, WordList

History = tuple[str, ...]  # Up to two words, oldest first.

# This share of a word's general frequency is added to its n-gram probability. The model has seen only part of the
# language, so it must not make a word far less likely than it is in general.
_GENERAL_SHARE = 0.05
# These weight the parts of the fusion score: a word's n-gram log probability, its log frequency in the language, and
# its `topicality`. The log frequency is subtracted, because Whisper's own score already reflects it.
_NGRAM_WEIGHT = 0.35
_GENERAL_WEIGHT = 0.25
_TOPIC_WEIGHT = 0.5
# The n-gram weight exceeds the general one, so without a bonus for each word, fewer words would always win.
_WORD_BONUS = 0.4
_MIN_FORM_SHARE = 0.03  # An inflection that no text has is still possible.
_CACHE_SIZE = 1 << 16


class FusionModel:
    """The lecture's n-gram model, combined with the language's word frequencies."""

    def __init__(self, ngrams: Interpolation, words: WordList) -> None:
        self.ngrams = ngrams
        self.words = words
        self.gain = lru_cache(_CACHE_SIZE)(self._gain)
        self.look_ahead = lru_cache(_CACHE_SIZE)(self._look_ahead)

    def log_prob(self, history: History, words: Sequence[str]) -> float:
        """Return the log probability of words after a history. An uncommon word includes all its inflections."""
        return sum(
            math.log(sum(self._prob(context, form) for form in self.words.family(word)))
            for context, word in _with_histories(history, words)
        )

    def log_frequency(self, words: Iterable[str]) -> float:
        """Return the total log frequency of words in the language. An uncommon word includes all its inflections."""
        return sum(math.log(self.words.family_probs(word).general) for word in words)

    def topicality(self, words: Iterable[str]) -> float:
        """Return the log of how much likelier the uncommon words are in this lecture than in general.

        A common word counts as zero, and so does a word that is less likely in this lecture.
        """
        return sum(_topicality(*self.words.family_probs(word)) for word in words)

    def log_form_share(self, words: Iterable[str]) -> float:
        """Return the total log of each word's share of the probability of all its inflections."""
        shares = (sum(self.words.probs(word)) / sum(self.words.family_probs(word)) for word in words)
        return sum(math.log(max(share, _MIN_FORM_SHARE)) for share in shares)

    def gain_of(self, history: History, words: Sequence[str]) -> float:
        """Return what shallow fusion adds to Whisper's log probability of some words after a history."""
        return sum(self.gain(context, word) for context, word in _with_histories(history, words))

    def _prob(self, history: History, word: str) -> float:
        lecture, general = self.words.probs(word)
        return (self.ngrams.prob(word, history) if lecture else 0) + _GENERAL_SHARE * general

    def _gain(self, history: History, word: str) -> float:
        """Return what shallow fusion adds to Whisper's log probability of one word."""
        return _fusion_score(self._prob(history, word), *self.words.probs(word))

    def _look_ahead(self, prefix: str) -> float | None:
        """Estimate an unfinished word's gain from all the words that start with `prefix`. Return None if none does."""
        rows = self.words.rows_starting_with(prefix)
        if rows.start == rows.stop:
            return None
        lecture = float(self.words.in_lecture[rows].sum())
        general = float(self.words.in_general[rows].sum())
        return _fusion_score(lecture + _GENERAL_SHARE * general, lecture, general)


def _with_histories(history: History, words: Sequence[str]) -> Iterator[tuple[History, str]]:
    """Yield each word with the history that precedes it."""
    for word in words:
        yield history, word
        history = (*history, word)[-2:]


def _fusion_score(prob_in_context: float, lecture_prob: float, general_prob: float) -> float:
    known_to_whisper = _GENERAL_WEIGHT * math.log(general_prob)
    topic = _TOPIC_WEIGHT * _topicality(lecture_prob, general_prob)
    return _NGRAM_WEIGHT * math.log(prob_in_context) - known_to_whisper + topic + _WORD_BONUS


def _topicality(lecture_prob: float, general_prob: float) -> float:
    return math.log(max(lecture_prob / general_prob, 1)) if general_prob < UNCOMMON_FREQUENCY else 0
