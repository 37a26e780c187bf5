"""Tables with named columns, in any format."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats.documents.delimited import SEPARATORS, cells_of, rows_of
from pipeline.formats.documents.document import Document, Grid, Rows
from pipeline.formats.file import UserFile
from pipeline.formats.registry import Use, explaining_format_errors, format_of

MAX_TITLE_ROWS = 50  # The header must be within this many rows of the top.


@dataclass(frozen=True)
class Table:
    """A table's headings, and the rows below them."""

    path: Path
    headings: list[str]  # As they were typed.
    rows: Rows  # Each row has a cell for every heading. Blank rows and comments are left out.

    def column(self, number: int) -> list[str]:
        return [cells[number] for _, cells in self.rows]

    def find(self, name: str) -> int | None:
        """Return the index of the column with a name, or None if there is none."""
        matches = [number for number, heading in enumerate(self.headings) if heading_key(heading) == heading_key(name)]
        if len(matches) > 1:
            raise InputError(f"{self.path} has two columns called {name}. Remove or rename one.")
        return matches[0] if matches else None


def heading_key(heading: str) -> str:
    """Normalise a heading, so that "Key words", "keyword" and "Keywords (optional):" are equal."""
    return re.sub(r"\(.*\)|[\W_]", "", heading.lower()).removesuffix("s")


def open_table(path: Path, required: Mapping[str, Sequence[str]]) -> Table:
    """Read a table whose header is the first row that has every required column.

    `required` maps the name of each such column to its synonyms.
    """
    file_format = format_of(file := UserFile(path), Use.TABLE)
    candidates = list(
        _text_header_candidates(file)
        if file_format.is_text
        else _sheet_header_candidates(file_format.read_document(file))
    )
    # A title above the table may be a word that also names a column, so the strictest match is tried first.
    for allows_synonyms, min_cells in ((False, 2), (True, 2), (False, 1), (True, 1)):
        names = [{name, *(synonyms if allows_synonyms else ())} for name, synonyms in required.items()]
        for cells, rows_below in candidates:
            keys = set(map(heading_key, cells)) - {""}
            if len(keys) >= min_cells and all(keys & set(map(heading_key, column_names)) for column_names in names):
                with explaining_format_errors(file, "a table"):
                    return Table(path, cells, list(_data_rows(path, cells, rows_below())))
    first_row = next((cells for cells, _ in candidates if len(list(filter(None, cells))) > 1), [])
    hint = f" Its first row has: {', '.join(filter(None, first_row))[:200]}." if first_row else ""
    raise InputError(
        f"{path} has no header row with a column called {' and one called '.join(required)}.{hint} Add one."
    )


def read_table(path: Path, required: Sequence[str]) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield each row's line number and its cells in the required columns. Skip a row if all those cells are empty."""
    table = open_table(path, dict.fromkeys(required, ()))
    columns = {name: table.find(name) or 0 for name in required}
    for line, cells in table.rows:
        row = {name: cells[number] for name, number in columns.items()}
        if any(row.values()):
            yield line, row


def _data_rows(path: Path, headings: list[str], rows: Rows) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows padded to the header's width, without blank rows, comments and repeats of the header."""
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


def _text_header_candidates(file: UserFile) -> Iterator[tuple[list[str], Callable[[], Rows]]]:
    """Yield each row that could be the header, split by each separator, with a function that reads the rows below."""
    for start, line in enumerate(file.lines[:MAX_TITLE_ROWS]):
        for separator in sorted(SEPARATORS, key=line.count, reverse=True):
            yield cells_of(line, separator), partial(rows_of, file.lines, start + 1, separator)


def _sheet_header_candidates(workbook: Document) -> Iterator[tuple[list[str], Callable[[], Rows]]]:
    """Yield each row of each sheet that could be the header, with a function that returns the rows below."""
    for rows in (block.rows for block in workbook.blocks if isinstance(block, Grid)):
        width = max((len(cells) for _, cells in rows), default=0)
        for start, (_, cells) in enumerate(rows[:MAX_TITLE_ROWS]):
            yield [*cells, *[""] * (width - len(cells))], partial(list, rows[start + 1 :])
