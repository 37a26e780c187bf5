"""Excel's XLSX."""

import warnings
from datetime import datetime
from typing import Any

from pipeline.formats.documents.document import Document, Grid
from pipeline.formats.file import FormatError, UserFile
from pipeline.formats.text import plain

MAX_ROWS, MAX_COLUMNS = 100_000, 200  # Of a sheet.


def is_own(file: UserFile) -> bool:
    return "xl/workbook.xml" in file.members


def read(file: UserFile) -> Document:
    import openpyxl

    stream = file.archive.fp
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles and other things that it leaves out.
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            return Document([_grid(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"])
    except FormatError:
        raise
    except Exception as error:  # It lets all sorts of errors out on a damaged file.
        raise FormatError("it is damaged", "Save it again, or as CSV.") from error


def _grid(sheet: Any) -> Grid:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    rows = []
    for line, values in enumerate(sheet.iter_rows(max_col=MAX_COLUMNS, values_only=True), 1):
        if filled := [number for number, value in enumerate(values, 1) if value is not None]:
            rows.append((line, [_as_shown(value) for value in values[: filled[-1]]]))
        if len(rows) > MAX_ROWS:
            raise FormatError(f"a sheet has more than {MAX_ROWS:,} rows", "Split it.")
    return Grid(rows, sheet=sheet.title)


def _as_shown(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else plain(str(value)).strip()
