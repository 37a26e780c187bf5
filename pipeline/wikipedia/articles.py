"""The file articles.tsv, which lists the articles that a crawl chose."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pipeline.storage.files import atomic
from pipeline.storage.tsv import as_cell, from_cell

_COLUMNS = ("title", "parent", "depth", "score")


@dataclass(frozen=True)
class Visit:
    """An article that a crawl chose."""

    title: str
    # The article that linked to this one. It is empty if this one was found by search or by similarity alone.
    parent: str
    depth: int  # How many links were followed to reach it.
    score: float  # Its similarity to the lecture or to its parent, depending on the crawler.


def write_visits(path: Path, visits: Iterable[Visit]) -> None:
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, delimiter="\t", lineterminator="\n")
        table.writerow(_COLUMNS)
        table.writerows(
            (as_cell(visit.title), as_cell(visit.parent), visit.depth, f"{visit.score:.4f}") for visit in visits
        )


def read_visits(path: Path) -> list[Visit]:
    with path.open(encoding="utf-8", newline="") as file:
        return [
            Visit(from_cell(row["title"]), from_cell(row["parent"]), int(row["depth"]), float(row["score"]))
            for row in csv.DictReader(file, delimiter="\t")
        ]
