"""Decoding a user's text file. This is the only place where its bytes become text."""

import codecs
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats import east_asian
from pipeline.language.current import frequency, language, language_or_undetermined, using
from pipeline.progress import warn_once

MAX_TEXT_BYTES = 20 << 20
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UTF8_SEQUENCE = re.compile(rb"\xc3[\xa0-\xbf]|\xe2\x80")  # An accented letter or a curly quote in UTF-8.
_OTHER_SCRIPT = re.compile(rb"[\xb0-\xff]{5}")  # Western text has no such run of high bytes.
# A word with a character outside ASCII.
_ACCENTED_WORD = re.compile(r"(?<![^\s,;\"])[^\s,;\"]{0,40}[^\x00-\x7f][^\s,;\"]{0,40}")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]{1,20}")
_EDGE_MARKS = ".:!?()[]'‘’“”«»…–—•£€°"
_SAMPLE_LENGTH = 100_000  # How much of a file is examined to choose its encoding.
_TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_DOCUMENT_SIGNATURES = {
    b"PK\x03\x04": "an Office document",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
}


def read_bytes(path: Path, limit: int) -> bytes:
    """Return a file's bytes, or raise `InputError` if it cannot be read or has more than `limit` of them."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from error
    if len(data) > limit:
        raise InputError(f"{path} is larger than {limit >> 20} MB. Check that it is the right file, or split it.")
    return data


def read_text(path: Path) -> str:
    """Return a file's text, with its line ends and spaces normalised by `clean_text`."""
    return clean_text(read_source(path))


def read_source(path: Path) -> str:
    """Decode a file as Unicode, or else in a legacy encoding, which is chosen with the help of the lecture's language.

    The text keeps its own line ends and any byte-order mark of UTF-8.
    """
    data = read_bytes(path, MAX_TEXT_BYTES)
    for magic, kind in _DOCUMENT_SIGNATURES.items():
        if data.startswith(magic):
            raise InputError(f"{path} is {kind}, not plain text. Save it as UTF-8 text or CSV.")
    try:
        text = _decode(data, path)
    except UnicodeError as error:
        raise InputError(
            f"{path} is not readable text ({getattr(error, 'reason', error)}). Save it as UTF-8."
        ) from error
    text = _TERMINAL_COLOUR.sub("", text.rstrip("\0\x1a"))
    if "\0" in text:
        raise InputError(f"{path} holds binary data, not text. Save it as UTF-8 text.")
    return text.replace("\r\r\n", "\r\n")  # Windows line ends that were converted a second time.


def clean_text(text: str) -> str:
    """Return a text in NFC, with "\\n" for every line end, ordinary spaces and no invisible characters."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text).replace("\u00a0", " "))


def _decode(data: bytes, path: Path) -> str:
    """Decode a file's bytes, with a warning if they are not in an encoding of Unicode."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # UTF-16 may lack a byte-order mark. Latin text in it can still be recognised, by a zero in every other byte.
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if data[offset::2].count(0) > max(len(data) / 4, 2 * data[1 - offset :: 2].count(0)):
            return data.decode(encoding)
    if east_asian.is_iso_2022(data):
        name, text = east_asian.ISO_2022_JP.name, data.decode(east_asian.ISO_2022_JP.codec)
    else:
        try:
            return data.decode("utf-8")
        except UnicodeDecodeError as error:
            with using(language_or_undetermined()):
                name, text = _in_old_encoding(data, data.count(b"\n", 0, error.start) + 1)
    example = match[0] if (match := _ACCENTED_WORD.search(text) or _NOT_ASCII.search(text)) else ""
    warn_once(f"{path} is not UTF-8, and was read as {name}. If {example!r} is wrong, save it as UTF-8.")
    return text


def _in_old_encoding(data: bytes, first_bad_line: int) -> tuple[str, str]:
    """Return the name of the legacy encoding that some bytes are in, and their text.

    Raise `UnicodeError` if no encoding fits. `first_bad_line`, the first line that is not UTF-8, is for that error.
    """
    usual = [encoding.name for encoding in east_asian.usual_encodings()]
    if not _is_mostly_utf8(data) and (detected := east_asian.detect(data)):
        try:
            return detected.name, data.decode(detected.codec)
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise UnicodeError(f"line {line} is not in {detected.name}, as the rest is") from error
    encodings = {} if usual else language().legacy_encodings
    likeliest, texts = next(iter(usual or encodings)), {}
    for name, codec in encodings.items():
        with suppress(UnicodeDecodeError):
            texts[name] = data.decode(codec)
    if not texts or _UTF8_SEQUENCE.search(data) or (likeliest == "Windows-1252" and _OTHER_SCRIPT.search(data)):
        raise UnicodeError(f"line {first_bad_line} is neither UTF-8 nor {likeliest}")

    def score(name: str) -> int:
        return sum(map(_plausibility, set(_ACCENTED_WORD.findall(texts[name][:_SAMPLE_LENGTH]))))

    name = max(texts, key=score)
    return name, texts[name]


def _is_mostly_utf8(data: bytes) -> bool:
    """Tell whether bytes are UTF-8 that was damaged or cut short, which an old encoding would turn into nonsense."""
    text = data[:_SAMPLE_LENGTH].decode("utf-8", "replace")
    return sum(char > "\u07ff" for char in text) > 5 * text.count("\ufffd")


def _plausibility(word: str) -> int:
    """Score a decoded word: 1 if the language has it, -2 if it looks garbled, and otherwise 0.

    In the wrong encoding, a word tends to get a symbol or a capital in its middle.
    """
    letters = word.strip(_EDGE_MARKS)
    parts = re.split("[-'’–—…/]", letters)
    if not all(part.isalpha() or part.isascii() for part in parts):
        return -2
    if any(part[1:] != part[1:].lower() and not part.isupper() and not part.isascii() for part in parts):
        return -2
    return len(letters) > 1 and all(frequency(part.lower()) for part in parts if part.isalpha())
