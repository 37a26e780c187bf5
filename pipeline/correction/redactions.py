"""The stretches of time that a person has taken out of a course's lectures: redactions.json.

Only their times are stored. Every other stored text stays whole, so that a redaction can be undone.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path

from pipeline.correction import history
from pipeline.correction.storage import course_file, lock_of
from pipeline.errors import InputError
from pipeline.storage.files import FileStamp, file_stamp, read_json, write_json
from pipeline.transcript import Word, clock

FORMAT_VERSION = 1
MARKER = "[removed]"  # What captions and transcripts show in place of a stretch.
_REMEDY = "It lists what was redacted: repair it, or restore it from a backup."
# A word is removed if it overlaps a stretch by more than this, or if its middle is in the stretch.
_MAX_WORD_OVERLAP_SECONDS = 0.1


@dataclass(frozen=True, order=True)
class Stretch:
    """An interval of a lecture that is redacted."""

    start: float  # Seconds from the start of the recording.
    end: float

    def __str__(self) -> str:
        """Return the times as "1:05.25 to 1:20", with fractions, so that a user can type them to undo the redaction."""
        times = (round(time, 3) for time in (self.start, self.end))
        return " to ".join(clock(time) + f"{time % 1:.3f}".strip("0").rstrip(".") for time in times)


@dataclass(frozen=True)
class Redaction:
    """One row of redactions.json. Its times are in seconds, and it may overlap other rows."""

    lecture: str
    recording: str | None  # A hash of the recording that the times refer to. The oldest results have none.
    start: float
    end: float
    by: str | None = None  # The user whom a log-in proxy named.


def redactions_path(out: Path) -> Path:
    return course_file(out, "redactions.json")


def read_redactions(out: Path) -> list[Redaction]:
    if not (path := redactions_path(out)).exists():
        return []
    stored = read_json(path, FORMAT_VERSION, _REMEDY)
    try:
        redactions = [Redaction(**row) for row in stored["redactions"]]
        if not all(0 <= row.start < row.end < math.inf for row in redactions):
            raise ValueError("a stretch must end after it starts")
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged ({error!r}). {_REMEDY}") from error
    return redactions


@contextmanager
def changing_redactions(out: Path, entry: history.Entry | None = None) -> Iterator[list[Redaction]]:
    """Yield the course's redactions under a lock, and then store the changed list. `entry` goes into the history."""
    with lock_of(path := redactions_path(out)):
        redactions = read_redactions(out)
        yield redactions
        rows = sorted(set(redactions), key=lambda row: (row.lecture, row.start, row.end, row.by or ""))
        with history.recording_in_history(out, entry):
            write_json(path, {"redactions": [asdict(row) for row in rows]}, FORMAT_VERSION)


def stretches_of(lecture_folder: Path) -> tuple[Stretch, ...]:
    """Return a lecture's redacted stretches in order of time, with those that touch joined into one."""
    out = lecture_folder.parent
    stamp = file_stamp(redactions_path(out))
    return _stretches_by_lecture(out, stamp).get(lecture_folder.name, ()) if stamp else ()


@lru_cache(maxsize=32)
def _stretches_by_lecture(out: Path, _stamp: FileStamp) -> dict[str, tuple[Stretch, ...]]:
    """Return every lecture's merged stretches. `_stamp` only makes the cache miss when the file changes."""
    by_lecture: dict[str, list[Stretch]] = {}
    for redaction in read_redactions(out):
        by_lecture.setdefault(redaction.lecture, []).append(Stretch(redaction.start, redaction.end))
    return {lecture: merge_stretches(stretches) for lecture, stretches in by_lecture.items()}


def merge_stretches(stretches: Iterable[Stretch]) -> tuple[Stretch, ...]:
    """Return the stretches in order of time, with those that overlap or touch joined into one."""
    result: list[Stretch] = []
    for stretch in sorted(stretches):
        if result and stretch.start <= result[-1].end:
            result[-1] = Stretch(result[-1].start, max(result[-1].end, stretch.end))
        else:
            result.append(stretch)
    return tuple(result)


def overlaps(stretches: Iterable[Stretch], start: float, end: float) -> bool:
    """Tell whether any of the time from `start` to `end` is redacted."""
    return any(stretch.start < end and start < stretch.end for stretch in stretches)


def is_word_redacted(stretches: Sequence[Stretch], word: Word) -> bool:
    """Tell whether a word is redacted. A word that barely overlaps a stretch stays, since word times are inexact."""
    middle = (word.start + word.end) / 2
    return any(
        stretch.start <= middle < stretch.end
        or min(word.end, stretch.end) - max(word.start, stretch.start) > _MAX_WORD_OVERLAP_SECONDS
        for stretch in stretches
    )
