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
from pipeline.formats.registry import Use, explained, format_of

MAX_TITLE_ROWS = 50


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
    form = format_of(file := UserFile(path), Use.TABLE)
    candidates = list(_text_starts(file) if form.is_text else _sheet_starts(form.read_document(file)))
    # A title above the table may be a word that could also name a column.
    for others_count, fewest_cells in ((False, 2), (True, 2), (False, 1), (True, 1)):
        names = [{name, *(others if others_count else ())} for name, others in required.items()]
        for cells, rows_below in candidates:
            keys = set(map(heading_key, cells)) - {""}
            if len(keys) >= fewest_cells and all(keys & set(map(heading_key, own)) for own in names):
                with explained(file, "a table"):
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


def _text_starts(file: UserFile) -> Iterator[tuple[list[str], Callable[[], Rows]]]:
    """Each row that could be the header, under each separator, and a way to read the rows below it."""
    for start, line in enumerate(file.lines[:MAX_TITLE_ROWS]):
        for separator in sorted(SEPARATORS, key=line.count, reverse=True):
            yield cells_of(line, separator), partial(rows_of, file.lines, start + 1, separator)


def _sheet_starts(workbook: Document) -> Iterator[tuple[list[str], Callable[[], Rows]]]:
    for rows in (block.rows for block in workbook.blocks if isinstance(block, Grid)):
        width = max((len(cells) for _, cells in rows), default=0)
        for start, (_, cells) in enumerate(rows[:MAX_TITLE_ROWS]):
            yield [*cells, *[""] * (width - len(cells))], partial(list, rows[start + 1 :])
