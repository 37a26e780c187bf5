"""The text of slides and notes, in any format."""

import re
from dataclasses import dataclass
from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats.file import UserFile
from pipeline.formats.registry import Use, format_of

_NOT_SPOKEN = re.compile(r"https?://\S+|www\.\S+|\b[\w.]{1,64}@[\w.]+|^[ \t]*\d+[.)]?(?: |$)", re.MULTILINE)
_BROKEN_WORD = re.compile(r"(?<=[a-zß-öø-ž])-\n(?=[a-zß-öø-ž])")
_WRAPPED_LINE = re.compile(r"(?<=[a-z,]) *\n(?=[a-z])")


@dataclass(frozen=True)
class Notes:
    text: str
    warning: str | None  # About what could not be read.

    @classmethod
    def read(cls, path: Path) -> "Notes":
        file = UserFile(path)
        document = format_of(file, Use.NOTES).read_document(file)
        text = _WRAPPED_LINE.sub(" ", _BROKEN_WORD.sub("", _NOT_SPOKEN.sub(" ", document.text)))
        unread = "; ".join(document.unread)
        if not re.search(r"[A-Za-z]{2}", text):
            cause = f" ({unread})" if unread else ""
            raise InputError(f"{path} holds no text{cause}. If its pages are pictures, run OCR on it first.")
        warning = f"Some of {path} could not be read: it has {unread}. Put any terms that stand there in a glossary."
        return cls(text, warning if unread else None)


def read_notes(path: Path) -> str:
    return Notes.read(path).text
