"""Every format that users' files come in. A new one needs a module, and a line in FORMATS."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum

from pipeline.errors import InputError
from pipeline.formats.captions import (
    json_transcript,
    plain_text,
    sbv,
    scc,
    srt,
    timed_text,
    ttml,
    webvtt,
    whisper_table,
)
from pipeline.formats.captions.caption import Caption
from pipeline.formats.documents import docx, markdown, opendocument, pdf, pptx, xlsx
from pipeline.formats.documents.document import Document, check_length
from pipeline.formats.file import FormatError, UserFile


class Use(Enum):
    """What a file is given as. The value names formats that would do."""

    TRANSCRIPT = "WebVTT, SRT, DOCX or text"
    NOTES = "PDF, PPTX, DOCX or text"
    GLOSSARY = "XLSX, CSV, DOCX or text, or give slides and PDFs as --notes"
    TABLE = "XLSX or CSV"


@dataclass(frozen=True)
class Format:
    name: str
    is_own: Callable[[UserFile], bool]
    uses: tuple[Use, ...] = ()
    captions: Callable[[UserFile], list[Caption]] | None = None
    document: Callable[[UserFile], Document] | None = None
    is_text: bool = False  # Then it is also plain text, wherever it has no use of its own.
    subtitle_suffix: str | None = None  # If we write it too, and so can give it back as it came.

    def read_captions(self, file: UserFile) -> list[Caption]:
        assert self.captions
        with explained(file, self.name):
            return self.captions(file)

    def read_document(self, file: UserFile) -> Document:
        assert self.document
        with explained(file, self.name):
            document = self.document(file)
            check_length(document.length)
        return document


def _of_captions(
    name: str, is_own: Callable[[UserFile], bool], read: Callable[[UserFile], list[Caption]], suffix: str | None = None
) -> Format:
    return Format(name, is_own, (Use.TRANSCRIPT,), captions=read, is_text=True, subtitle_suffix=suffix)


def _starts_with(magic: bytes) -> Callable[[UserFile], bool]:
    return lambda file: file.head.startswith(magic)


_WRITTEN = Use.NOTES, Use.GLOSSARY
JSON = _of_captions("JSON", json_transcript.is_own, json_transcript.read)
# The first that owns a file reads it. Those with no use are here to be refused by name.
FORMATS = (
    Format("PDF", pdf.is_own, (Use.NOTES,), document=pdf.read),
    Format("PPTX", pptx.is_own, (Use.NOTES,), document=pptx.read),
    Format("DOCX", docx.is_own, (*_WRITTEN, Use.TRANSCRIPT), document=docx.read),
    Format("XLSX", xlsx.is_own, (*_WRITTEN, Use.TABLE), document=xlsx.read),
    Format("OpenDocument", opendocument.is_own, tuple(Use), document=opendocument.read),
    Format("Keynote, Pages or Numbers", lambda file: any(name.endswith(".iwa") for name in file.members)),
    Format("ZIP", _starts_with(b"PK\x03\x04")),
    Format("an old or locked Office document (DOC, PPT or XLS)", _starts_with(b"\xd0\xcf\x11\xe0")),
    Format("RTF", _starts_with(b"{\\rtf")),
    Format("EBU STL", lambda file: file.head[3:11] in (b"STL25.01", b"STL30.01")),
    _of_captions("WebVTT", webvtt.is_own, webvtt.read, "vtt"),
    _of_captions("SRT", srt.is_own, srt.read, "srt"),
    _of_captions("TTML", ttml.is_own, ttml.read),
    _of_captions("SCC", scc.is_own, scc.read),
    JSON,
    _of_captions("Whisper's table", whisper_table.is_own, whisper_table.read),
    _of_captions("timed text", timed_text.is_own, timed_text.read),
    _of_captions("SBV", sbv.is_own, sbv.read),
    Format("SubStation Alpha", lambda file: file.text.lstrip().startswith("[Script Info]")),
    Format("SAMI", lambda file: file.text.lstrip()[:5].upper() == "<SAMI"),
    Format("MacCaption", lambda file: file.text.lstrip().startswith("File Format=MacCaption")),
    Format("Markdown", markdown.is_own, _WRITTEN, document=markdown.read, is_text=True),
    Format("text", lambda _: True, tuple(Use), plain_text.read, markdown.read_plain, is_text=True),
)


def format_of(file: UserFile, use: Use) -> Format:
    found = next(form for form in FORMATS if (use in form.uses or not form.is_text) and form.is_own(file))
    if use not in found.uses:
        raise InputError(f"{file.path} is {found.name}, which cannot be used here. Save it as {use.value}.")
    return found


def transcript_format(file: UserFile) -> tuple[Format, UserFile]:
    """A document only wraps a transcript, so the text in it is the file to read."""
    if not (found := format_of(file, Use.TRANSCRIPT)).captions:
        file = UserFile(file.path, found.read_document(file).text)
        found = format_of(file, Use.TRANSCRIPT)
    return found, file


@contextmanager
def explained(file: UserFile, format_name: str) -> Iterator[None]:
    try:
        yield
    except FormatError as error:
        raise InputError(f"{file.path} cannot be read as {format_name}: {error.cause}. {error.remedy}") from error
