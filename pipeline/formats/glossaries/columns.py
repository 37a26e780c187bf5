"""A glossary that is a table: which of its columns hold terms."""

import html
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pipeline.formats.captions.tags import HTML_TAGS
from pipeline.formats.documents.delimited import SEPARATORS, cells_of, rows_of
from pipeline.formats.documents.document import Grid, Rows
from pipeline.formats.documents.markdown import paragraph_of
from pipeline.formats.file import FormatError, UserFile
from pipeline.formats.glossaries.entries import (
    HEADING,
    Entry,
    entry_in_cell,
    entry_of,
    is_heading,
    listed,
    reads_as_definition,
)
from pipeline.formats.tables import MAX_TITLE_ROWS, heading_key


def _keys(names: str) -> frozenset[str]:
    return frozenset(map(heading_key, names.split()))


_TERMS = _keys(
    "term key_term technical_term term_name word keyword phrase word_or_phrase term_or_phrase word/phrase vocabulary "
    "vocab vocabulary_word glossary glossary_term concept key_concept name entry headword spelling front"
)
_OTHER_NAMES = _keys(
    "abbreviation abbr acronym short_form synonym alias aliases also_known_as variant plural full_name full_form "
    "long_form stands_for expansion"
)
_DEFINITIONS = _keys("definition meaning description explanation gloss note comment example back")
_SURE_HEADINGS = _keys("term key_term word keyword definition meaning")  # One of these alone makes a header.
_NO_TERM = re.compile(r"[\W\d]*|yes|no|true|false|noun|verb|adjective|(?:n|v|adj)\.", re.IGNORECASE)
_MARKDOWN_TABLE = re.compile(r"\s*\||[\s:]*--[-\s:]*\|")
_HTML = re.compile(r".</[biu]>|&(?:nbsp|amp);")
_JUDGED = 200  # Rows, for telling what a column holds.


def text_as_grid(file: UserFile) -> Grid | None:
    """A text is a table if it has a header, has tabs on most lines, or is named as a table and has even rows."""
    lines = [line for line in file.lines if line.strip() and not line.startswith("sep=")][:MAX_TITLE_ROWS]
    if any(map(_MARKDOWN_TABLE.match, lines)):
        return None
    separators = sorted(SEPARATORS, key=lambda mark: -sum(len(cells_of(line, mark)) > 1 for line in lines))
    for separator in separators:
        rows = [cells_of(line, separator) for line in lines]
        if (place := _header_place(rows)) is not None and sum(map(bool, rows[place])) > 1:
            return Grid(rows_of(file.lines, file.lines.index(lines[place]), separator))
    if 2 * sum("\t" in paragraph_of(line).text for line in lines) > len(lines):
        return Grid(rows_of(file.lines, 0, "\t"))
    widths = [width for line in lines if (width := sum(map(bool, cells_of(line, separators[0])))) > 1]
    is_even = len(set(widths)) == 1 and 2 * len(widths) > len(lines)
    return Grid(rows_of(file.lines, 0, separators[0])) if is_even and file.suffix in (".csv", ".tsv") else None


def names_its_columns(grid: Grid) -> bool:
    return _header_place([cells for _, cells in grid.rows[:MAX_TITLE_ROWS]]) is not None


def table_entries(grid: Grid) -> Iterator[Entry]:
    rows = [(line, cells) for line, cells in grid.rows if any(cells) and not _is_remark(cells)]
    place, header = _header_place([cells for _, cells in rows[:MAX_TITLE_ROWS]]), []
    if rows and (place is not None or grid.has_header):
        header = rows[place or 0][1]
        rows = [(line, cells) for line, cells in rows[(place or 0) + 1 :] if cells != header]
    filled = sorted({number for _, cells in rows for number, cell in enumerate(cells) if _has_words(cell)})
    if not filled:
        return
    columns = _named_columns(header, filled) if header else _likely_columns(rows[:_JUDGED], filled)
    name = "".join(header[columns[0] : columns[0] + 1])
    layout = f'the column "{name}"' if name else "a table"
    for number, (line, cells) in enumerate(rows):
        if sum(map(bool, cells)) == 1 and is_heading("".join(cells), not number and not header):
            yield Entry(heading="".join(cells))
            continue
        for column, cell in enumerate(cells):
            if column in columns:
                yield from (replace(one, line=line, layout=layout) for one in _in_cell(cell, len(filled) == 1))
            elif _has_words(cell):
                yield Entry(definition=cell)


def _is_remark(cells: Sequence[str]) -> bool:
    is_sum = cells[0].lower() in ("total", "sum") and any(cells[1:]) and not any(map(_has_words, cells[1:]))
    return is_sum or (cells[0].startswith(("# ", "sep=")) and not any(cells[1:]))


def _has_words(cell: str) -> bool:
    """Unlike a number, a date, "yes" or "Week 3"."""
    return not _NO_TERM.fullmatch(cell) and not (HEADING.fullmatch(cell) and cell[-1].isdigit())


def _header_place(rows: Sequence[Sequence[str]]) -> int | None:
    """A title may stand above the header. A row of terms may hold "name", so one such word is not enough."""
    keys = [[heading_key(cell) for cell in cells if cell] for cells in rows]
    wide = [place for place, own in enumerate(keys) if len(own) > 1]
    for place in wide:
        known = sum(key in _TERMS | _OTHER_NAMES | _DEFINITIONS for key in keys[place])
        is_sure = place == wide[0] and not _SURE_HEADINGS.isdisjoint(keys[place])
        if is_sure or (known > 1 and 2 * known >= len(keys[place])):
            return place
    return None if wide else next((place for place, own in enumerate(keys[:3]) if _TERMS.intersection(own)), None)


def _named_columns(header: Sequence[str], filled: Sequence[int]) -> list[int]:
    """`filled` has the columns with words. If none is called Term or the like, the first of them has the terms."""
    keys = dict(enumerate(map(heading_key, header)))
    terms = [number for number, key in keys.items() if key in _TERMS]
    other_names = [number for number, key in keys.items() if key in _OTHER_NAMES]
    undefined = [number for number in filled if keys.get(number) not in _DEFINITIONS]
    return [*(terms or undefined[:1]), *other_names] or [filled[0]]


def _likely_columns(rows: Rows, filled: Sequence[int]) -> list[int]:
    """In a table with no header."""
    if len(rows) == 1 and not any(map(reads_as_definition, rows[0][1])):
        return list(filled)
    wide = [(line, cells) for line, cells in rows if sum(map(_has_words, cells)) > 1]
    columns = ([cells[number] for _, cells in wide if any(cells[number : number + 1])] for number in filled)
    first, *others = [cells for cells in columns if cells] or [[]]
    if not others:
        return list(filled)
    if len(others) == 1 and all(map(_abbreviates, first, others[0])):
        return list(filled)
    if any(_are_definitions(cells, first) for cells in others):
        return [filled[0]]
    raise FormatError(
        f"line {wide[0][0]}: {others[0][0][:60]!r} could be a term or a definition, since the table has several "
        "columns and no header",
        'Add a first row that says "Term" above each column of terms.',
    )


def _abbreviates(one: str, other: str) -> bool:
    """Whether either stands for the other, as far as their first letters show."""
    short, long = sorted((one, other), key=len)
    is_abbreviation = " " not in short and sum(map(str.isupper, short)) > 1
    return is_abbreviation and short[0].lower() == long[0].lower() and len(long.split()) <= len(short) + 1


def _are_definitions(cells: Sequence[str], terms: Sequence[str]) -> bool:
    length, term_length = (sum(len(cell.split()) for cell in own) / len(own) for own in (cells, terms))
    return length >= max(2.5, 1.5 * term_length) or 2 * sum(map(reads_as_definition, cells)) >= len(cells)


def _in_cell(cell: str, is_only_column: bool) -> Iterator[Entry]:
    """One comma in a cell is part of its term, as in "Oberlin, Ohio"."""
    if _HTML.search(cell):  # Flash cards and course sites export it.
        cell = html.unescape(re.sub(HTML_TAGS, "", cell))
    for line in cell.replace("\n(", " (").split("\n"):
        text = paragraph_of(line).text
        is_line = ";" in text or len(listed(text)) > 2 or (is_only_column and "," not in text.partition(":")[0])
        yield entry_of(text) if is_line else entry_in_cell(text.rstrip(":"))
