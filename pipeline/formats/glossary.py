"""A user's glossary, as a lecturer keeps it: a list or a table, with or without definitions."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats.documents.document import Document, Grid, Paragraph
from pipeline.formats.file import UserFile
from pipeline.formats.glossaries.columns import names_its_columns, table_entries, text_as_grid
from pipeline.formats.glossaries.entries import MAX_TERM_LENGTH, MAX_TERM_WORDS, Entry, is_too_long, too_long
from pipeline.formats.glossaries.lists import list_entries
from pipeline.formats.registry import Use, explained, format_of
from pipeline.language.current import language, normalise
from pipeline.progress import inform_once, warn_once

__all__ = ["MAX_TERMS", "MAX_TERM_LENGTH", "MAX_TERM_WORDS", "Glossary", "read_glossary"]

MAX_TERMS = 20_000
# A text far past that is refused unread. Definitions and blank lines count in these.
_MOST_LINES, _LONGEST_LINE = 5 * MAX_TERMS, 500_000
_EXAMPLES = 4


@dataclass(frozen=True)
class Glossary:
    terms: list[str]  # Each once, in the file's order and spelling.
    definitions: list[str]  # And any other prose. They serve as notes.

    @classmethod
    def read(cls, path: Path) -> "Glossary":
        """It tells the user how the file was understood."""
        terms, layouts = dict[str, str](), dict[str, None]()
        definitions, headings = list[str](), list[str]()
        with explained(file := UserFile(path), "a glossary"):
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
        parts = [f"read {len(self.terms):,} term{'s' if len(self.terms) > 1 else ''} from {' and '.join(layouts[:3])}"]
        if self.definitions:
            parts.append("with the definitions as notes")
        if headings:
            others = f" and {len(headings) - 1} more" if len(headings) > 1 else ""
            parts.append(f'without the heading "{headings[0][:40]}"{others}')
        examples = [*self.terms[:_EXAMPLES], *(["..."] if len(self.terms) > _EXAMPLES else [])]
        return f"{', '.join(parts)}: {'; '.join(examples)}"


def read_glossary(path: Path) -> list[str]:
    return Glossary.read(path).terms


def _document(file: UserFile) -> Document:
    form = format_of(file, Use.GLOSSARY)
    if form.is_text:
        if len(file.lines) > _MOST_LINES:
            raise _too_many(file.path)
        if len(longest := max(file.lines, key=len)) > _LONGEST_LINE:
            raise too_long(file.lines.index(longest) + 1, longest)
        if grid := text_as_grid(file):
            return Document([grid])
    document = form.read_document(file)
    if document.unread:
        warn_once(f"Some of {file.path} could not be read: it has {'; '.join(document.unread)}.")
    # Beside a sheet with a header, one with none holds remarks or the like.
    sheets = [block for block in document.blocks if isinstance(block, Grid) and block.sheet and block.rows]
    if (others := [sheet for sheet in sheets if not names_its_columns(sheet)]) != sheets and others:
        names = ", ".join(sheet.sheet for sheet in others)
        warn_once(f'{file.path}: these sheets have no column called "Term", and are left out: {names}.')
        return Document([block for block in document.blocks if block not in others])
    return document


def _entries(document: Document) -> Iterator[Entry]:
    for _, group in groupby(document.blocks, type):
        blocks = list(group)
        yield from list_entries(block for block in blocks if isinstance(block, Paragraph))
        yield from (entry for block in blocks if isinstance(block, Grid) for entry in table_entries(block))


def _is_usable(term: str, entry: Entry, path: Path) -> bool:
    if is_too_long(term):
        raise too_long(entry.line, term)
    if not (words := normalise(term)) and any(map(str.isalpha, term)):
        warn_once(f"{path} has terms that are not in the letters of {language().name}. They are left out.")
    return bool(words)


def _too_many(path: Path) -> InputError:
    return InputError(f"{path} has more than {MAX_TERMS:,} terms. Keep those of this course.")
