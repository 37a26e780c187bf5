"""What the functions return."""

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
    """Rates are fractions. docs/methods.md defines them."""

    wer: float  # Word error rate.
    wcr: float  # The share of the reference's words that are right.
    rwcr: float | None  # The same for its rare words, if it has any.
    words: int
    rare_words: int
    substitutions: int
    deletions: int
    insertions: int


def scores_from(measures: Mapping[str, Any]) -> Scores:
    return Scores(**{one.name: measures[one.name] for one in fields(Scores)})


@dataclass(frozen=True)
class Lecture:
    """A finished lecture, with the user's corrections as they stood when it finished."""

    id: str
    title: str
    folder: Path  # docs/files.md lists its files.
    segments: tuple[Segment, ...] = field(repr=False)
    scores: Scores | None  # If it has a reference.
    estimated_wer: float | None  # From the recogniser's own confidence.
    notes: tuple[str, ...]  # What the command would have warned of.
    language: str = "en"  # Its code, as given or detected.

    @property
    def text(self) -> str:
        """A line for each segment, as in transcript.txt."""
        return "".join(f"{segment.text}\n" for segment in self.segments)
