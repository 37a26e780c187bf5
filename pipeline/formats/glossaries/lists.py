"""A glossary that is a list: a line for each term, with or without its definition."""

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
    listed,
    reads_as_definition,
    too_long,
)

_LONGEST_INTRODUCTION = 3  # Paragraphs.
_JUDGED = 200  # Lines, for telling how the list is laid out.


def list_entries(paragraphs: Iterable[Paragraph]) -> Iterator[Entry]:
    lines = [line for paragraph in paragraphs for line in _lines(paragraph)]
    alternates = _alternates(lines[:_JUDGED])
    # One heading above a sentence is a title with its introduction.
    has_term_headings = sum(one.is_heading and _defines(below, one, False) for one, below in pairwise(lines)) > 1
    prose, with_terms = list[Paragraph](), 0
    term_above = None  # If it still lacks a definition.
    for one, following in pairwise([*lines, None]):
        assert one
        if term_above and _defines(one, term_above, alternates):
            yield Entry(definition=one.text.removeprefix(": "))
            term_above = term_above if one.indent > term_above.indent else None
            continue
        is_title = one.is_heading and not has_term_headings
        entry = Entry(heading=one.text) if is_title else _entry(one, following, not with_terms)
        is_listed = len(entry.terms) > 1 and not entry.definition and len(listed(one.text)) > 1
        yield replace(entry, line=one.line, layout="lines with commas or semicolons" if is_listed else "a list")
        with_terms += bool(entry.terms)
        prose += [one] if entry.definition and not entry.terms else []
        term_above = one if entry.terms and not entry.definition else None
        if len(prose) > with_terms + _JUDGED:
            break
    is_introduction = len(prose) <= _LONGEST_INTRODUCTION and all(one.text.endswith((".", ":")) for one in prose)
    if len(prose) > with_terms and not is_introduction:
        raise too_long(prose[0].line, prose[0].text)


def _lines(paragraph: Paragraph) -> Iterator[Paragraph]:
    """A document's paragraph may have line breaks, and list marks that were typed."""
    if paragraph.line:
        yield from [paragraph] if paragraph.text.strip() and not re.fullmatch(r"sep=.", paragraph.text) else []
        return
    for number, typed in enumerate(map(paragraph_of, paragraph.text.split("\n"))):
        if typed.text.strip():
            lead = typed.lead or ("" if number else paragraph_of(paragraph.lead).text)
            yield replace(paragraph, text=typed.text, is_heading=paragraph.is_heading or typed.is_heading, lead=lead)


def _entry(one: Paragraph, following: Paragraph | None, is_first: bool) -> Entry:
    text = one.text.strip(",;\t ")
    name, _, rest = text.partition(":")
    if (
        HEADING.fullmatch(name)
        and not one.is_heading
        and len(listed(rest)) > 1
        and not reads_as_definition(listed(rest)[0])
    ):
        return replace(entry_of(rest), heading=name)  # As in "Week 1: kinetochore, cohesin".
    if is_heading(text, is_first and not one.is_item):
        return Entry(heading=text)
    # A heading, or a line that ends in a colon, is a term only if its definition follows.
    if (one.is_heading or text.endswith(":")) and not (following and _defines(following, one, False)):
        return Entry(heading=text)
    return entry_of(text, one.lead)


def _alternates(lines: Sequence[Paragraph]) -> bool:
    """Whether each term has its definition on the next line."""
    phrases = [reads_as_definition(one.text) and len(listed(one.text)) < 3 for one in lines]
    pairs = sum(is_phrase and not above for above, is_phrase in pairwise(phrases))
    return pairs > 1 and 3 * pairs > len(lines)


def _defines(one: Paragraph, term: Paragraph, alternates: bool) -> bool:
    if one.is_heading or one.text.startswith(": "):
        return not one.is_heading
    if not reads_as_definition(one.text):
        return False
    entry = entry_of(one.text, one.lead)
    return not entry.terms or one.indent > term.indent or (alternates and not one.lead and ":" not in one.text)
