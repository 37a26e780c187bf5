"""A user's glossary, as a lecturer keeps it: a list or a table, with or without definitions."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats.documents.document import Document, Grid, Paragraph
from pipeline.formats.file import UserFile
from pipeline.formats.glossaries.columns import names_its_columns, table_entries, text_as_grid
from pipeline.formats.glossaries.entries import MAX_TERM_LENGTH, MAX_TERM_WORDS, Entry, is_too_long, too_long_error
from pipeline.formats.glossaries.lists import list_entries
from pipeline.formats.registry import Use, explaining_format_errors, format_of
from pipeline.language.current import language, normalise
from pipeline.progress import inform_once, warn_once

__all__ = ["MAX_TERMS", "MAX_TERM_LENGTH", "MAX_TERM_WORDS", "Glossary", "read_glossary"]

MAX_TERMS = 20_000
# A text file past these limits is refused before it is parsed. They allow for definitions and blank lines.
_MAX_LINES, _MAX_LINE_CHARACTERS = 5 * MAX_TERMS, 500_000
_EXAMPLE_TERMS = 4


@dataclass(frozen=True)
class Glossary:
    """The terms of a glossary, and the rest of its text."""

    terms: list[str]  # Without repeats, in the file's order and spelling.
    definitions: list[str]  # The definitions and any other prose, which are used like the user's lecture notes.

    @classmethod
    def read(cls, path: Path) -> "Glossary":
        """Read a glossary, and tell the user how the file was understood."""
        terms, layouts = dict[str, str](), dict[str, None]()
        definitions, headings = list[str](), list[str]()
        with explaining_format_errors(file := UserFile(path), "a glossary"):
            for entry in _entries(_document(file)):
                for term in filter(lambda term: _is_usable(term, entry, path), entry.terms):
                    terms.setdefault(term.casefold(), term)
                    layouts[entry.layout] = None
                    if len(terms) > MAX_TERMS:
                        raise _too_many(path)
                definitions += filter(None, [entry.definition])
                headings += filter(None, [entry.heading])
        if not terms:
            raise InputError(
                f"{path} holds no terms in the letters of {language().name}. "
                "Put a word or phrase on each line, give prose as --notes, or give another --language."
            )
        glossary = cls(list(terms.values()), definitions)
        inform_once(f"{path}: {glossary._summary(list(layouts), headings)}")
        return glossary

    def _summary(self, layouts: list[str], headings: list[str]) -> str:
        """Describe how many terms were read and from what layout, with the first few as examples."""
        parts = [f"read {len(self.terms):,} term{'s' if len(self.terms) > 1 else ''} from {' and '.join(layouts[:3])}"]
        if self.definitions:
            parts.append("with the definitions as notes")
        if headings:
            others = f" and {len(headings) - 1} more" if len(headings) > 1 else ""
            parts.append(f'without the heading "{headings[0][:40]}"{others}')
        examples = [*self.terms[:_EXAMPLE_TERMS], *(["..."] if len(self.terms) > _EXAMPLE_TERMS else [])]
        return f"{', '.join(parts)}: {'; '.join(examples)}"


def read_glossary(path: Path) -> list[str]:
    return Glossary.read(path).terms


def _document(file: UserFile) -> Document:
    """Return the paragraphs and tables of a glossary's file, warning of any part that is left out."""
    file_format = format_of(file, Use.GLOSSARY)
    if file_format.is_text:
        if len(file.lines) > _MAX_LINES:
            raise _too_many(file.path)
        if len(longest := max(file.lines, key=len)) > _MAX_LINE_CHARACTERS:
            raise too_long_error(file.lines.index(longest) + 1, longest)
        if grid := text_as_grid(file):
            return Document([grid])
    document = file_format.read_document(file)
    if document.unread:
        warn_once(f"Some of {file.path} could not be read: it has {'; '.join(document.unread)}.")
    # If some sheets have a header, those without one are taken to hold remarks.
    sheets = [block for block in document.blocks if isinstance(block, Grid) and block.sheet and block.rows]
    unheaded = [sheet for sheet in sheets if not names_its_columns(sheet)]
    if unheaded and unheaded != sheets:
        names = ", ".join(sheet.sheet for sheet in unheaded)
        warn_once(f'{file.path}: these sheets have no column called "Term", and are left out: {names}.')
        return Document([block for block in document.blocks if block not in unheaded])
    return document


def _entries(document: Document) -> Iterator[Entry]:
    for _, group in groupby(document.blocks, type):
        blocks = list(group)
        yield from list_entries(block for block in blocks if isinstance(block, Paragraph))
        yield from (entry for block in blocks if isinstance(block, Grid) for entry in table_entries(block))


def _is_usable(term: str, entry: Entry, path: Path) -> bool:
    """Tell whether a term has words in the lecture's language. Raise `FormatError` if it is too long."""
    if is_too_long(term):
        raise too_long_error(entry.line, term)
    if not (words := normalise(term)) and any(map(str.isalpha, term)):
        warn_once(f"{path} has terms that are not in the letters of {language().name}. They are left out.")
    return bool(words)


def _too_many(path: Path) -> InputError:
    return InputError(f"{path} has more than {MAX_TERMS:,} terms. Keep those of this course.")
