"""The changes made to a neural transcript: changes.tsv."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pipeline.tsv import as_cell, from_cell, read_tsv, write_tsv


@dataclass(frozen=True)
class Change:
    start: float
    end: float
    old: str
    new: str
    article: str


def write_changes(path: Path, changes: Iterable[Change]) -> None:
    rows = ((f"{c.start:.2f}", f"{c.end:.2f}", *map(_cell, (c.old, c.new, c.article))) for c in changes)
    write_tsv(path, ("start", "end", "old", "new", "article"), rows)


def _cell(text: str) -> str:
    return as_cell(text.replace('"', "”"))  # A straight quote would open a quoted cell.


def read_changes(path: Path) -> list[Change]:
    rows = read_tsv(path)
    return [Change(float(start), float(end), *map(from_cell, texts)) for start, end, *texts in rows]
