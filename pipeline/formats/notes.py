"""The text of slides and notes: PDF, PPTX, DOCX, ODP, ODT, Markdown or plain text."""

import io
import logging
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from pipeline.errors import InputError
from pipeline.formats.documents.office import (
    MAX_DOCUMENT_BYTES,
    ZIP_MAGIC,
    open_archive,
    read_text_or_document,
    starts_with,
)
from pipeline.formats.text import read_bytes

MAX_PAGES = 2000
_MARKDOWN_NOISE = re.compile(
    r"^(```|~~~).*?^\1|\A---\n.*?\n---$|\$\$[^$]*\$\$|!\[[^\[\]]*\]\([^()]*\)|(?<=\])\([^()]*\)|</?[a-zA-Z][^<>]*>",
    re.MULTILINE | re.DOTALL,
)
_NOT_SPOKEN = re.compile(r"https?://\S+|www\.\S+|\b[\w.]{1,64}@[\w.]+|^[ \t]*\d+[.)]?(?: |$)", re.MULTILINE)
_BROKEN_WORD = re.compile(r"(?<=[a-z])-\n(?=[a-z])")
_WRAPPED_LINE = re.compile(r"(?<=[a-z,]) *\n(?=[a-z])")


def read_notes(path: Path) -> str:
    if starts_with(path, b"%PDF-") or path.suffix.lower() == ".pdf":
        text = _guarded(_pdf_pages(read_bytes(path, MAX_DOCUMENT_BYTES)), path, "PDF")
    elif starts_with(path, ZIP_MAGIC) and "ppt/presentation.xml" in open_archive(path).namelist():
        text = _guarded(_slides(read_bytes(path, MAX_DOCUMENT_BYTES)), path, "PPTX")
    else:
        text = read_text_or_document(path)
        if path.suffix.lower() in (".md", ".markdown"):
            text = _MARKDOWN_NOISE.sub(" ", text)
    text = _WRAPPED_LINE.sub(" ", _BROKEN_WORD.sub("", _NOT_SPOKEN.sub(" ", text)))
    if not re.search(r"[A-Za-z]{2}", text):
        raise InputError(f"{path} holds no text. If its pages are pictures, run OCR on it first.")
    return text


def _guarded(pages: Iterable[str], path: Path, kind: str) -> str:
    try:
        return "\n".join(pages)
    except Exception as error:  # Both libraries let all sorts of errors out on a damaged file.
        raise InputError(
            f"{path} cannot be read as {kind} ({error}). Save it again as PDF, PPTX or text, with no password."
        ) from error


def _check_length(pages: int) -> None:
    if pages > MAX_PAGES:
        raise ValueError(f"it has more than {MAX_PAGES:,} pages")


def _pdf_pages(data: bytes) -> Iterator[str]:
    import pypdf

    logging.getLogger("pypdf").setLevel(logging.ERROR)
    pages = pypdf.PdfReader(io.BytesIO(data)).pages
    _check_length(len(pages))
    yield from (page.extract_text() for page in pages)


def _slides(data: bytes) -> Iterator[str]:
    import pptx

    slides = pptx.Presentation(io.BytesIO(data)).slides
    _check_length(len(slides))
    for slide in slides:
        yield from _shape_texts(slide.shapes)
        if slide.has_notes_slide and slide.notes_slide.notes_text_frame is not None:
            yield slide.notes_slide.notes_text_frame.text


def _shape_texts(shapes: Iterable[Any]) -> Iterator[str]:
    for shape in shapes:
        if shape.has_text_frame:
            yield shape.text_frame.text.replace("\v", " ")
        elif getattr(shape, "has_table", False):
            yield from (cell.text for cell in shape.table.iter_cells())
        elif hasattr(shape, "shapes"):
            yield from _shape_texts(shape.shapes)
