"""A handout as a Word document, with the styles and language tags that screen readers go by."""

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
_LONGEST_PROPERTY = 255  # Characters that python-docx allows.
_FIXED_TIME = datetime(2000, 1, 1)  # So that the same words always give the same bytes.


def to_docx(handout: Handout, spoken: Language) -> bytes:
    document, is_rtl = docx.Document(), spoken.direction == "rtl"
    _set_styles(document, spoken)
    properties = document.core_properties
    properties.title, properties.language = _text(handout.title)[:_LONGEST_PROPERTY], spoken.code
    properties.author = properties.comments = properties.last_modified_by = ""
    properties.created = properties.modified = _FIXED_TIME

    def add(style: Any, *runs: tuple[str, Any], is_english: bool = False) -> None:
        paragraph = document.add_paragraph(style=style)
        if is_rtl and not is_english:
            paragraph._p.get_or_add_pPr().append(OxmlElement("w:bidi"))
        for text, run_style in runs:
            run = paragraph.add_run(_text(text), run_style)
            if is_english:
                _set_language(run._r.get_or_add_rPr(), "en")
            elif is_rtl and run_style is not time_style:
                run.font.rtl = True

    time_style, strong, heading = (document.styles[name] for name in (_TIME_STYLE, "Strong", "Heading 1"))
    add(document.styles["Title"], (handout.title, None))
    for line in (handout.about, handout.origin):
        add(None, (line, None), is_english=True)
    for section in handout.sections:
        if section.heading:
            add(heading, (section.heading, None))
        for one in section.paragraphs:
            speaker = [(f"{one.speaker}: ", strong)] if one.speaker else []
            add(None, (f"[{clock(one.start)}] ", time_style), *speaker, (one.text, None))
    document.save(saved := io.BytesIO())
    return _without_dates(saved)


def _text(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)


def _set_styles(document: Any, spoken: Language) -> None:
    styles = document.styles
    styles.add_style(_TIME_STYLE, WD_STYLE_TYPE.CHARACTER).font.color.rgb = _TIME_COLOUR
    styles["Normal"].font.name, styles["Normal"].font.size = "Calibri", Pt(12)
    for name in ("Title", "Heading 1"):
        styles[name].font.color.rgb = _HEADING_COLOUR
    styles["Heading 1"].paragraph_format.space_after = Pt(6)
    _set_language(styles.element.find(f"{qn('w:docDefaults')}/{qn('w:rPrDefault')}/{qn('w:rPr')}"), spoken.code)


def _set_language(run_properties: Any, code: str) -> None:
    """Tag text with its language. Word has one attribute for East Asian scripts, one for right-to-left, and a third."""
    for earlier in run_properties.findall(qn("w:lang")):
        run_properties.remove(earlier)
    run_properties.append(OxmlElement("w:lang", {qn(f"w:{name}"): code for name in ("val", "eastAsia", "bidi")}))


def _without_dates(saved: io.BytesIO) -> bytes:
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(result := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return result.getvalue()
