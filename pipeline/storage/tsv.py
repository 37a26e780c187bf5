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
    """Escape a text so that a spreadsheet does not take it for a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def as_text_cell(text: str) -> str:
    """Escape a text like `as_cell`, and curl its straight quotes, which a spreadsheet would take for quoting.

    The change of quotes cannot be undone, so this is for tables that only people read.
    """
    return as_cell(text.replace('"', "”"))


def from_cell(cell: str) -> str:
    """Undo `as_cell`."""
    return cell.removeprefix("'")


def write_tsv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table atomically. If `header` is empty, no line of column names is written."""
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
