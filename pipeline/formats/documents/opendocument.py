"""LibreOffice's own formats: ODT for text, ODP for slides and ODS for spreadsheets."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

from pipeline.formats.documents.document import (
    MAX_COLUMNS,
    MAX_PAGES,
    Document,
    Grid,
    Paragraph,
    Rows,
    bold_lead,
    check_length,
    check_paragraphs,
    check_rows,
    on_pages,
)
from pipeline.formats.file import FormatError, UserFile
from pipeline.formats.text import clean_text
from pipeline.formats.xml_text import attributes, local_name, parse_xml

_MAIN_PART = "content.xml"
_CHARACTER_ELEMENTS = {"tab": "\t", "s": " ", "line-break": "\n"}  # Elements that stand for a character.
# Elements that hold deleted text, comments, footnote and page numbers, and pictures.
_HIDDEN_ELEMENTS = ("tracked-changes", "annotation", "note-citation", "page-number", "binary-data")
_EMBEDDED = re.compile(r"[^/]+/content\.xml")  # The content of an embedded chart or formula.


def recognises(file: UserFile) -> bool:
    return _MAIN_PART in file.members


def read(file: UserFile) -> Document:
    root = parse_xml(file.member(_MAIN_PART))
    slides = root.findall("{*}body/{*}presentation/{*}page")
    if len(slides) > MAX_PAGES:
        raise FormatError(f"it has more than {MAX_PAGES:,} slides", "Split it.")
    # The limits are checked before the content is converted, which takes ten times as long.
    for sheet in root.iterfind("{*}body/{*}spreadsheet/{*}table"):
        filled = (row for row in _rows(sheet) if next(row.iter("{*}p"), None) is not None)
        check_rows(sum(_repeats(row, "rows") for row in filled))
    check_paragraphs(sum(1 for text in root.iterfind("{*}body/{*}text") for _ in text.iter("{*}p", "{*}h")))
    check_length(sum(len(text.text or "") for text in root.iter("{*}p", "{*}h", "{*}span")))
    embedded = (parse_xml(file.member(name)) for name in sorted(file.members) if _EMBEDDED.fullmatch(name))
    blocks = [block for part in chain([root], embedded) for block in _Reader(part).blocks(part, 0)]
    picture_slides = [number for number, slide in enumerate(slides, 1) if _has_only_pictures(slide)]
    objects = ["an embedded object"] if next(root.iter("{*}object-ole"), None) is not None else []
    return Document(blocks, [*on_pages("only pictures", picture_slides, "slide"), *objects])


def _has_only_pictures(slide: Any) -> bool:
    kinds = {local_name(element) for element in slide.iter("{*}image", "{*}object")}
    return kinds == {"image"} and not any("".join(text.itertext()).strip() for text in slide.iter("{*}p"))


class _Reader:
    """Converts one XML part of a document to paragraphs and tables, using the part's own styles."""

    def __init__(self, root: Any) -> None:
        self._bold_styles, self._title_styles = {"Strong_20_Emphasis"}, {"Title", "Subtitle"}
        for style in root.iterfind("{*}automatic-styles/{*}style"):
            values = attributes(style)
            if any(attributes(child).get("font-weight") == "bold" for child in style):
                self._bold_styles.add(values.get("name", ""))
            if values.get("parent-style-name") in self._title_styles:
                self._title_styles.add(values.get("name", ""))

    def blocks(self, element: Any, list_depth: int) -> Iterator[Paragraph | Grid]:
        """Yield the paragraphs and tables inside an element, which lies within `list_depth` nested lists."""
        name = local_name(element)
        if name in _HIDDEN_ELEMENTS:
            return
        if name == "table":
            rows = self._filled_rows(element)
            sheet = attributes(element).get("name", "") if local_name(element.getparent()) == "spreadsheet" else ""
            yield Grid(rows, not sheet and element.find("{*}table-header-rows") is not None, sheet)
            for shapes in element.iterfind("{*}shapes"):
                yield from self.blocks(shapes, 0)
            return
        if name in ("p", "h"):
            runs = list(self._runs(element, False))
            is_heading = name == "h" or attributes(element).get("style-name") in self._title_styles
            text = clean_text("".join(text for text, _ in runs))
            yield Paragraph(text, 0, is_heading, list_depth > 0, list_depth, clean_text(bold_lead(runs)))
        for child in element:  # A paragraph may hold a text box or a footnote.
            yield from self.blocks(child, list_depth + (name == "list"))

    def _filled_rows(self, table: Any) -> Rows:
        """Return the rows that have text, each with its number. A repeated row is returned once."""
        rows, number = [], 1
        for row in _rows(table):
            if cells := self._cells(row):
                rows.append((number, cells))
            number += _repeats(row, "rows")
        return rows

    def _cells(self, row: Any) -> list[str]:
        """Return the texts of a row's cells, up to the last one that is not empty."""
        cells, filled_width = list[str](), 0
        for cell in row:
            text = Document(list(self.blocks(cell, 0))).text.strip() if len(cell) else ""
            cells += [text] * min(_repeats(cell, "columns"), max(MAX_COLUMNS - len(cells), 1))
            filled_width = len(cells) if text else filled_width
        return cells[:filled_width]

    def _runs(self, element: Any, is_bold: bool) -> Iterator[tuple[str, bool]]:
        """Yield each piece of a paragraph's text, and whether it is bold."""
        is_bold = is_bold or attributes(element).get("style-name") in self._bold_styles
        yield _CHARACTER_ELEMENTS.get(local_name(element), "") + (element.text or ""), is_bold
        for child in element:
            if local_name(child) not in (*_HIDDEN_ELEMENTS, "p", "h", "frame", "note"):
                yield from self._runs(child, is_bold)
            yield child.tail or "", is_bold


def _repeats(element: Any, axis: str) -> int:
    """Return how many times an element is repeated. `axis` is "rows" or "columns"."""
    stated = attributes(element).get(f"number-{axis}-repeated", "")
    return int(stated) if stated and re.fullmatch(r"\d{1,9}", stated) else 1


def _rows(element: Any) -> Iterator[Any]:
    for child in element:
        if local_name(child) == "table-row":
            yield child
        elif "row" in local_name(child):  # A group of rows, such as the header rows.
            yield from _rows(child)
