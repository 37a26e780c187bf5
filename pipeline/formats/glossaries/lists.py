"""Reading a glossary that is a list: a line for each term, with or without its definition."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from pipeline.formats.documents.document import Paragraph
from pipeline.formats.documents.markdown import paragraph_of
from pipeline.formats.glossaries.entries import (
    HEADING,
    Entry,
    entry_of,
    is_heading,
    reads_as_definition,
    split_list,
    too_long_error,
)

_MAX_INTRODUCTION_LINES = 3
_SAMPLE_LINES = 200  # How many lines are examined to tell how the list is laid out.


def list_entries(paragraphs: Iterable[Paragraph]) -> Iterator[Entry]:
    """Yield an entry for each line. Raise `FormatError` if the text is mostly prose, and so is not a glossary."""
    lines = [line for paragraph in paragraphs for line in _lines(paragraph)]
    alternates = _alternates(lines[:_SAMPLE_LINES])
    # If several headings each have a definition below them, the headings are the terms. A single such heading is a
    # title above an introduction.
    has_term_headings = sum(line.is_heading and _defines(below, line, False) for line, below in pairwise(lines)) > 1
    prose: list[Paragraph] = []
    term_lines = 0
    open_term: Paragraph | None = None  # The last term, while a definition of it may still follow.
    for line, following in pairwise([*lines, None]):
        assert line
        if open_term and _defines(line, open_term, alternates):
            yield Entry(definition=line.text.removeprefix(": "))
            open_term = open_term if line.indent > open_term.indent else None
            continue
        is_title = line.is_heading and not has_term_headings
        entry = Entry(heading=line.text) if is_title else _entry(line, following, not term_lines)
        is_listed = len(entry.terms) > 1 and not entry.definition and len(split_list(line.text)) > 1
        yield replace(entry, line=line.line, layout="lines with commas or semicolons" if is_listed else "a list")
        if entry.terms:
            term_lines += 1
        elif entry.definition:
            prose.append(line)
        open_term = line if entry.terms and not entry.definition else None
        if len(prose) > term_lines + _SAMPLE_LINES:
            break
    is_introduction = len(prose) <= _MAX_INTRODUCTION_LINES and all(line.text.endswith((".", ":")) for line in prose)
    if len(prose) > term_lines and not is_introduction:
        raise too_long_error(prose[0].line, prose[0].text)


def _lines(paragraph: Paragraph) -> Iterator[Paragraph]:
    """Yield the lines of a paragraph that have text.

    A paragraph of a text file is one line already. A document's paragraph may hold line breaks, and list marks that
    were typed by hand.
    """
    if paragraph.line:
        yield from [paragraph] if paragraph.text.strip() and not re.fullmatch(r"sep=.", paragraph.text) else []
        return
    for number, typed in enumerate(map(paragraph_of, paragraph.text.split("\n"))):
        if typed.text.strip():
            lead = typed.lead or ("" if number else paragraph_of(paragraph.lead).text)
            yield replace(paragraph, text=typed.text, is_heading=paragraph.is_heading or typed.is_heading, lead=lead)


def _entry(line: Paragraph, following: Paragraph | None, is_first: bool) -> Entry:
    """Parse a line as a heading or as terms. `is_first` says that no term has come yet."""
    text = line.text.strip(",;\t ")
    name, _, rest = text.partition(":")
    if (
        HEADING.fullmatch(name)
        and not line.is_heading
        and len(split_list(rest)) > 1
        and not reads_as_definition(split_list(rest)[0])
    ):
        return replace(entry_of(rest), heading=name)  # As in "Week 1: kinetochore, cohesin".
    if is_heading(text, is_first and not line.is_item):
        return Entry(heading=text)
    # A heading, or a line that ends in a colon, is a term only if its definition follows.
    if (line.is_heading or text.endswith(":")) and not (following and _defines(following, line, False)):
        return Entry(heading=text)
    return entry_of(text, line.lead)


def _alternates(lines: Sequence[Paragraph]) -> bool:
    """Tell whether the list alternates between a line with a term and a line with its definition."""
    is_definition = [reads_as_definition(line.text) and len(split_list(line.text)) < 3 for line in lines]
    pairs = sum(current and not above for above, current in pairwise(is_definition))
    return pairs > 1 and 3 * pairs > len(lines)


def _defines(line: Paragraph, term: Paragraph, alternates: bool) -> bool:
    """Tell whether a line is the definition of the term above it. `alternates` is the result of `_alternates`."""
    if line.is_heading or line.text.startswith(": "):
        return not line.is_heading
    if not reads_as_definition(line.text):
        return False
    entry = entry_of(line.text, line.lead)
    return not entry.terms or line.indent > term.indent or (alternates and not line.lead and ":" not in line.text)
