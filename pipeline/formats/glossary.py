"""A user's glossary: a word or phrase on each line, as an editor or a spreadsheet saves it."""

import csv
import re
from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats.documents.office import read_text_or_document
from pipeline.text.normalise import normalise

MAX_TERMS = 20_000
MAX_TERM_WORDS = 8
MAX_TERM_LENGTH = 100
_NOT_A_TERM = re.compile(r"#(?:[\s#]|$)|```|sep=.$")  # "#include" is a term, and "# Week 1" is not.
_LIST_MARK = re.compile(r"(?:[-*•–]|\d{1,5}[.)])\s+")
_SEPARATOR = re.compile(r"[\t;]|,(?!\d)")  # "1,3-butadiene" is one term.
_HEADINGS = ("term", "terms", "glossary", "word", "words", "phrase", "spelling")


def read_glossary(path: Path) -> list[str]:
    """Each term once, in the file's order and spelling."""
    terms: dict[str, str] = {}
    for number, line in enumerate(read_text_or_document(path).split("\n"), 1):
        term = _term_of(line, f"{path}, line {number}")
        if normalise(term) and (terms or term.lower().rstrip(":") not in _HEADINGS):
            terms.setdefault(term.casefold(), term)
        if len(terms) > MAX_TERMS:
            raise InputError(f"{path} has more than {MAX_TERMS:,} terms. Keep those of this course.")
    if not terms:
        raise InputError(f"{path} holds no terms in the Latin alphabet. Put a word or phrase on each line.")
    return list(terms.values())


def _term_of(line: str, place: str) -> str:
    text = line.strip().strip("\t;, ")
    if _NOT_A_TERM.match(text):
        return ""
    if mark := _LIST_MARK.match(text):
        text = text[mark.end() :]
    too_long = InputError(
        f"{place}: a term has at most {MAX_TERM_WORDS} words and {MAX_TERM_LENGTH} characters. "
        "Put one word or phrase on each line, and give prose as --notes."
    )
    if len(text) > 2 * MAX_TERM_LENGTH:
        raise too_long
    if len(text) > 1 and text[0] == text[-1] == '"' and len(cells := next(csv.reader([text]))) == 1:
        text = cells[0]
    elif _SEPARATOR.search(text):
        raise InputError(
            f"{place}: {text!r} looks like several terms or columns. "
            'Put one term on each line, and "quotes" around a term that has a comma.'
        )
    term = " ".join(text.split())
    if len(term) > MAX_TERM_LENGTH or term.count(" ") >= MAX_TERM_WORDS:
        raise too_long
    return term
