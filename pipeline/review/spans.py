"""A lecture's transcript as spans: short runs of words, each of which could be one misrecognised term."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import numpy.typing as npt
import scipy

from pipeline.audio.query_by_example import unit_frames
from pipeline.correction.taught import Place
from pipeline.language.current import language, pronunciations_of
from pipeline.language.phones import Pronounce
from pipeline.recognition.mending.draft import Draft, Unit
from pipeline.transcript import Segment

_MIN_PROB = 1e-8  # The probability of a word that the model of everyday speech lacks.
_CONTEXT_UNITS = 6  # This many units are quoted on each side of a span.


def probability_of(evidence: Mapping[str, float], weights: Mapping[str, float]) -> float:
    """Return the probability that a logistic model with these weights gives for some features."""
    return float(scipy.special.expit(sum(weights[kind] * value for kind, value in evidence.items())))


@dataclass(frozen=True, eq=False)
class Span:
    """The units (words, or parts of hyphenated words) of one segment from index `first` up to `end`."""

    lecture: str
    draft: Draft
    first: int
    end: int
    phones: str  # Its pronunciation, with spaces between the phones.

    @property
    def units(self) -> list[Unit]:
        return self.draft.units[self.first : self.end]

    @property
    def spoken(self) -> tuple[str, ...]:
        return self.draft.spoken(self.first, self.end)

    @property
    def place(self) -> Place:
        first, last = (self.draft.words[unit.word] for unit in (self.units[0], self.units[-1]))
        return Place(self.lecture, first.start, last.end, self.draft.text(self.first, self.end))

    @property
    def confidence(self) -> float:
        """Return the recogniser's confidence in the span's least sure word."""
        return min(unit.confidence for unit in self.units)

    def overlaps(self, other: "Span") -> bool:
        return self.draft is other.draft and self.first < other.end and other.first < self.end

    def context(self) -> tuple[str, str]:
        """Return the text just before the span, and the text just after it."""
        units = self.draft.units
        before = "".join(unit.text for unit in units[max(self.first - _CONTEXT_UNITS, 0) : self.first])
        after = "".join(unit.text for unit in units[self.end : self.end + _CONTEXT_UNITS])
        return (before + self.units[0].opening).lstrip(), self.units[-1].closing + after

    def log_prob(self) -> float:
        """Return the log probability of the span's words in everyday speech, in nats."""
        words = self.spoken
        probs = (language().everyday_prob(word, words[max(n - 2, 0) : n]) for n, word in enumerate(words))
        return sum(math.log(prob or _MIN_PROB) for prob in probs)

    def fit(self) -> float:
        """Return how well the span fits its context in everyday speech, in nats. Zero is no better than chance.

        It measures how much likelier the span's first word, and the word after the span, become given the words before
        them.
        """
        edges = ((word, unit) for unit in (self.first, self.end) for word in self.draft.spoken(unit, unit + 1)[:1])
        return sum(language().context_gain(word, self.draft.history(unit)) for word, unit in edges)


class SpokenLecture:
    """A lecture's segments, with the pronunciations of their words and, on demand, features of its sound."""

    def __init__(
        self, name: str, lines: Iterable[Segment], pronounce: Pronounce, sound: Callable[[], Path | None] = lambda: None
    ) -> None:
        """`sound` returns the lecture's WAV file, or None. It is called only if the audio must be compared."""
        self.id, self._pronounce, self.find_sound = name, pronounce, sound
        self.drafts = [Draft(line.words) for line in lines if line.words]

    @cached_property
    def _pronunciations(self) -> dict[str, list[str]]:
        return pronunciations_of({unit.core for draft in self.drafts for unit in draft.units}, self._pronounce)

    @cached_property
    def frames(self) -> npt.NDArray[np.float32] | None:
        """Return the acoustic features by which spans are compared, or None if the sound is not available."""
        return unit_frames(wav) if (wav := self.find_sound()) else None

    def spans(self, longest: int, drafts: Sequence[Draft] | None = None) -> Iterator[Span]:
        """Yield every pronounceable span of up to `longest` units, in some `drafts` or in all segments."""
        for draft in self.drafts if drafts is None else drafts:
            phones = [next(iter(self._pronunciations[unit.core]), "") for unit in draft.units]
            for first in range(len(phones)):
                for end in draft.spans(first, longest):
                    if all(phones[first:end]):
                        yield Span(self.id, draft, first, end, " ".join(phones[first:end]))
