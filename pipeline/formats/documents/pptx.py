"""PowerPoint's PPTX, and its shows and templates: PPSX, POTX, and those with macros."""

from pipeline.formats.documents.document import MAX_PAGES, Document, Paragraph, on_pages
from pipeline.formats.documents.office_xml import (
    drawing_paragraphs,
    figure_paragraphs,
    has_unread_objects,
    linked_parts,
)
from pipeline.formats.file import FormatError, UserFile
from pipeline.formats.xml_text import parse_xml

_MAIN = "ppt/presentation.xml"


def is_own(file: UserFile) -> bool:
    return _MAIN in file.members


def read(file: UserFile) -> Document:
    paragraphs, pictures, objects, pages = list[Paragraph](), [], [], []
    for number, slide in enumerate(_slides(file), 1):
        links = linked_parts(file, slide).values()
        own = [*drawing_paragraphs(parse_xml(file.member(slide))), *figure_paragraphs(file, slide)]
        if any(kind == "image" for kind, _ in links) and not any(paragraph.text.strip() for paragraph in own):
            pictures.append(number)
        elif has_unread_objects(file, slide):
            objects.append(number)
        paragraphs += own
        pages.append("\n".join(paragraph.text for paragraph in own))
        for kind, part in links:
            if kind == "notesSlide" and part in file.members:
                paragraphs += drawing_paragraphs(parse_xml(file.member(part)))
    unread = [*on_pages("only pictures", pictures, "slide"), *on_pages("an embedded object", objects, "slide")]
    return Document(paragraphs, unread, pages)


def _slides(file: UserFile) -> list[str]:
    """Their parts, in the order of the talk."""
    links = linked_parts(file, _MAIN)
    listed = parse_xml(file.member(_MAIN)).iterfind("{*}sldIdLst/{*}sldId")
    ids = [value for slide in listed for name, value in slide.attrib.items() if name.endswith("}id")]
    if len(ids) > MAX_PAGES:
        raise FormatError(f"it has more than {MAX_PAGES:,} slides", "Split it.")
    parts = [links.get(one, ("", ""))[1] for one in ids]
    if not file.members.issuperset(parts):
        raise FormatError("some of its slides are missing", "Save it again.")
    return parts
