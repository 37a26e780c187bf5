"""The changes made to a first text, and those that were likely but not sure enough: changes.tsv, suggestions.tsv."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pipeline.storage.tsv import as_text_cell, from_cell, read_tsv, write_tsv

CHANGES, SUGGESTIONS = "changes.tsv", "suggestions.tsv"


@dataclass(frozen=True)
class Change:
    start: float
    end: float
    old: str
    new: str
    article: str  # Or another source, in brackets.
    probability: float | None = None  # That the new words are right. Earlier releases did not keep it.


def in_order(changes: Iterable[Change]) -> list[Change]:
    return sorted(changes, key=lambda change: change.start)


def write_changes(path: Path, changes: Iterable[Change]) -> None:
    rows = (
        (f"{c.start:.2f}", f"{c.end:.2f}", *map(as_text_cell, (c.old, c.new, c.article)), _rounded(c.probability))
        for c in changes
    )
    write_tsv(path, ("start", "end", "old", "new", "article", "probability"), rows)


def _rounded(probability: float | None) -> str:
    return "" if probability is None else f"{probability:.2f}"


def read_changes(path: Path) -> list[Change]:
    return [_change(*row) for row in read_tsv(path)]


def _change(start: str, end: str, old: str, new: str, article: str, probability: str = "", *_: str) -> Change:
    texts = from_cell(old), from_cell(new), from_cell(article)
    return Change(float(start), float(end), *texts, float(probability) if probability else None)
