"""A lecture as the user gives it, and the id, title and date that its name suggests."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import chain, count
from pathlib import Path, PurePath
from urllib.parse import unquote, urlsplit

from pipeline.errors import InputError
from pipeline.formats.courses.dates import common_order, in_words
from pipeline.formats.courses.names import read_name
from pipeline.machine import is_windows
from pipeline.progress import warn_once
from pipeline.storage.media_names import is_address

MAX_LECTURES = 2000
_RESERVED_IDS = ("report.html", "scores.csv", "summary.json", "corrections", "runs.log")
_GENERIC_COURSE_NAMES = ("course", "lectures", "recordings", "out", "results")
_MAX_ID_BYTES = 120
# Characters that Windows forbids in a folder's name, or drops from its end. On other systems such ids are valid.
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*]|[. ]+$')
_WINDOWS_DEVICE = re.compile(r"^(con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[0-9¹²³])(?= *(?:\.|$))", re.IGNORECASE)


@dataclass(frozen=True)
class Lecture:
    """The inputs of one lecture, from a row of a course file, a file in a folder, or a command's options."""

    id: str
    audio: Path | str  # A string is an http(s) address.
    title: str = ""
    keywords: str = ""
    reference: Path | None = None
    notes: tuple[Path, ...] = ()
    corrected: Path | None = None  # A corrected text of the lecture's first minutes, to learn correction rules from.
    terms: tuple[Path, ...] = ()  # Glossaries.
    audio_track: int | None = None  # Counted from 1. With None, the track is chosen automatically.
    captions: Path | None = None
    language: str = ""  # A tag such as de-CH, or "auto", if it differs from the run's language.
    problem: str = ""  # What is wrong with its row of the course file. Only this lecture fails because of it.
    date: datetime | None = None  # When the lecture took place, with the time of day if that is known.
    # Whether the user chose the id. If not, the lecture takes any id that its recording already has in the results.
    has_given_id: bool = field(default=True, compare=False)
    # A title from the recording's file name. It is only displayed, and does not affect recognition.
    guessed_title: str = field(default="", compare=False)
    # The stem of the recording's file name when it was first transcribed. Keywords come from it even after a rename.
    first_name: str = field(default="", compare=False)

    @property
    def shown_title(self) -> str:
        return self.title or self.guessed_title or self.id

    def files(self) -> list[Path]:
        """Return all of the lecture's local input files."""
        inputs = self.audio, self.reference, self.corrected, self.captions, *self.notes, *self.terms
        return [path for path in inputs if isinstance(path, Path)]


def path_of(audio: Path | str) -> PurePath:
    """Return a recording's path, or the path part of its address."""
    return PurePath(unquote(urlsplit(audio).path)) if isinstance(audio, str) else audio


def file_stem(audio: Path | str) -> str:
    return unicodedata.normalize("NFC", path_of(audio).stem)


def id_from_name(name: str) -> str:
    """Turn a file's name into an id, changing only what the name of a folder of results cannot have."""
    text = re.sub(r"[\\/\x00-\x1f]", "-", unicodedata.normalize("NFC", name)).strip(". ")
    text = text.encode(errors="replace")[:_MAX_ID_BYTES].decode(errors="ignore").strip()
    text = _fit_for_windows(text) if is_windows() else text
    return text if text and not id_problem(text) else "lecture"


def _fit_for_windows(name: str) -> str:
    allowed = " ".join(_NOT_ON_WINDOWS.sub(" ", name).split()).rstrip(". ") if _NOT_ON_WINDOWS.search(name) else name
    return _WINDOWS_DEVICE.sub(r"\1_", allowed)


def free_id(names: Sequence[str], taken: set[str]) -> str:
    """Return an id from the first name that is not taken, or else from the last name and a number.

    `taken` holds casefolded ids, and the new id is added to it.
    """
    ids = list(map(id_from_name, names))
    shortened = ids[-1].encode()[: _MAX_ID_BYTES - 6].decode(errors="ignore")
    numbered = (f"{shortened}-{number}" for number in count(2))
    new_id = next(name for name in chain(ids, numbered) if name.casefold() not in taken)
    taken.add(new_id.casefold())
    return new_id


def id_problem(name: str) -> str | None:
    """Return why a name cannot be an id, as the end of a sentence that starts "The id", or None if it can."""
    if not name:
        return "is empty"
    if name.startswith(".") or re.search(r"[\\/\x00-\x1f]", name):
        return "cannot be a folder inside the output folder"
    if is_windows() and _fit_for_windows(name) != name:
        return 'cannot name a folder on Windows, which forbids < > : " | ? *, a last dot, and names such as con'
    if name.lower() in _RESERVED_IDS:
        return "is the name of a file of results"
    return f"is longer than {_MAX_ID_BYTES} bytes" if len(name.encode()) > _MAX_ID_BYTES else None


def single_lecture(media: str, name: str | None = None) -> Lecture:
    """Return the lecture for one file or address, with `name` as its id if that is given."""
    audio = media if is_address(media) else Path(media)
    if name is not None and (problem := id_problem(name)):
        raise InputError(f"The id {name!r} {problem}. Use a plain name such as week-1.")
    return with_names_read([Lecture(name or id_from_name(file_stem(audio)), audio, has_given_id=bool(name))])[0]


def with_names_read(lectures: Sequence[Lecture]) -> list[Lecture]:
    """Return the lectures with dates and titles from their recordings' names. A date that the user gave is kept."""
    names = [read_name(path_of(lecture.audio)) for lecture in lectures]
    order, dated = common_order(name.date for name in names), []
    for lecture, name in zip(lectures, names, strict=True):
        dated.append(replace(lecture, date=lecture.date or (name.date.resolved(order) if name.date else None)))
        if name.date and not dated[-1].date:
            warn_once(
                f"The date in the name of {path_of(lecture.audio).name} could have its day or its month first, and is "
                "not used. Write it as 2026-09-07, there or in a course file's date column."
            )
    lectures_per_day = Counter(lecture.date.date() for lecture in dated if lecture.date)

    def title(lecture: Lecture, from_name: str, name_has_date: bool) -> str:
        if from_name or lecture.has_given_id or not (lecture.date and name_has_date):
            return from_name or lecture.id
        time = f", {lecture.date:%H:%M}" if lectures_per_day[lecture.date.date()] > 1 else ""
        return f"Lecture of {in_words(lecture.date)}{time}"

    return [
        replace(lecture, guessed_title=title(lecture, name.title, bool(name.date)))
        for lecture, name in zip(dated, names, strict=True)
    ]


def course_name_from_path(path: Path) -> str:
    """Return a course's name from its file or folder. For a generic name such as lectures.csv, use the parent's."""
    path = path.resolve()
    name = path.name if path.is_dir() else path.stem
    return (path.parent.name if name.lower() in _GENERIC_COURSE_NAMES else "") or name
