"""Records of the corrections to a recognised transcript or to captions, and their files.

changes.tsv lists the changes that were made. suggestions.tsv lists those that are probably right, but were not certain
enough to be made.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pipeline.lexicon.term_source import TermSource
from pipeline.storage.tsv import as_text_cell, from_cell, read_tsv, write_tsv

CHANGES = "changes.tsv"
SUGGESTIONS = "suggestions.tsv"


@dataclass(frozen=True)
class Change:
    """The replacement of some words of a transcript. Times are seconds from the start of the recording."""

    start: float
    end: float
    old: str
    new: str
    source: TermSource  # Where the new words came from. Its column in the files is named "article".
    probability: float | None = None  # The probability that the new words are right. Older files lack it.


def sorted_by_start(changes: Iterable[Change]) -> list[Change]:
    """Return changes sorted by their start."""
    return sorted(changes, key=lambda change: change.start)


def write_changes(path: Path, changes: Iterable[Change]) -> None:
    write_tsv(path, ("start", "end", "old", "new", "article", "probability"), map(_as_row, changes))


def _as_row(change: Change) -> tuple[str, ...]:
    texts = map(as_text_cell, (change.old, change.new, str(change.source)))
    probability = "" if change.probability is None else f"{change.probability:.2f}"
    return f"{change.start:.2f}", f"{change.end:.2f}", *texts, probability


def read_changes(path: Path) -> list[Change]:
    return [_from_row(*row) for row in read_tsv(path)]


def _from_row(start: str, end: str, old: str, new: str, source: str, probability: str = "", *_: str) -> Change:
    """Parse a row, which may lack the probability or have further columns."""
    return Change(
        start=float(start),
        end=float(end),
        old=from_cell(old),
        new=from_cell(new),
        source=TermSource.parse(from_cell(source)),
        probability=float(probability) if probability else None,
    )
