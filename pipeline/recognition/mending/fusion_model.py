"""What the lecture's n-gram model adds to Whisper's own score of a word. Scores are in nats."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from pipeline.lm.interpolation import Interpolation
from pipeline.recognition.mending.word_list import UNCOMMON, WordList

History = tuple[str, ...]  # Up to two words, oldest first.

GENERAL_SHARE = 0.05  # The model has met only some of the language, so no word is far less likely than it is at large.
# Whisper already knows the language, so only what the lecture's model adds to that should count.
_MODEL_WEIGHT = 0.35
_GENERAL_WEIGHT = 0.25
_TOPIC_WEIGHT = 0.5
_WORD_BONUS = 0.4  # Makes up for the difference of the first two, or fewer words would always win.
_LEAST_SHARE = 0.03
_REMEMBERED = 1 << 16


class FusionModel:
    def __init__(self, ngrams: Interpolation, words: WordList) -> None:
        self.ngrams, self.words = ngrams, words
        self.gain = lru_cache(_REMEMBERED)(self._gain)
        self.look_ahead = lru_cache(_REMEMBERED)(self._look_ahead)

    def log_prob(self, history: History, words: Sequence[str]) -> float:
        """Here and in the next two, an uncommon word stands for all its forms."""
        return sum(
            math.log(sum(self._prob(before, form) for form in self.words.family(word)))
            for before, word in _with_histories(history, words)
        )

    def log_frequency(self, words: Iterable[str]) -> float:
        """In the language at large."""
        return sum(math.log(self.words.family_probs(word)[1]) for word in words)

    def topicality(self, words: Iterable[str]) -> float:
        """How much likelier the uncommon words are in this lecture than at large."""
        return sum(_topicality(*self.words.family_probs(word)) for word in words)

    def log_share(self, words: Iterable[str]) -> float:
        """How usual these forms are among those of the same words. One that no text has is still possible."""
        shares = (sum(self.words.probs(word)) / sum(self.words.family_probs(word)) for word in words)
        return sum(math.log(max(share, _LEAST_SHARE)) for share in shares)

    def gain_of(self, history: History, words: Sequence[str]) -> float:
        return sum(self.gain(before, word) for before, word in _with_histories(history, words))

    def _prob(self, history: History, word: str) -> float:
        lecture, general = self.words.probs(word)
        return (self.ngrams.prob(word, history) if lecture else 0) + GENERAL_SHARE * general

    def _gain(self, history: History, word: str) -> float:
        return _weighed(self._prob(history, word), *self.words.probs(word))

    def _look_ahead(self, prefix: str) -> float | None:
        """The gain to expect of an unfinished word, from all the words that start so. None if no word does."""
        rows = self.words.starting_with(prefix)
        if rows.start == rows.stop:
            return None
        lecture, general = float(self.words.in_lecture[rows].sum()), float(self.words.in_general[rows].sum())
        return _weighed(lecture + GENERAL_SHARE * general, lecture, general)


def _with_histories(history: History, words: Sequence[str]) -> Iterator[tuple[History, str]]:
    for word in words:
        yield history, word
        history = (*history, word)[-2:]


def _weighed(in_context: float, lecture: float, general: float) -> float:
    known_already = _GENERAL_WEIGHT * math.log(general)
    topic = _TOPIC_WEIGHT * _topicality(lecture, general)
    return _MODEL_WEIGHT * math.log(in_context) - known_already + topic + _WORD_BONUS


def _topicality(lecture: float, general: float) -> float:
    return math.log(max(lecture / general, 1)) if general < UNCOMMON else 0
