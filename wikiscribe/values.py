"""The result types of Wikiscribe's public functions, and `FileName`, the type of their path arguments."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any

from pipeline.search.hit import Hit
from pipeline.transcript import Segment, Word

__all__ = ["FileName", "Hit", "Lecture", "Scores", "Segment", "Word"]

FileName = str | PathLike[str]


@dataclass(frozen=True)
class Scores:
    """A transcript's scores against its reference. Rates are fractions, and docs/methods.md defines them."""

    wer: float  # Word error rate.
    wcr: float  # Word correct rate: the share of the reference's words that were recognised.
    rwcr: float | None  # The word correct rate of the reference's rare words, or None if it has none.
    words: int  # The number of words in the reference.
    rare_words: int
    substitutions: int
    deletions: int
    insertions: int


def scores_from(measures: Mapping[str, Any]) -> Scores:
    return Scores(**{score.name: measures[score.name] for score in fields(Scores)})


@dataclass(frozen=True)
class Lecture:
    """The results of one transcribed lecture.

    This is a snapshot. It includes the user's corrections so far, and later corrections do not change it.
    """

    id: str
    title: str
    folder: Path  # docs/files.md lists its files.
    segments: tuple[Segment, ...] = field(repr=False)
    scores: Scores | None  # None if the lecture has no reference.
    estimated_wer: float | None  # A word error rate, estimated from the recogniser's own confidence.
    notes: tuple[str, ...]  # The warnings that the command would have printed.
    language: str = "en"  # The language's code, as it was given or detected.

    @property
    def text(self) -> str:
        """The transcript as plain text, with a line for each segment."""
        return "".join(f"{segment.text}\n" for segment in self.segments)
