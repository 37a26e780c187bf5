"""Our own tab-separated tables. No cell is quoted, so `cut` and `grep` read them as well as a spreadsheet does."""

import csv
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from pipeline.storage.files import atomic

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_BREAKS = re.compile(r"[\t\r\n]")


class _Dialect(csv.excel_tab):
    lineterminator = "\n"
    quoting = csv.QUOTE_NONE
    quotechar = None


def as_cell(text: str) -> str:
    """Text that stays text when a spreadsheet opens the table."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def as_text_cell(text: str) -> str:
    """Like `as_cell`, for a table that only people read. A straight quote, which would open a cell, is curled."""
    return as_cell(text.replace('"', "”"))


def from_cell(cell: str) -> str:
    return cell.removeprefix("'")


def write_tsv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """With an empty header, there is no first line of names."""
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, _Dialect)
        for row in chain([header] if header else [], rows):
            try:
                writer.writerow(row)
            except csv.Error:  # A cell has a tab or a line break.
                writer.writerow(_BREAKS.sub(" ", str(cell)) for cell in row)


def read_tsv(path: Path, has_header: bool = True) -> list[tuple[Any, ...]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(map(tuple, csv.reader(file, _Dialect)))[has_header:]
