"""Reading a glossary that is a table, and deciding which of its columns hold terms."""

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
    reads_as_definition,
    split_list,
)
from pipeline.formats.tables import MAX_TITLE_ROWS, heading_key


def _keys(names: str) -> frozenset[str]:
    return frozenset(map(heading_key, names.split()))


_TERM_HEADINGS = _keys(
    "term key_term technical_term term_name word keyword phrase word_or_phrase term_or_phrase word/phrase vocabulary "
    "vocab vocabulary_word glossary glossary_term concept key_concept name entry headword spelling front"
)
_SYNONYM_HEADINGS = _keys(
    "abbreviation abbr acronym short_form synonym alias aliases also_known_as variant plural full_name full_form "
    "long_form stands_for expansion"
)
_DEFINITION_HEADINGS = _keys("definition meaning description explanation gloss note comment example back")
# One of these headings is enough to make the first row a header.
_SURE_HEADINGS = _keys("term key_term word keyword definition meaning")
_NOT_A_TERM = re.compile(r"[\W\d]*|yes|no|true|false|noun|verb|adjective|(?:n|v|adj)\.", re.IGNORECASE)
_MARKDOWN_TABLE = re.compile(r"\s*\||[\s:]*--[-\s:]*\|")
_HTML = re.compile(r".</[biu]>|&(?:nbsp|amp);")
_SAMPLE_ROWS = 200  # How many rows are examined to tell what a column holds.


def text_as_grid(file: UserFile) -> Grid | None:
    """Return a text file as a table, or None if it is not a delimited one.

    Any one of three things makes it a table: a header row, tabs on most lines, or the suffix .csv or .tsv together with
    rows of equal width.
    """
    lines = [line for line in file.lines if line.strip() and not line.startswith("sep=")][:MAX_TITLE_ROWS]
    if any(map(_MARKDOWN_TABLE.match, lines)):
        return None
    separators = sorted(SEPARATORS, key=lambda mark: -sum(len(cells_of(line, mark)) > 1 for line in lines))
    for separator in separators:
        rows = [cells_of(line, separator) for line in lines]
        if (header_row := _header_row(rows)) is not None and sum(map(bool, rows[header_row])) > 1:
            return Grid(rows_of(file.lines, file.lines.index(lines[header_row]), separator))
    if 2 * sum("\t" in paragraph_of(line).text for line in lines) > len(lines):
        return Grid(rows_of(file.lines, 0, "\t"))
    widths = [width for line in lines if (width := sum(map(bool, cells_of(line, separators[0])))) > 1]
    is_even = len(set(widths)) == 1 and 2 * len(widths) > len(lines)
    return Grid(rows_of(file.lines, 0, separators[0])) if is_even and file.suffix in (".csv", ".tsv") else None


def names_its_columns(grid: Grid) -> bool:
    """Tell whether a table has a header with a heading such as "Term"."""
    return _header_row([cells for _, cells in grid.rows[:MAX_TITLE_ROWS]]) is not None


def table_entries(grid: Grid) -> Iterator[Entry]:
    """Yield the entries of a table. The text outside the columns of terms counts as definitions."""
    rows = [(line, cells) for line, cells in grid.rows if any(cells) and not _is_remark(cells)]
    header_row, header = _header_row([cells for _, cells in rows[:MAX_TITLE_ROWS]]), []
    if rows and (header_row is not None or grid.has_header):
        header = rows[header_row or 0][1]
        rows = [(line, cells) for line, cells in rows[(header_row or 0) + 1 :] if cells != header]
    word_columns = sorted({number for _, cells in rows for number, cell in enumerate(cells) if _has_words(cell)})
    if not word_columns:
        return
    term_columns = (
        _named_columns(header, word_columns) if header else _likely_columns(rows[:_SAMPLE_ROWS], word_columns)
    )
    heading = "".join(header[term_columns[0] : term_columns[0] + 1])
    layout = f'the column "{heading}"' if heading else "a table"
    for number, (line, cells) in enumerate(rows):
        if sum(map(bool, cells)) == 1 and is_heading("".join(cells), not number and not header):
            yield Entry(heading="".join(cells))
            continue
        for column, cell in enumerate(cells):
            if column in term_columns:
                yield from (
                    replace(entry, line=line, layout=layout) for entry in _cell_entries(cell, len(word_columns) == 1)
                )
            elif _has_words(cell):
                yield Entry(definition=cell)


def _is_remark(cells: Sequence[str]) -> bool:
    """Tell whether a row is a line of totals, a comment, or Excel's "sep=" line."""
    is_sum = cells[0].lower() in ("total", "sum") and any(cells[1:]) and not any(map(_has_words, cells[1:]))
    return is_sum or (cells[0].startswith(("# ", "sep=")) and not any(cells[1:]))


def _has_words(cell: str) -> bool:
    """Tell whether a cell could hold a term or a definition, unlike a number, a date, "yes" or "Week 3"."""
    return not _NOT_A_TERM.fullmatch(cell) and not (HEADING.fullmatch(cell) and cell[-1].isdigit())


def _header_row(rows: Sequence[Sequence[str]]) -> int | None:
    """Return the index of the header row, or None if there is none.

    A title may stand above the header. A row of terms may contain a word such as "name", so one known heading is
    usually not enough.
    """
    keys = [[heading_key(cell) for cell in cells if cell] for cells in rows]
    wide_rows = [row for row, row_keys in enumerate(keys) if len(row_keys) > 1]
    for row in wide_rows:
        known_headings = sum(key in _TERM_HEADINGS | _SYNONYM_HEADINGS | _DEFINITION_HEADINGS for key in keys[row])
        is_sure = row == wide_rows[0] and not _SURE_HEADINGS.isdisjoint(keys[row])
        if is_sure or (known_headings > 1 and 2 * known_headings >= len(keys[row])):
            return row
    return (
        None
        if wide_rows
        else next((row for row, row_keys in enumerate(keys[:3]) if _TERM_HEADINGS.intersection(row_keys)), None)
    )


def _named_columns(header: Sequence[str], word_columns: Sequence[int]) -> list[int]:
    """Return the columns of terms in a table with a header.

    `word_columns` are the indices of the columns that hold words. If no heading is "Term" or the like, the terms are in
    the first such column whose heading is not "Definition" or the like. Columns of synonyms count as terms too.
    """
    keys = dict(enumerate(map(heading_key, header)))
    terms = [number for number, key in keys.items() if key in _TERM_HEADINGS]
    other_names = [number for number, key in keys.items() if key in _SYNONYM_HEADINGS]
    not_definitions = [number for number in word_columns if keys.get(number) not in _DEFINITION_HEADINGS]
    return [*(terms or not_definitions[:1]), *other_names] or [word_columns[0]]


def _likely_columns(rows: Rows, word_columns: Sequence[int]) -> list[int]:
    """Return the columns of terms in a table with no header. Raise `FormatError` if that is ambiguous."""
    if len(rows) == 1 and not any(map(reads_as_definition, rows[0][1])):
        return list(word_columns)
    wide_rows = [(line, cells) for line, cells in rows if sum(map(_has_words, cells)) > 1]
    columns = ([cells[number] for _, cells in wide_rows if any(cells[number : number + 1])] for number in word_columns)
    first, *others = [cells for cells in columns if cells] or [[]]
    if not others:
        return list(word_columns)
    if len(others) == 1 and all(map(_abbreviates, first, others[0])):
        return list(word_columns)
    if any(_are_definitions(cells, first) for cells in others):
        return [word_columns[0]]
    raise FormatError(
        f"line {wide_rows[0][0]}: {others[0][0][:60]!r} could be a term or a definition, since the table has several "
        "columns and no header",
        'Add a first row that says "Term" above each column of terms.',
    )


def _abbreviates(first: str, second: str) -> bool:
    """Tell whether either text could abbreviate the other, judging by their first letters and their lengths."""
    short, long = sorted((first, second), key=len)
    is_abbreviation = " " not in short and sum(map(str.isupper, short)) > 1
    return is_abbreviation and short[0].lower() == long[0].lower() and len(long.split()) <= len(short) + 1


def _are_definitions(cells: Sequence[str], terms: Sequence[str]) -> bool:
    """Tell whether a column's cells look like definitions of the terms, by their length or by their phrasing."""
    length, term_length = (sum(len(cell.split()) for cell in column) / len(column) for column in (cells, terms))
    return length >= max(2.5, 1.5 * term_length) or 2 * sum(map(reads_as_definition, cells)) >= len(cells)


def _cell_entries(cell: str, is_only_column: bool) -> Iterator[Entry]:
    """Yield the entries in a cell. A single comma is part of a term, as in "Oberlin, Ohio".

    `is_only_column` says that no other column holds words, so that the cell may hold a definition after its term.
    """
    if _HTML.search(cell):  # Flash card programs and course sites export cells with HTML.
        cell = html.unescape(re.sub(HTML_TAGS, "", cell))
    for line in cell.replace("\n(", " (").split("\n"):
        text = paragraph_of(line).text
        is_line = ";" in text or len(split_list(text)) > 2 or (is_only_column and "," not in text.partition(":")[0])
        yield entry_of(text) if is_line else entry_in_cell(text.rstrip(":"))
