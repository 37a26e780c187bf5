"""A document as paragraphs and tables, whatever format it came in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from pipeline.formats.file import FormatError
from pipeline.formats.text import MAX_TEXT_BYTES

MAX_PAGES = 2000
MAX_PARAGRAPHS = 100_000  # Of a text document.
MAX_ROWS, MAX_COLUMNS = 100_000, 200  # Of a sheet.

Rows = list[tuple[int, list[str]]]  # Each with its line number.


@dataclass(frozen=True)
class Paragraph:
    text: str
    line: int = 0  # In a text file.
    is_heading: bool = False
    is_item: bool = False  # Of a list.
    indent: int = 0  # Only for comparing with its neighbours.
    lead: str = ""  # The start of its text, if that alone is bold.


@dataclass(frozen=True)
class Grid:
    """A table, or a sheet of a workbook."""

    rows: Rows
    has_header: bool = False  # Whether the format itself marks the first row as one.
    sheet: str = ""  # Its name, in a workbook.


@dataclass(frozen=True)
class Document:
    blocks: Sequence[Paragraph | Grid]
    unread: Sequence[str] = field(default=())  # What may hold text that could not be read, such as "pages 2 and 5".
    pages: Sequence[str] = ()  # What each shows, in a file of slides.
    scans: Sequence[int] = ()  # The pages of a PDF that are only pictures, from 1.

    @property
    def text(self) -> str:
        """A line for each paragraph and each cell."""
        return "".join(f"{line}\n" for line in self._lines())

    @property
    def length(self) -> int:
        """The characters in its text. A cell may be repeated so often that the text itself would fill the memory."""
        return sum(map(len, self._lines()))

    def _lines(self) -> Iterator[str]:
        for block in self.blocks:
            if isinstance(block, Paragraph):
                yield block.text
            else:
                yield from (cell for _, cells in block.rows for cell in cells if cell)


def check_rows(count: int) -> None:
    """Refuse a sheet that has too many rows with something in them."""
    if count > MAX_ROWS:
        raise FormatError(f"a sheet has more than {MAX_ROWS:,} rows", "Split it.")


def check_paragraphs(count: int) -> None:
    """Refuse a text document that has too many paragraphs."""
    if count > MAX_PARAGRAPHS:
        raise FormatError(f"it has more than {MAX_PARAGRAPHS:,} paragraphs", "Split it.")


def check_length(characters: int) -> None:
    """Refuse a document that has too much text."""
    if characters > MAX_TEXT_BYTES:
        raise FormatError(f"it holds more than {MAX_TEXT_BYTES >> 20} MB of text", "Split it.")


def on_pages(fault: str, numbers: Sequence[int], unit: str = "page") -> list[str]:
    """For `Document.unread`. Empty if there are no such pages."""
    listed = ", ".join(map(str, numbers[:8])) + (f" and {len(numbers) - 8} more" if len(numbers) > 8 else "")
    return [f"{fault} on {unit}{'s' if len(numbers) > 1 else ''} {listed}"] if numbers else []


def bold_lead(runs: Sequence[tuple[str, bool]]) -> str:
    """From a paragraph's pieces of text, each with whether it is bold."""
    count = next((number for number, (text, is_bold) in enumerate(runs) if text.strip() and not is_bold), 0)
    return "".join(text for text, _ in runs[:count]).strip()
