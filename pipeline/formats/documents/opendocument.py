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
from pipeline.formats.text import plain
from pipeline.formats.xml_text import attributes, local_name, parse_xml

_MAIN = "content.xml"
_SPACES = {"tab": "\t", "s": " ", "line-break": "\n"}
# Deleted text, comments, pictures, and the placeholders of a slide.
_UNSEEN = ("tracked-changes", "annotation", "note-citation", "page-number", "binary-data")
_EMBEDDED = re.compile(r"[^/]+/content\.xml")  # A chart or a formula.


def is_own(file: UserFile) -> bool:
    return _MAIN in file.members


def read(file: UserFile) -> Document:
    root = parse_xml(file.member(_MAIN))
    slides = root.findall("{*}body/{*}presentation/{*}page")
    if len(slides) > MAX_PAGES:
        raise FormatError(f"it has more than {MAX_PAGES:,} slides", "Split it.")
    # What is too large is refused before any of it is read, which would take ten times as long.
    for sheet in root.iterfind("{*}body/{*}spreadsheet/{*}table"):
        filled = (row for row in _rows(sheet) if next(row.iter("{*}p"), None) is not None)
        check_rows(sum(_repeats(row, "rows") for row in filled))
    check_paragraphs(sum(1 for text in root.iterfind("{*}body/{*}text") for _ in text.iter("{*}p", "{*}h")))
    check_length(sum(len(text.text or "") for text in root.iter("{*}p", "{*}h", "{*}span")))
    embedded = (parse_xml(file.member(name)) for name in sorted(file.members) if _EMBEDDED.fullmatch(name))
    blocks = [block for part in chain([root], embedded) for block in _Reader(part).blocks(part, 0)]
    pictures = [number for number, slide in enumerate(slides, 1) if _has_only_pictures(slide)]
    objects = ["an embedded object"] if next(root.iter("{*}object-ole"), None) is not None else []
    return Document(blocks, [*on_pages("only pictures", pictures, "slide"), *objects])


def _has_only_pictures(slide: Any) -> bool:
    kinds = {local_name(element) for element in slide.iter("{*}image", "{*}object")}
    return kinds == {"image"} and not any("".join(text.itertext()).strip() for text in slide.iter("{*}p"))


class _Reader:
    def __init__(self, root: Any) -> None:
        self._bold, self._titles = {"Strong_20_Emphasis"}, {"Title", "Subtitle"}
        for style in root.iterfind("{*}automatic-styles/{*}style"):
            own = attributes(style)
            if any(attributes(child).get("font-weight") == "bold" for child in style):
                self._bold.add(own.get("name", ""))
            if own.get("parent-style-name") in self._titles:
                self._titles.add(own.get("name", ""))

    def blocks(self, element: Any, list_depth: int) -> Iterator[Paragraph | Grid]:
        name = local_name(element)
        if name in _UNSEEN:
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
            is_heading = name == "h" or attributes(element).get("style-name") in self._titles
            text = plain("".join(text for text, _ in runs))
            yield Paragraph(text, 0, is_heading, list_depth > 0, list_depth, plain(bold_lead(runs)))
        for child in element:  # A paragraph may hold a text box or a footnote.
            yield from self.blocks(child, list_depth + (name == "list"))

    def _filled_rows(self, table: Any) -> Rows:
        """Return each with its number. A row that is repeated is given once."""
        rows, number = [], 1
        for row in _rows(table):
            if cells := self._cells(row):
                rows.append((number, cells))
            number += _repeats(row, "rows")
        return rows

    def _cells(self, row: Any) -> list[str]:
        cells, filled = list[str](), 0
        for cell in row:
            text = Document(list(self.blocks(cell, 0))).text.strip() if len(cell) else ""
            cells += [text] * min(_repeats(cell, "columns"), max(MAX_COLUMNS - len(cells), 1))
            filled = len(cells) if text else filled
        return cells[:filled]

    def _runs(self, element: Any, is_bold: bool) -> Iterator[tuple[str, bool]]:
        is_bold = is_bold or attributes(element).get("style-name") in self._bold
        yield _SPACES.get(local_name(element), "") + (element.text or ""), is_bold
        for child in element:
            if local_name(child) not in (*_UNSEEN, "p", "h", "frame", "note"):
                yield from self._runs(child, is_bold)
            yield child.tail or "", is_bold


def _repeats(element: Any, what: str) -> int:
    """Return for how many rows or columns an element stands."""
    stated = attributes(element).get(f"number-{what}-repeated", "")
    return int(stated) if stated and re.fullmatch(r"\d{1,9}", stated) else 1


def _rows(element: Any) -> Iterator[Any]:
    for child in element:
        if local_name(child) == "table-row":
            yield child
        elif "row" in local_name(child):  # A group of them.
            yield from _rows(child)
