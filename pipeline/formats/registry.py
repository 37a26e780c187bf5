"""The list of all the formats that users' files come in. A new format needs a module, and a line in `FORMATS`."""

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
    """The purpose for which the user supplied a file. The value lists suitable formats, for an error message."""

    TRANSCRIPT = "WebVTT, SRT, DOCX or text"
    NOTES = "PDF, PPTX, DOCX or text"
    GLOSSARY = "XLSX, CSV, DOCX or text, or give slides and PDFs as --notes"
    TABLE = "XLSX or CSV"


@dataclass(frozen=True)
class Format:
    """A file format: how to recognise it, what it may be used for, and its reader."""

    name: str
    recognises: Callable[[UserFile], bool]
    uses: tuple[Use, ...] = ()
    captions: Callable[[UserFile], list[Caption]] | None = None
    document: Callable[[UserFile], Document] | None = None
    # Whether the format is text. A file in such a format is read as plain text if its use is not among `uses`.
    is_text: bool = False
    # Set for the formats that we also write, whose files can be given back with only the changed words replaced.
    subtitle_suffix: str | None = None

    def read_captions(self, file: UserFile) -> list[Caption]:
        assert self.captions
        with explaining_format_errors(file, self.name):
            return self.captions(file)

    def read_document(self, file: UserFile) -> Document:
        assert self.document
        with explaining_format_errors(file, self.name):
            document = self.document(file)
            check_length(document.length)
        return document


def _caption_format(
    name: str,
    recognises: Callable[[UserFile], bool],
    read: Callable[[UserFile], list[Caption]],
    suffix: str | None = None,
) -> Format:
    """Describe a text format that holds captions."""
    return Format(name, recognises, (Use.TRANSCRIPT,), captions=read, is_text=True, subtitle_suffix=suffix)


def _starts_with(magic: bytes) -> Callable[[UserFile], bool]:
    return lambda file: file.head.startswith(magic)


_NOTES_OR_GLOSSARY = Use.NOTES, Use.GLOSSARY
JSON = _caption_format("JSON", json_transcript.recognises, json_transcript.read)
# The first format that recognises a file reads it. Those with no uses are listed so that an error can name them.
FORMATS = (
    Format("PDF", pdf.recognises, (Use.NOTES,), document=pdf.read),
    Format("PPTX", pptx.recognises, (Use.NOTES,), document=pptx.read),
    Format("DOCX", docx.recognises, (*_NOTES_OR_GLOSSARY, Use.TRANSCRIPT), document=docx.read),
    Format("XLSX", xlsx.recognises, (*_NOTES_OR_GLOSSARY, Use.TABLE), document=xlsx.read),
    Format("OpenDocument", opendocument.recognises, tuple(Use), document=opendocument.read),
    Format("Keynote, Pages or Numbers", lambda file: any(name.endswith(".iwa") for name in file.members)),
    Format("ZIP", _starts_with(b"PK\x03\x04")),
    Format("an old or locked Office document (DOC, PPT or XLS)", _starts_with(b"\xd0\xcf\x11\xe0")),
    Format("RTF", _starts_with(b"{\\rtf")),
    Format("EBU STL", lambda file: file.head[3:11] in (b"STL25.01", b"STL30.01")),
    _caption_format("WebVTT", webvtt.recognises, webvtt.read, "vtt"),
    _caption_format("SRT", srt.recognises, srt.read, "srt"),
    _caption_format("TTML", ttml.recognises, ttml.read),
    _caption_format("SCC", scc.recognises, scc.read),
    JSON,
    _caption_format("Whisper's table", whisper_table.recognises, whisper_table.read),
    _caption_format("timed text", timed_text.recognises, timed_text.read),
    _caption_format("SBV", sbv.recognises, sbv.read),
    Format("SubStation Alpha", lambda file: file.text.lstrip().startswith("[Script Info]")),
    Format("SAMI", lambda file: file.text.lstrip()[:5].upper() == "<SAMI"),
    Format("MacCaption", lambda file: file.text.lstrip().startswith("File Format=MacCaption")),
    Format("Markdown", markdown.recognises, _NOTES_OR_GLOSSARY, document=markdown.read, is_text=True),
    Format("text", lambda _: True, tuple(Use), plain_text.read, markdown.read_plain, is_text=True),
)


def format_of(file: UserFile, use: Use) -> Format:
    """Return a file's format, or raise `InputError` if that format cannot serve this use."""
    file_format = next(
        candidate
        for candidate in FORMATS
        if (use in candidate.uses or not candidate.is_text) and candidate.recognises(file)
    )
    if use not in file_format.uses:
        raise InputError(f"{file.path} is {file_format.name}, which cannot be used here. Save it as {use.value}.")
    return file_format


def transcript_format(file: UserFile) -> tuple[Format, UserFile]:
    """Return a transcript's format and the file to read. For a document such as DOCX, that is the text inside it."""
    if not (file_format := format_of(file, Use.TRANSCRIPT)).captions:
        file = UserFile(file.path, file_format.read_document(file).text)
        file_format = format_of(file, Use.TRANSCRIPT)
    return file_format, file


@contextmanager
def explaining_format_errors(file: UserFile, format_name: str) -> Iterator[None]:
    """Turn a `FormatError` into an `InputError` that names the file and its format."""
    try:
        yield
    except FormatError as error:
        raise InputError(f"{file.path} cannot be read as {format_name}: {error.cause}. {error.remedy}") from error
