"""What DOCX and PPTX share: links between their parts, and the text of drawings, SmartArt and charts.

A part is a file in the document's ZIP archive. The XML is read directly, because python-docx and python-pptx leave out
text boxes, SmartArt and the text around an equation.
"""

import posixpath
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

from pipeline.formats.documents.document import Paragraph
from pipeline.formats.file import UserFile
from pipeline.formats.text import clean_text
from pipeline.formats.xml_text import local_name, parse_xml

_FIGURE_KINDS = ("diagramData", "chart", "chartEx")


def linked_parts(file: UserFile, part: str) -> dict[str, tuple[str, str]]:
    """Return the kind and the target part of each link from a part, by the link's id.

    In a damaged file, the target part may be missing from the archive.
    """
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
    """Yield the text of the SmartArt and the charts that a part shows."""
    for kind, target in dict.fromkeys(linked_parts(file, part).values()):
        if kind in _FIGURE_KINDS and target in file.members:
            yield from drawing_paragraphs(parse_xml(file.member(target)))


def has_unread_objects(file: UserFile, part: str) -> bool:
    """Tell whether a part embeds something that cannot be read, such as a spreadsheet or an old-style equation."""
    return any(
        kind in ("oleObject", "package") or (kind in _FIGURE_KINDS and target not in file.members)
        for kind, target in linked_parts(file, part).values()
    )


def is_redundant_fallback(element: Any) -> bool:
    """Tell whether an element only repeats, for older programs, text that the file also stores in a newer form."""
    if local_name(element) != "Fallback":
        return False
    return any(text.strip() for choice in element.itersiblings(preceding=True) for text in choice.itertext())


def drawing_paragraphs(element: Any) -> Iterator[Paragraph]:
    """Yield the paragraphs and chart labels inside an element of a slide or drawing, without a chart's numbers."""
    name = local_name(element)
    if name == "p":
        yield Paragraph(clean_text("".join(_drawing_texts(element))))
    elif name in ("v", "pt") and (element.text or "").strip():  # A chart's label.
        yield Paragraph(clean_text(element.text))
    elif not is_redundant_fallback(element) and name not in ("numRef", "numLit", "numDim"):
        for child in element:
            yield from drawing_paragraphs(child)


def _drawing_texts(element: Any) -> Iterator[str]:
    """Yield the pieces of a paragraph's text, with spaces around line breaks and the parts of an equation."""
    name = local_name(element)
    if name == "t":
        yield element.text or ""
    elif name != "fld" and not is_redundant_fallback(element):  # A field is the slide's number or the date.
        gap = " " if name in ("br", "oMath") or (name == "r" and "/math}" in element.tag) else ""
        yield gap
        for child in element:
            yield from _drawing_texts(child)
        yield gap
