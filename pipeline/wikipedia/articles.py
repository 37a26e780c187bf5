"""A crawl's result: articles.tsv."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pipeline.storage.files import atomic
from pipeline.storage.tsv import as_cell, from_cell

_COLUMNS = ("title", "parent", "depth", "score")


@dataclass(frozen=True)
class Visit:
    title: str
    parent: str  # Empty for an article found by search or by similarity alone.
    depth: int
    score: float


def write_visits(path: Path, visits: Iterable[Visit]) -> None:
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, delimiter="\t", lineterminator="\n")
        table.writerow(_COLUMNS)
        table.writerows((as_cell(v.title), as_cell(v.parent), v.depth, f"{v.score:.4f}") for v in visits)


def read_visits(path: Path) -> list[Visit]:
    with path.open(encoding="utf-8", newline="") as file:
        return [
            Visit(from_cell(row["title"]), from_cell(row["parent"]), int(row["depth"]), float(row["score"]))
            for row in csv.DictReader(file, delimiter="\t")
        ]
