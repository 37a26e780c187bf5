"""The text of a user's slides and lecture notes, in any format."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats.documents.document import on_pages
from pipeline.formats.file import UserFile
from pipeline.formats.registry import Use, format_of
from pipeline.language.current import pattern
from pipeline.machine import has_ocr

# Web addresses, email addresses, and the numbers of pages and list items.
_NOT_SPOKEN = re.compile(r"https?://\S+|www\.\S+|\b[\w.]{1,64}@[\w.]+|^[ \t]*\d+[.)]?(?: |$)", re.MULTILINE)
_HYPHENATED_BREAK = r"(?<=[a-zß-öø-ž])-\n(?=[a-zß-öø-ž])"
_WRAPPED_LINE = r"(?<=[a-z,]) *\n(?=[a-z])"


@dataclass(frozen=True)
class Notes:
    """The text of a file of notes, without web and email addresses, and with its wrapped lines joined."""

    text: str
    warning: str | None  # A message for the user, if part of the file could not be read.
    pages: Sequence[str] = ()  # The text of each slide or page.
    scans: Sequence[int] = ()  # The numbers, from 1, of the pages that still need OCR.

    @classmethod
    def read(cls, path: Path) -> "Notes":
        file = UserFile(path)
        document = format_of(file, Use.NOTES).read_document(file)
        text = pattern(_WRAPPED_LINE).sub(" ", pattern(_HYPHENATED_BREAK).sub("", _NOT_SPOKEN.sub(" ", document.text)))
        scans = document.scans if has_ocr() and file.suffix == ".pdf" else ()
        unread = "; ".join([*on_pages("only pictures", () if scans else document.scans), *document.unread])
        if not re.search(r"[^\W\d_]{2}", text) and not scans:
            cause = f" ({unread})" if unread else ""
            raise InputError(
                f"{path} holds no text{cause}. If its pages are pictures, give it as a PDF, and install the extra "
                "that reads those: pip install '.[slides]'."
            )
        warning = f"Some of {path} could not be read: it has {unread}. Put any terms that stand there in a glossary."
        return cls(text, warning if unread else None, document.pages, scans)


def read_notes(path: Path) -> str:
    return Notes.read(path).text
