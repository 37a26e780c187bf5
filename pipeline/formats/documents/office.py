"""The text of Word and OpenDocument files, which are XML inside a ZIP archive.

python-docx leaves out text boxes, content controls and tracked insertions, so the XML is read directly.
"""

import io
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pipeline.errors import InputError
from pipeline.formats.text import MAX_TEXT_BYTES, plain, read_bytes, read_text

MAX_DOCUMENT_BYTES = 300 << 20
ZIP_MAGIC = b"PK\x03\x04"
_MAX_UNPACKED_BYTES = 1 << 30
_MAX_XML_BYTES = 100 << 20
_WORD_PARTS = ("word/document.xml", "word/document2.xml", "word/footnotes.xml", "word/endnotes.xml")
_OPEN_PARTS = ("content.xml",)
_SPACES = {"tab": "\t", "s": " ", "br": "\n", "cr": "\n", "line-break": "\n", "noBreakHyphen": "-"}
# Deleted text, comments, second copies for old programs, and the placeholders of a slide.
_UNSEEN = frozenset(
    "del moveFrom instrText pPr Fallback tracked-changes annotation note-citation page-number binary-data".split()
)


def starts_with(path: Path, magic: bytes) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(magic)) == magic
    except OSError:
        return False  # Whoever reads it next says why.


def open_archive(path: Path) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(read_bytes(path, MAX_DOCUMENT_BYTES)))
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise InputError(f"{path} is a damaged Office document ({error}). Save it again.") from error
    if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
        raise InputError(f"{path} unpacks to more than 1 GB. Save it as text, or without its pictures.")
    return archive


def read_text_or_document(path: Path) -> str:
    """A line for each paragraph of a DOCX, ODT or ODP file. Anything else must be plain text."""
    if not starts_with(path, ZIP_MAGIC):
        return read_text(path)
    from lxml import etree

    archive = open_archive(path)
    names = [name for name in (*_WORD_PARTS, *_OPEN_PARTS) if name in archive.namelist()]
    if not names:
        raise InputError(f"{path} is an Office document or archive of another kind. Save it as DOCX, ODT or text.")
    too_large = InputError(f"{path} holds more than {MAX_TEXT_BYTES >> 20} MB of text. Split it.")
    if sum(archive.getinfo(name).file_size for name in names) > _MAX_XML_BYTES:
        raise too_large
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        roots = {name: etree.fromstring(archive.read(name), parser) for name in names}
    except Exception as error:  # zipfile, zlib and lxml each have errors of their own.
        raise InputError(f"{path} is damaged or has a password ({error}). Save it again, with none.") from error
    text = "".join(text for name, root in roots.items() for text in _texts(root, name in _WORD_PARTS, False))
    if len(text) > MAX_TEXT_BYTES:
        raise too_large
    return plain(text)


def _texts(element: Any, is_word: bool, in_paragraph: bool) -> Iterator[str]:
    """Word keeps its text in `t` elements. OpenDocument keeps it anywhere in a paragraph."""
    name = str(element.tag).rpartition("}")[2]
    if name in _UNSEEN:
        return
    is_paragraph = name in ("p", "h")
    has_text = name == "t" if is_word else in_paragraph or is_paragraph
    if is_paragraph and in_paragraph:
        yield "\n"
    yield _SPACES.get(name, "") + (element.text or "" if has_text else "")
    for child in element:
        yield from _texts(child, is_word, in_paragraph or is_paragraph)
        yield child.tail or "" if has_text else ""
    if is_paragraph:
        yield "\n"
