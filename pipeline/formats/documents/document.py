"""A document as paragraphs and tables, whatever format it came in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from pipeline.formats.file import FormatError
from pipeline.formats.text import MAX_TEXT_BYTES

MAX_PAGES = 2000
MAX_PARAGRAPHS = 100_000  # In a text document, such as DOCX or ODT.
MAX_ROWS, MAX_COLUMNS = 100_000, 200  # In one sheet of a workbook.

Rows = list[tuple[int, list[str]]]  # Each row's line number and its cells.


@dataclass(frozen=True)
class Paragraph:
    """A paragraph of a document, or one line of a text file."""

    text: str
    line: int = 0  # The line number in a text file, or 0 in other formats.
    is_heading: bool = False
    is_item: bool = False  # Whether it is an item of a list.
    indent: int = 0  # The unit depends on the format, so this can only be compared with a neighbour's indent.
    lead: str = ""  # The bold words at the start of the text, if more text follows that is not bold.


@dataclass(frozen=True)
class Grid:
    """A table, or a sheet of a workbook."""

    rows: Rows
    has_header: bool = False  # Whether the file itself marks the first row as a header.
    sheet: str = ""  # The sheet's name, if the grid is a sheet of a workbook.


@dataclass(frozen=True)
class Document:
    """The paragraphs and tables of a file, in order, and what could not be read."""

    blocks: Sequence[Paragraph | Grid]
    # Descriptions of what could not be read, such as "only pictures on slide 2".
    unread: Sequence[str] = field(default=())
    pages: Sequence[str] = ()  # The text of each slide, or of each page of a PDF.
    scans: Sequence[int] = ()  # The numbers, from 1, of a PDF's pages that are only pictures.

    @property
    def text(self) -> str:
        """The whole text, with a line for each paragraph and each cell."""
        return "".join(f"{line}\n" for line in self._lines())

    @property
    def length(self) -> int:
        """The number of characters, counted without building the text, which repeated cells could make huge."""
        return sum(map(len, self._lines()))

    def _lines(self) -> Iterator[str]:
        for block in self.blocks:
            if isinstance(block, Paragraph):
                yield block.text
            else:
                yield from (cell for _, cells in block.rows for cell in cells if cell)


def check_rows(count: int) -> None:
    """Refuse a sheet that has too many rows. `count` must leave out the empty rows."""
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
    """Return a list with one item for `Document.unread`, such as "only pictures on slides 2, 5".

    The list is empty if there are no page numbers.
    """
    listed = ", ".join(map(str, numbers[:8])) + (f" and {len(numbers) - 8} more" if len(numbers) > 8 else "")
    return [f"{fault} on {unit}{'s' if len(numbers) > 1 else ''} {listed}"] if numbers else []


def bold_lead(runs: Sequence[tuple[str, bool]]) -> str:
    """Return a paragraph's `lead`, given its pieces of text and whether each is bold."""
    count = next((number for number, (text, is_bold) in enumerate(runs) if text.strip() and not is_bold), 0)
    return "".join(text for text, _ in runs[:count]).strip()
