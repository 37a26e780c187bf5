"""PowerPoint's PPTX, with its variants: slide shows (PPSX), templates (POTX), and files with macros."""

from pipeline.formats.documents.document import MAX_PAGES, Document, Paragraph, on_pages
from pipeline.formats.documents.office_xml import (
    drawing_paragraphs,
    figure_paragraphs,
    has_unread_objects,
    linked_parts,
)
from pipeline.formats.file import FormatError, UserFile
from pipeline.formats.xml_text import parse_xml

_MAIN_PART = "ppt/presentation.xml"


def recognises(file: UserFile) -> bool:
    return _MAIN_PART in file.members


def read(file: UserFile) -> Document:
    """Read the slides and their speaker notes. `Document.pages` gets only what each slide shows."""
    paragraphs, picture_slides, object_slides, pages = list[Paragraph](), [], [], []
    for number, slide in enumerate(_slides(file), 1):
        links = linked_parts(file, slide).values()
        slide_paragraphs = [*drawing_paragraphs(parse_xml(file.member(slide))), *figure_paragraphs(file, slide)]
        if any(kind == "image" for kind, _ in links) and not any(
            paragraph.text.strip() for paragraph in slide_paragraphs
        ):
            picture_slides.append(number)
        elif has_unread_objects(file, slide):
            object_slides.append(number)
        paragraphs += slide_paragraphs
        pages.append("\n".join(paragraph.text for paragraph in slide_paragraphs))
        for kind, part in links:
            if kind == "notesSlide" and part in file.members:
                paragraphs += drawing_paragraphs(parse_xml(file.member(part)))
    unread = [
        *on_pages("only pictures", picture_slides, "slide"),
        *on_pages("an embedded object", object_slides, "slide"),
    ]
    return Document(paragraphs, unread, pages)


def _slides(file: UserFile) -> list[str]:
    """Return the names of the slides' parts, in the order of the talk."""
    links = linked_parts(file, _MAIN_PART)
    slide_entries = parse_xml(file.member(_MAIN_PART)).iterfind("{*}sldIdLst/{*}sldId")
    ids = [value for slide in slide_entries for name, value in slide.attrib.items() if name.endswith("}id")]
    if len(ids) > MAX_PAGES:
        raise FormatError(f"it has more than {MAX_PAGES:,} slides", "Split it.")
    parts = [links.get(link_id, ("", ""))[1] for link_id in ids]
    if not file.members.issuperset(parts):
        raise FormatError("some of its slides are missing", "Save it again.")
    return parts
