"""Tables as spreadsheets save them."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from pipeline.errors import InputError
from pipeline.formats.documents.office import ZIP_MAGIC, open_archive, starts_with
from pipeline.formats.text import plain, read_text

_MAX_TITLE_ROWS = 50
_MAX_ROWS, _MAX_COLUMNS = 100_000, 200  # Of a workbook's sheet.

Rows = list[tuple[int, list[str]]]  # Each with its line number.


@dataclass(frozen=True)
class Table:
    path: Path
    headings: list[str]  # As they were typed.
    rows: Rows  # Each as long as the headings. Blank rows and comments are left out.

    def column(self, number: int) -> list[str]:
        return [cells[number] for _, cells in self.rows]

    def find(self, name: str) -> int | None:
        found = [number for number, heading in enumerate(self.headings) if heading_key(heading) == heading_key(name)]
        if len(found) > 1:
            raise InputError(f"{self.path} has two columns called {name}. Remove or rename one.")
        return found[0] if found else None


def heading_key(heading: str) -> str:
    """The same for "Key words", "keyword" and "Keywords (optional):"."""
    return re.sub(r"\(.*\)|[\W_]", "", heading.lower()).removesuffix("s")


def open_table(path: Path, required: Mapping[str, Sequence[str]]) -> Table:
    """The header is the first row that has every required column, under its own name or one of the others."""
    candidates = list(_sheet_starts(path) if starts_with(path, ZIP_MAGIC) else _text_starts(path))
    # A title above the table may be a word that could also name a column.
    for others_count, fewest_cells in ((False, 2), (True, 2), (False, 1), (True, 1)):
        names = [{name, *(others if others_count else ())} for name, others in required.items()]
        for cells, rows_below in candidates:
            keys = set(map(heading_key, cells)) - {""}
            if len(keys) >= fewest_cells and all(keys & set(map(heading_key, own)) for own in names):
                return Table(path, cells, list(_filled(path, cells, rows_below())))
    first = next((cells for cells, _ in candidates if len(list(filter(None, cells))) > 1), [])
    found = f" Its first row has: {', '.join(filter(None, first))[:200]}." if first else ""
    raise InputError(
        f"{path} has no header row with a column called {' and one called '.join(required)}.{found} Add one."
    )


def read_table(path: Path, required: Sequence[str]) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line number and named cells."""
    table = open_table(path, dict.fromkeys(required, ()))
    columns = {name: table.find(name) or 0 for name in required}
    for line, cells in table.rows:
        if any((row := {name: cells[number] for name, number in columns.items()}).values()):
            yield line, row


def _filled(path: Path, headings: list[str], rows: Rows) -> Iterator[tuple[int, list[str]]]:
    keys = list(map(heading_key, headings))
    for line, cells in rows:
        is_comment = bool(cells) and cells[0].startswith(("#", "```")) and not any(cells[1:])
        if is_comment or not any(cells) or list(map(heading_key, cells)) == keys:
            continue
        if any(cells[len(headings) :]):
            raise InputError(
                f"{path}, line {line}: more cells than the header has. Put quotes around a cell with a separator."
            )
        yield line, [cell.replace("\n", " ") for cell in [*cells, *[""] * len(headings)][: len(headings)]]


def _text_starts(path: Path) -> Iterator[tuple[list[str], Callable[[], Rows]]]:
    """Each row that could be the header, under each separator, and a way to read the rows below it."""
    lines = io.StringIO(read_text(path)).readlines()
    for start, line in enumerate(lines[:_MAX_TITLE_ROWS]):
        for separator in sorted(",;\t|", key=line.count, reverse=True):
            try:
                (cells,) = csv.reader([line], delimiter=separator, skipinitialspace=True)
            except csv.Error:
                continue
            yield [cell.strip() for cell in cells], partial(_parse, path, lines, start + 1, separator)


def _sheet_starts(path: Path) -> Iterator[tuple[list[str], Callable[[], Rows]]]:
    import openpyxl

    if "xl/workbook.xml" not in (archive := open_archive(path)).namelist():
        raise InputError(f"{path} is an Office document, but not an XLSX workbook. Save it as XLSX or CSV.")
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles and other things that it leaves out.
            book = openpyxl.load_workbook(archive.fp, read_only=True, data_only=True)
            sheets = [_sheet_rows(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"]
    except Exception as error:  # It lets all sorts of errors out on a damaged file.
        raise InputError(f"{path} cannot be read as XLSX ({error}). Save it again, or as CSV.") from error
    for rows in sheets:
        for start, (_, cells) in enumerate(rows[:_MAX_TITLE_ROWS]):
            yield cells, partial(list, rows[start + 1 :])


def _sheet_rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    rows = []
    for line, values in enumerate(sheet.iter_rows(max_col=_MAX_COLUMNS, values_only=True), 1):
        if any(value is not None for value in values):
            rows.append((line, [_as_shown(value) for value in values]))
        if len(rows) > _MAX_ROWS:
            raise ValueError(f"a sheet has more than {_MAX_ROWS:,} rows")
    return rows


def _as_shown(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else plain(str(value)).strip()


def _parse(path: Path, lines: list[str], start: int, separator: str) -> Rows:
    # Spaces after a closing quote are harmless; an unclosed quote would swallow the rows below.
    padding = re.compile(rf'(?<=[^ {re.escape(separator)}]") +(?={re.escape(separator)}|$)')
    body = (padding.sub("", line) for line in lines[start:])
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        return [(start + reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(
            f"{path}, line {start + reader.line_num}: {error}. Check that every quote is closed."
        ) from error
