"""Word's DOCX."""

import re
from collections.abc import Iterator
from typing import Any

from pipeline.formats.documents.document import Document, Grid, Paragraph, bold_lead, check_length, check_paragraphs
from pipeline.formats.documents.office_xml import figure_paragraphs, has_unread_objects, is_redundant_fallback
from pipeline.formats.file import UserFile
from pipeline.formats.text import clean_text
from pipeline.formats.xml_text import attributes, local_name, parse_xml

_BODIES = ("word/document.xml", "word/document2.xml")
_PARTS = (*_BODIES, "word/footnotes.xml", "word/endnotes.xml")
_STYLES = "word/styles.xml"
# Elements that stand for a character.
_CHARACTER_ELEMENTS = {"tab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-", "oMath": " "}
_HIDDEN_ELEMENTS = ("del", "moveFrom", "pPr", "rPr")  # Elements that hold deleted text or formatting.
_HEADING = re.compile(r"heading|title|subtitle", re.IGNORECASE)


def recognises(file: UserFile) -> bool:
    return not file.members.isdisjoint(_BODIES)


def read(file: UserFile) -> Document:
    # A style's id is in the author's language but its name is in English, so headings are found by name.
    styles = parse_xml(file.member(_STYLES)).iterfind("{*}style") if _STYLES in file.members else ()
    style_names = {attributes(style).get("styleId", ""): _setting(style, "name") or "" for style in styles}
    parts = [part for part in _PARTS if part in file.members]
    blocks: list[Paragraph | Grid] = []
    for part in parts:
        root = parse_xml(file.member(part))
        check_paragraphs(sum(1 for _ in root.iter("{*}p")))
        check_length(sum(len(element.text or "") for element in root.iter("{*}t")))
        blocks += _blocks(root, style_names)
    blocks += (paragraph for part in parts for paragraph in figure_paragraphs(file, part))
    return Document(blocks, ["an embedded object"] if any(has_unread_objects(file, part) for part in parts) else [])


def _setting(element: Any, *path: str) -> str | None:
    """Return the attribute `val` of the first element at a path of child names, or None if there is no such element.

    An element without the attribute gives "". This is much faster than lxml's `find`.
    """
    for child in element.iterchildren(f"{{*}}{path[0]}"):
        if (value := _setting(child, *path[1:]) if path[1:] else attributes(child).get("val", "")) is not None:
            return value
    return None


def _blocks(element: Any, style_names: dict[str, str]) -> Iterator[Paragraph | Grid]:
    """Yield the paragraphs and tables inside an element, in order."""
    name = local_name(element)
    if name in _HIDDEN_ELEMENTS or is_redundant_fallback(element):
        return
    if name == "tbl":
        rows = (_descendants(row, "tc") for row in _descendants(element, "tr"))
        texts = ([Document(list(_blocks(cell, style_names))).text.strip() for cell in cells] for cells in rows)
        yield Grid(list(enumerate(texts, 1)), _setting(element, "tr", "trPr", "tblHeader") is not None)
        return
    if name == "p":
        yield _paragraph(element, style_names)
        if next(element.iterdescendants("{*}p"), None) is None:  # Only a text box nests paragraphs.
            return
    for child in element:
        yield from _blocks(child, style_names)


def _descendants(element: Any, name: str) -> Iterator[Any]:
    """Yield the outermost descendants with a name. They need not be children: a content control may wrap them."""
    for child in element:
        yield from [child] if local_name(child) == name else _descendants(child, name)


def _paragraph(element: Any, style_names: dict[str, str]) -> Paragraph:
    runs = [(clean_text(text), is_bold) for child in element for text, is_bold in _runs(child, False)]
    style = _setting(element, "pPr", "pStyle") or ""
    level = _setting(element, "pPr", "numPr", "ilvl")
    return Paragraph(
        clean_text("".join(text for text, _ in runs)),
        is_heading=bool(_HEADING.match(style_names.get(style, style))),
        is_item=level is not None,
        indent=int(level) if level and level.isdecimal() and len(level) < 3 else 0,
        lead=bold_lead(runs),
    )


def _runs(element: Any, is_bold: bool) -> Iterator[tuple[str, bool]]:
    """Yield each piece of text inside an element, and whether it is bold."""
    name = local_name(element)
    if name in (*_HIDDEN_ELEMENTS, "p") or is_redundant_fallback(element):
        return
    if name == "r":
        is_bold = _setting(element, "rPr", "b") in ("", "1", "true") or _setting(element, "rPr", "rStyle") == "Strong"
    if text := element.text if name == "t" else _CHARACTER_ELEMENTS.get(name):
        yield text, is_bold
    for child in element:
        yield from _runs(child, is_bold)
    if name == "oMath":
        yield " ", is_bold
