"""The date, title and keywords in a recording's name, as Zoom, Teams, Panopto, Echo360, OBS or a person wrote it."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import PurePath

from pipeline.formats.courses.dates import FoundDate, find_date

# What recording systems add to the name of a meeting or a session.
_SYSTEM_WORDS = re.compile(
    r"""(?<![^\W_])(?:
        meeting[ _]recording | screen[ _]?recording | besprechungsaufzeichnung | enregistrement[ ]de[ ]la[ ]réunion
        | recording(?:[._](?:avo|as|gvo|gallery|separate\d*|cutfile\.\d+))*(?=$|[_(]|[ ]\()   # Zoom's layouts
        | \d{3,4}x\d{3,4} | (?:480|720|1080|2160)p
        | \d{9,11}                                                  # A meeting's number
        | [0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}
    )(?![^\W_])""",
    re.IGNORECASE | re.VERBOSE,
)
# Panopto and Echo360 end a name with the stream that the file holds.
_STREAM = re.compile(r"(?:_default(?:_[0-9a-f]{8})?|[_-](?:s[0-2][_-](?:full|low|high)|s[0-2]q[01]|[hs]d[12]))$")
_ROOM = re.compile(
    r"[(\[](?:room|rm|hall|lecture (?:hall|theat(?:re|er))|raum|hörsaal|salle|aula)\b[^)\]]*[)\]]"
    r"|(?<![^\W_])(?:room|rm|lecture (?:hall|theat(?:re|er))|raum|hörsaal|salle)"
    r"\.?[ _-]?[a-z]{0,3}-?\d[^\W_]*(?:\.\d+)?",
    re.IGNORECASE,
)
# File names that say nothing about a lecture. Zoom and Echo360 put the meeting's name on such a file's folder.
_GENERIC_NAME = re.compile(
    r"(?:(?:zoom|video|audio(?:_only)?|playback|replay|vid|img|rec|recording|[hs]d[12]|s[0-2]q[01])[ _-]?\d*)?",
    re.IGNORECASE,
)
_ZOOM_MEETING = re.compile(
    r"(?P<cloud>GMT\d{8}-\d{6}_.*?)(?:_(?:avo|as|gvo|gallery))?(?:_\d{3,4}x\d{3,4})?|(?:audio|video)(?P<local>\d{10})"
)
# A course code at the start of a name, such as FIN201 or MATH 101. Its letters must not become a keyword.
_COURSE_CODE = re.compile(r"^[A-Z]{2,5}(?:[ _-]?\d{3}|\d{4})[A-Z]?(?![^\W_])")
_GENERIC_WORD = re.compile(
    "lecture|lec|week|part|session|class|recording|rec|audio|video|talk|track|zoom|final|copy|gmt|utc|untitled"
)
_GAP = "\0"  # A placeholder for each part that has been cut out of a name.
# This matches a `_GAP` together with any separators, brackets, "on" or "at" that belonged to the part that was cut out.
_AROUND_GAP = re.compile(rf"(?:\s(?:on|at)(?=\s{_GAP}))?[\s_,–-]*(?:[(\[][\s{_GAP}]*{_GAP}[)\]]|{_GAP})[\s_,–{_GAP}-]*")


@dataclass(frozen=True)
class RecordingName:
    """The date and title that a recording's file name gives."""

    date: FoundDate | None
    title: str  # It is empty if the name is generic, or if it needed no cleaning and so can be used as it is.


def read_name(path: PurePath) -> RecordingName:
    """Read a recording's file name. For a generic one, such as zoom_0, read its folder's name if that has a date."""
    stem = unicodedata.normalize("NFC", path.stem)
    if _GENERIC_NAME.fullmatch(stem) and find_date(path.parent.name):
        stem = unicodedata.normalize("NFC", path.parent.name)
    title = plain_title(stem)
    return RecordingName(find_date(stem), "" if title == stem or _GENERIC_NAME.fullmatch(title) else title)


def meeting_name(stem: str) -> str:
    """Return a key that the audio and video files of one Zoom meeting share. Any other name is only casefolded."""
    match = _ZOOM_MEETING.fullmatch(stem)
    return (match["cloud"] or f"video{match['local']}" if match else stem).casefold()


def plain_title(name: str) -> str:
    """Return a name without its date, time and room, and without what a recording system added to it."""
    text = _STREAM.sub(_GAP, name)
    if date := find_date(text):
        text = _SYSTEM_WORDS.sub(_GAP, f"{text[: date.span[0]]}{_GAP}{text[date.span[1] :]}")
    text = _ROOM.sub(_GAP, text)
    if _GAP not in text:
        return name
    parts = (" ".join(part.replace("_", " ").split()) for part in _AROUND_GAP.split(text))
    return " - ".join(part for part in parts if re.search(r"[^\W_]", part) and not re.fullmatch(r"\(\d+\)", part))


def keywords_from_name(name: str) -> str:
    """Return the words of a title or a file's name that may indicate the lecture's subject."""
    title = plain_title(name)
    camel_case_split = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", _COURSE_CODE.sub("", title))
    words = re.findall(r"[^\W\d_]{3,}", camel_case_split.lower())
    is_generic = title != name and _GENERIC_NAME.fullmatch(title)
    return "" if is_generic else " ".join(word for word in words if not _GENERIC_WORD.fullmatch(word))
