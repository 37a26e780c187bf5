"""LibreOffice's own formats: ODT for text, ODP for slides and ODS for spreadsheets."""

import re
from collections.abc import Iterator
from typing import Any

from pipeline.formats.documents.document import MAX_PAGES, Document, Grid, Paragraph, bold_lead, on_pages
from pipeline.formats.documents.xlsx import MAX_COLUMNS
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
    embedded = [parse_xml(file.member(name)) for name in sorted(file.members) if _EMBEDDED.fullmatch(name)]
    blocks = [block for part in (root, *embedded) for block in _Reader(part).blocks(part, 0)]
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
            rows = [(line, cells) for line, row in enumerate(_rows(element), 1) if any(cells := self._cells(row))]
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

    def _cells(self, row: Any) -> list[str]:
        cells: list[str] = []
        for cell in row:
            repeats = attributes(cell).get("number-columns-repeated", "1")
            text = Document(list(self.blocks(cell, 0))).text.strip()
            cells += [text] * min(
                int(repeats) if re.fullmatch(r"\d{1,9}", repeats) else 1, max(MAX_COLUMNS - len(cells), 1)
            )
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def _runs(self, element: Any, is_bold: bool) -> Iterator[tuple[str, bool]]:
        is_bold = is_bold or attributes(element).get("style-name") in self._bold
        yield _SPACES.get(local_name(element), "") + (element.text or ""), is_bold
        for child in element:
            if local_name(child) not in (*_UNSEEN, "p", "h", "frame", "note"):
                yield from self._runs(child, is_bold)
            yield child.tail or "", is_bold


def _rows(element: Any) -> Iterator[Any]:
    for child in element:
        if local_name(child) == "table-row":
            yield child
        elif "row" in local_name(child):  # A group of them.
            yield from _rows(child)
