"""What DOCX and PPTX share: links between their parts, and the text of drawings, SmartArt and charts.

python-docx and python-pptx leave out text boxes, SmartArt and all beside an equation, so the XML is read directly.
"""

import posixpath
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

from pipeline.formats.documents.document import Paragraph
from pipeline.formats.file import UserFile
from pipeline.formats.text import plain
from pipeline.formats.xml_text import local_name, parse_xml

_FIGURES = ("diagramData", "chart", "chartEx")


def linked_parts(file: UserFile, part: str) -> dict[str, tuple[str, str]]:
    """By each link's id, its kind and the part that it leads to. A damaged file may lack that part."""
    folder, name = posixpath.split(part)
    if (listing := f"{folder}/_rels/{name}.rels") not in file.members:
        return {}
    return {
        link.get("Id"): (
            link.get("Type", "").rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, unquote(link.get("Target", "")))).lstrip("/"),
        )
        for link in parse_xml(file.member(listing))
        if link.get("TargetMode") != "External"
    }


def figure_paragraphs(file: UserFile, part: str) -> Iterator[Paragraph]:
    """Of the SmartArt and the charts that a part shows."""
    for kind, target in dict.fromkeys(linked_parts(file, part).values()):
        if kind in _FIGURES and target in file.members:
            yield from drawing_paragraphs(parse_xml(file.member(target)))


def has_unread_objects(file: UserFile, part: str) -> bool:
    """Such as a spreadsheet, or an equation of the old editor, which only its own program can open."""
    return any(
        kind in ("oleObject", "package") or (kind in _FIGURES and target not in file.members)
        for kind, target in linked_parts(file, part).values()
    )


def is_second_copy(element: Any) -> bool:
    """A new feature is stored twice, the second time for old programs."""
    if local_name(element) != "Fallback":
        return False
    return any(text.strip() for choice in element.itersiblings(preceding=True) for text in choice.itertext())


def drawing_paragraphs(element: Any) -> Iterator[Paragraph]:
    name = local_name(element)
    if name == "p":
        yield Paragraph(plain("".join(_drawing_texts(element))))
    elif name in ("v", "pt") and (element.text or "").strip():  # A chart's label.
        yield Paragraph(plain(element.text))
    elif not is_second_copy(element) and name not in ("numRef", "numLit", "numDim"):
        for child in element:
            yield from drawing_paragraphs(child)


def _drawing_texts(element: Any) -> Iterator[str]:
    name = local_name(element)
    if name == "t":
        yield element.text or ""
    elif name != "fld" and not is_second_copy(element):  # A field is the slide's number or the date.
        gap = " " if name in ("br", "oMath") or (name == "r" and "/math}" in element.tag) else ""
        yield gap
        for child in element:
            yield from _drawing_texts(child)
        yield gap
