"""A handout as a Word document, with the styles and language tags that screen readers rely on."""

import io
import re
import zipfile
from datetime import datetime
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt, RGBColor

from pipeline.digest.handout import Handout
from pipeline.language.language import Language
from pipeline.transcript import clock

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_TIME_STYLE = "Timestamp"
# Each of these colours has a contrast of over 7 to 1 on white.
_HEADING_COLOUR, _TIME_COLOUR = RGBColor(0x1F, 0x3A, 0x5F), RGBColor(0x55, 0x55, 0x55)
_MAX_PROPERTY_CHARACTERS = 255  # python-docx refuses a longer property.
_FIXED_TIME = datetime(2000, 1, 1)  # With a fixed date, the same handout always gives the same bytes.


def to_docx(handout: Handout, lecture_language: Language) -> bytes:
    """Return the bytes of a .docx file for the handout of a lecture in the given language."""
    document = docx.Document()
    is_rtl = lecture_language.direction == "rtl"
    _set_styles(document, lecture_language)
    properties = document.core_properties
    properties.title = _xml_safe(handout.title)[:_MAX_PROPERTY_CHARACTERS]
    properties.language = lecture_language.code
    properties.author = properties.comments = properties.last_modified_by = ""
    properties.created = properties.modified = _FIXED_TIME

    def add_paragraph(style: Any, *runs: tuple[str, Any], is_english: bool = False) -> None:
        """Add a paragraph, made of runs that each have a text and a character style."""
        paragraph = document.add_paragraph(style=style)
        if is_rtl and not is_english:
            paragraph._p.get_or_add_pPr().append(OxmlElement("w:bidi"))
        for text, run_style in runs:
            run = paragraph.add_run(_xml_safe(text), run_style)
            if is_english:
                _set_language(run._r.get_or_add_rPr(), "en")
            elif is_rtl and run_style is not time_style:
                run.font.rtl = True

    time_style, strong, heading = (document.styles[name] for name in (_TIME_STYLE, "Strong", "Heading 1"))
    add_paragraph(document.styles["Title"], (handout.title, None))
    for line in (handout.about, handout.origin):
        add_paragraph(None, (line, None), is_english=True)
    for section in handout.sections:
        if section.heading:
            add_paragraph(heading, (section.heading, None))
        for paragraph in section.paragraphs:
            speaker = [(f"{paragraph.speaker}: ", strong)] if paragraph.speaker else []
            add_paragraph(None, (f"[{clock(paragraph.start)}] ", time_style), *speaker, (paragraph.text, None))
    saved = io.BytesIO()
    document.save(saved)
    return _without_dates(saved)


def _xml_safe(text: str) -> str:
    """Return a text with a space for each character that XML cannot hold."""
    return _NOT_IN_XML.sub(" ", text)


def _set_styles(document: Any, lecture_language: Language) -> None:
    styles = document.styles
    styles.add_style(_TIME_STYLE, WD_STYLE_TYPE.CHARACTER).font.color.rgb = _TIME_COLOUR
    styles["Normal"].font.name, styles["Normal"].font.size = "Calibri", Pt(12)
    for name in ("Title", "Heading 1"):
        styles[name].font.color.rgb = _HEADING_COLOUR
    styles["Heading 1"].paragraph_format.space_after = Pt(6)
    _set_language(
        styles.element.find(f"{qn('w:docDefaults')}/{qn('w:rPrDefault')}/{qn('w:rPr')}"), lecture_language.code
    )


def _set_language(run_properties: Any, code: str) -> None:
    """Tag text with its language. Word has separate attributes for East Asian, right-to-left and other scripts."""
    for earlier in run_properties.findall(qn("w:lang")):
        run_properties.remove(earlier)
    run_properties.append(OxmlElement("w:lang", {qn(f"w:{name}"): code for name in ("val", "eastAsia", "bidi")}))


def _without_dates(saved: io.BytesIO) -> bytes:
    """Return a ZIP archive rewritten without its members' modification times."""
    result = io.BytesIO()
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return result.getvalue()
