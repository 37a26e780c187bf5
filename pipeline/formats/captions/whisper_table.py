"""Tables with the columns start, end and text, such as Whisper's TSV and whisper.cpp's CSV.

The table may have been saved again from a spreadsheet, with another separator, more columns or a title above it.
"""

import re
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from pipeline.formats.captions.caption import CLOCK, Caption, seconds
from pipeline.formats.documents.delimited import SEPARATORS, cells_of
from pipeline.formats.file import UserFile

_MAX_TITLE_LINES = 20
_REQUIRED_COLUMNS = {"start", "end", "text"}
_GROUPED_INTEGER = re.compile(r"\d{1,3}(?:[ ,.'’\u202f]\d{3}){0,3}")
_NUMBER = re.compile(r"\d{1,9}(?:[.,]\d{1,18})?(?:[eE][-+]?\d{1,2})?")
_MAX_TYPICAL_SECONDS = 60  # If the median row lasts longer than this, the table's numbers are milliseconds.


class _Header(NamedTuple):
    row: int
    separator: str
    names: list[str]  # In lower case.


def recognises(file: UserFile) -> bool:
    return _find_header(file) is not None


def read(file: UserFile) -> list[Caption]:
    header = _find_header(file)
    assert header
    rows = _rows(file.lines, header)
    times = _times_in_seconds([(row.get("start", ""), row.get("end", "")) for row in rows])
    return [
        Caption.of(row["text"], start, end, row.get("speaker") or None)
        for row, (start, end) in zip(rows, times, strict=True)
    ]


def _find_header(file: UserFile) -> _Header | None:
    for row, line in enumerate(file.lines[:_MAX_TITLE_LINES]):
        for separator in SEPARATORS:
            names = [cell.lower() for cell in cells_of(line, separator)]
            if _REQUIRED_COLUMNS.issubset(names):
                return _Header(row, separator, names)
    return None


def _rows(lines: Sequence[str], header: _Header) -> list[dict[str, str]]:
    """Return the cells of each row by their column's name. Every row has a "text" cell, which may be empty."""
    # Whisper never quotes a cell of its TSV, so a quotation mark there belongs to the text.
    is_quoted = header.separator != "\t" or '"' in lines[header.row]
    text_column, rows = header.names.index("text"), list[dict[str, str]]()
    for line in filter(str.strip, lines[header.row + 1 :]):
        cells = (is_quoted and cells_of(line, header.separator)) or line.split(header.separator)
        if [cell.strip().lower() for cell in cells] == header.names:
            continue
        if rows and not any(_is_time(cell.strip()) for cell in cells):  # This line continues the row above.
            rows[-1]["text"] += "\n" + line.strip(header.separator)
            continue
        # An unquoted text may hold the separator, which gives its row too many cells.
        text_end = text_column + max(len(cells) - len(header.names), 0) + 1
        cells[text_column:text_end] = [f"{header.separator} ".join(filter(None, cells[text_column:text_end]))]
        rows.append({"text": ""} | dict(zip(header.names, map(str.strip, cells), strict=False)))
    return rows


def _is_time(cell: str) -> bool:
    return bool(_GROUPED_INTEGER.fullmatch(cell) or _NUMBER.fullmatch(cell.rstrip("s")) or re.fullmatch(CLOCK, cell))


def _times_in_seconds(cells: Sequence[tuple[str, str]]) -> list[tuple[float, float] | tuple[None, None]]:
    """Convert each row's start and end. The unit is judged from the whole table, since no header states it."""
    timed = [pair for pair in cells if all(map(_is_time, pair))]
    # "1,500" is the same time whether it means 1500 milliseconds or 1.5 seconds, so it can be read as an integer.
    are_integers = all(_GROUPED_INTEGER.fullmatch(cell) for pair in timed for cell in pair)

    def value(cell: str) -> float:
        if ":" in cell:
            return seconds(cell)
        is_decimal = not are_integers and _NUMBER.fullmatch(cell.rstrip("s"))
        return float(cell.rstrip("s").replace(",", ".") if is_decimal else re.sub(r"\D", "", cell))

    values = {(start, end): (value(start), value(end)) for start, end in timed}
    durations = [end - start for pair, (start, end) in values.items() if ":" not in pair[0]]
    per_second = 1000 if durations and median(durations) > _MAX_TYPICAL_SECONDS else 1
    return [
        (values[pair][0] / per_second, values[pair][1] / per_second) if pair in values else (None, None)
        for pair in cells
    ]
