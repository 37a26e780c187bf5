"""The changes made to a neural transcript: changes.tsv."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pipeline.files import read_lines, write_lines
from pipeline.text.tables import as_cell, from_cell


@dataclass(frozen=True)
class Change:
    start: float
    end: float
    old: str
    new: str
    article: str


def write_changes(path: Path, changes: Iterable[Change]) -> None:
    rows = ("\t".join((f"{c.start:.2f}", f"{c.end:.2f}", *map(_cell, (c.old, c.new, c.article)))) for c in changes)
    write_lines(path, ["start\tend\told\tnew\tarticle", *rows])


def _cell(text: str) -> str:
    return as_cell(text.replace('"', "”"))  # A straight quote would open a quoted cell.


def read_changes(path: Path) -> list[Change]:
    rows = (line.split("\t") for line in read_lines(path)[1:])
    return [Change(float(start), float(end), *map(from_cell, texts)) for start, end, *texts in rows]
