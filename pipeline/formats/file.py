"""A user's file, opened once for all the formats that it might be in."""

import io
import zipfile
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats.text import clean_text, read_bytes, read_source

MAX_DOCUMENT_BYTES = 300 << 20
_ZIP_MAGIC = b"PK\x03\x04"
_MAX_UNPACKED_BYTES = 1 << 30
_MAX_XML_BYTES = 100 << 20
_MAX_XML_NODES = 5_000_000  # Elements and attributes, in all the parts of a document that are read.
XML_CHUNK_BYTES = 1 << 20
_HEAD_BYTES = 1024


class FormatError(Exception):
    """A reader's complaint about a file. The registry adds the names of the file and the format."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy


def count_xml_nodes(chunk: bytes) -> int:
    """Return about how many elements and attributes a chunk of XML has, far faster than a parser could."""
    return chunk.count(b"<") - chunk.count(b"</") + chunk.count(b"=")


class UserFile:
    """A user's file, with each view of it (first bytes, text, lines, ZIP members) computed once when needed."""

    def __init__(self, path: Path, text: str | None = None) -> None:
        """Prepare to read a file, without opening it yet.

        If `text` is given, it stands in for the file's contents. This lets the text that was extracted from a document,
        such as a DOCX, be read as a transcript.
        """
        self.path = path
        self.suffix = path.suffix.lower() if text is None else ""
        self._text = text
        self._xml_bytes = self._xml_nodes = 0  # How much XML has been read from the archive so far.

    @cached_property
    def head(self) -> bytes:
        """The first bytes, by which binary formats are recognised."""
        try:
            with self.path.open("rb") as file:
                return file.read(_HEAD_BYTES) if self._text is None and self.path.is_file() else b""
        except OSError:
            return b""  # The reader that opens the file next will report the error.

    @cached_property
    def source(self) -> str:
        """The decoded text, with its own line ends and spaces, so that it can be written back unchanged."""
        return read_source(self.path) if self._text is None else self._text

    @cached_property
    def text(self) -> str:
        """The text after `clean_text`, which normalises line ends and spaces and removes invisible characters."""
        return clean_text(self.source)

    @cached_property
    def lines(self) -> list[str]:
        """The lines of `text`. Code fences, which come with text that is copied from a web page, become empty lines."""
        return ["" if line.startswith("```") else line for line in self.text.split("\n")]

    def data(self) -> bytes:
        return read_bytes(self.path, MAX_DOCUMENT_BYTES)

    @cached_property
    def members(self) -> frozenset[str]:
        """The names of the files inside, if this is a ZIP archive, as office documents are."""
        return frozenset(self.archive.namelist() if self.head.startswith(_ZIP_MAGIC) else ())

    @cached_property
    def archive(self) -> zipfile.ZipFile:
        try:
            archive = zipfile.ZipFile(io.BytesIO(self.data()))
        except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
            raise InputError(f"{self.path} is a damaged Office document. Save it again.") from error
        if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise InputError(f"{self.path} unpacks to more than 1 GB. Save it as text, or without its pictures.")
        return archive

    def member(self, name: str) -> Iterator[bytes]:
        """Yield the XML of one of an archive's members in chunks, within the limits for the whole document."""
        self._xml_bytes += self.archive.getinfo(name).file_size
        if self._xml_bytes > _MAX_XML_BYTES:
            raise FormatError(f"it holds more than {_MAX_XML_BYTES >> 20} MB of XML", "Split it.")
        try:
            with self.archive.open(name) as stream:
                while self._xml_nodes <= _MAX_XML_NODES and (chunk := stream.read(XML_CHUNK_BYTES)):
                    self._xml_nodes += count_xml_nodes(chunk)
                    yield chunk
        except Exception as error:  # zipfile and zlib each have errors of their own.
            raise FormatError("it is damaged or has a password", "Save it again, with no password.") from error
        if self._xml_nodes > _MAX_XML_NODES:
            raise FormatError(f"it has more than {_MAX_XML_NODES:,} XML elements and attributes", "Split it.")
