"""Tables as spreadsheets save them, and text that stays text when a spreadsheet opens ours."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from pipeline.errors import InputError
from pipeline.text.reading import read_text

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_MAX_TITLE_ROWS = 50


def as_cell(text: str) -> str:
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def from_cell(cell: str) -> str:
    return cell.removeprefix("'")


def read_table(
    path: Path, required: Sequence[str], optional: Sequence[str] = ()
) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line number and named cells. Blank rows, comments and other columns are left out."""
    header, rows = _rows(path, required)
    names = (*required, *optional)
    if repeated := [name for name in names if header.count(name) > 1]:
        raise InputError(f"{path} has two columns called {repeated[0]}. Remove or rename one.")
    for line, cells in rows:
        is_comment = bool(cells) and cells[0].startswith(("#", "```")) and not any(cells[1:])
        if is_comment or [_heading(cell) for cell in cells] == header:
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}, line {line}: more cells than the header has. Put quotes around a cell with a separator."
            )
        given = dict(zip(header, cells, strict=False))
        if any((row := {name: given.get(name, "").replace("\n", " ") for name in names}).values()):
            yield line, row


def _heading(cell: str) -> str:
    return cell.strip(" \t\"'*:").lower()


def _rows(path: Path, required: Sequence[str]) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The header is the first row that names every required column, under whichever separator."""
    lines = io.StringIO(read_text(path)).readlines()
    for start, line in enumerate(lines[:_MAX_TITLE_ROWS]):
        for separator in ",;\t|":
            header = [_heading(cell) for cell in line.rstrip("\n").split(separator)]
            if set(required) <= set(header):
                return header, _parse(path, lines, start + 1, separator)
    raise InputError(f"{path} has no header row with the columns {' and '.join(required)}. Add one.")


def _parse(path: Path, lines: list[str], start: int, separator: str) -> list[tuple[int, list[str]]]:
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
