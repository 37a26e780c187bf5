"""Excel's XLSX."""

import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import IO, Any

from pipeline.formats.documents.document import MAX_COLUMNS, Document, Grid, check_length, check_rows
from pipeline.formats.file import FormatError, UserFile
from pipeline.formats.text import clean_text
from pipeline.formats.xml_text import check_xml

_LAST_ROW = 1 << 20  # The last row that Excel allows.
# Two XPaths that measure an XML file in the archive. They count its non-empty rows, and its characters of text.
_MEASURES = "count(*[local-name() = 'sheetData']/*[*/*])", "string-length(normalize-space())"
# The start of a cell that is not empty, and lies past column GR, which is number `MAX_COLUMNS`.
_FAR_CELL = re.compile(rb'c r="(?:G[S-Z]|[H-Z][A-Z]|[A-Z]{3})\d+"[^<>]*(?<!/)>\s*<[^/]')
_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")


def recognises(file: UserFile) -> bool:
    return "xl/workbook.xml" in file.members


class _CheckedArchive(zipfile.ZipFile):
    """A ZIP archive that checks each member against our limits before openpyxl, which has no limits, reads it."""

    def __init__(self, file: UserFile) -> None:
        assert file.archive.fp
        super().__init__(file.archive.fp)
        self._file, self._checked = file, set[str]()
        self.has_far_cells = False

    def open(self, name: Any, *arguments: Any, **named: Any) -> IO[bytes]:
        self.check(name)
        return super().open(name, *arguments, **named)

    def check(self, name: str) -> None:
        """Raise `FormatError` if a member is past a limit."""
        if name not in self._checked:
            self._checked.add(name)
            for rows, characters in check_xml(self._noting_far_cells(self._file.member(name)), _MEASURES):
                check_rows(rows)
                check_length(characters)

    def _noting_far_cells(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """Pass a member's chunks on, and note any cell in a column that will not be read."""
        overlap = b""
        for chunk in chunks:
            self.has_far_cells = self.has_far_cells or bool(_FAR_CELL.search(overlap + chunk))
            overlap = chunk[-200:]  # A cell's tag may span two chunks.
            yield chunk


def read(file: UserFile) -> Document:
    from openpyxl.reader.excel import ExcelReader

    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles and other things that it skips.
            reader = ExcelReader(file.archive.fp, read_only=True, data_only=True, keep_links=False)
            reader.archive = archive = _CheckedArchive(file)
            # The sheets are checked first, so that a workbook that is too large is refused early. openpyxl would start
            # by reading the table of shared strings, which takes ten times as long as this check.
            for sheet_name in sorted(filter(_SHEET.fullmatch, file.members)):
                archive.check(sheet_name)
            reader.read()
            grids = [_grid(sheet) for sheet in reader.wb.worksheets if sheet.sheet_state == "visible"]
            return Document(grids, [f"cells past column {MAX_COLUMNS}"] if archive.has_far_cells else [])
    except FormatError:
        raise
    except Exception as error:  # openpyxl raises many kinds of error for a damaged file.
        raise FormatError("it is damaged", "Save it again, or as CSV.") from error


def _grid(sheet: Any) -> Grid:
    """Return the rows of an openpyxl worksheet that are not empty."""
    sheet.reset_dimensions()  # Some programs state a sheet's size wrongly.
    rows, characters = [], 0
    for line, values in enumerate(sheet.iter_rows(values_only=True, max_col=MAX_COLUMNS), 1):
        if line > _LAST_ROW:
            raise ValueError("a row lies past the end of the sheet")
        if values_left := len(values) - values.count(None):
            cells: list[str] = []
            for value in values:  # The empty cells after the last value are left out.
                cells.append(_as_shown(value))
                values_left -= value is not None
                if not values_left:
                    break
            rows.append((line, cells))
            characters += sum(map(len, cells))
            check_length(characters)
    return Grid(rows, sheet=sheet.title)


def _as_shown(value: object) -> str:
    """Return a cell's value as text, with no ".0" after a whole number and no midnight after a date."""
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else clean_text(str(value)).strip()
