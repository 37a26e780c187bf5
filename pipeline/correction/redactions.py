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
_REMEDY = "It lists what was redacted: mend it, or restore it from a backup."
_WORD_OVERLAP = 0.1  # Seconds. A word of which more than this is in a stretch is removed, as is one that is half in it.


@dataclass(frozen=True, order=True)
class Stretch:
    start: float  # Seconds from the start of the recording.
    end: float

    def __str__(self) -> str:
        """Return its times as "1:05.25 to 1:20", in full, so that they can be given to undo it."""
        times = (round(time, 3) for time in (self.start, self.end))
        return " to ".join(clock(time) + f"{time % 1:.3f}".strip("0").rstrip(".") for time in times)


@dataclass(frozen=True)
class Redaction:
    lecture: str
    recording: str | None  # The digest of the recording that the times refer to. The oldest results have none.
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
        if not all(0 <= one.start < one.end < math.inf for one in redactions):
            raise ValueError("a stretch must end after it starts")
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged ({error!r}). {_REMEDY}") from error
    return redactions


@contextmanager
def changing_redactions(out: Path, entry: history.Entry | None = None) -> Iterator[list[Redaction]]:
    """Yield the course's redactions under a lock, and store the list as the block leaves it, with its `entry`."""
    with lock_of(path := redactions_path(out)):
        redactions = read_redactions(out)
        yield redactions
        rows = sorted(set(redactions), key=lambda one: (one.lecture, one.start, one.end, one.by or ""))
        with history.recorded(out, entry):
            write_json(path, {"redactions": [asdict(one) for one in rows]}, FORMAT_VERSION)


def stretches_of(lecture_folder: Path) -> tuple[Stretch, ...]:
    """Return a lecture's redacted stretches in order of time, with those that touch joined into one."""
    out = lecture_folder.parent
    stamp = file_stamp(redactions_path(out))
    return _stretches_by_lecture(out, stamp).get(lecture_folder.name, ()) if stamp else ()


@lru_cache(maxsize=32)
def _stretches_by_lecture(out: Path, _stamp: FileStamp) -> dict[str, tuple[Stretch, ...]]:
    by_lecture: dict[str, list[Stretch]] = {}
    for redaction in read_redactions(out):
        by_lecture.setdefault(redaction.lecture, []).append(Stretch(redaction.start, redaction.end))
    return {lecture: merged(stretches) for lecture, stretches in by_lecture.items()}


def merged(stretches: Iterable[Stretch]) -> tuple[Stretch, ...]:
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


def hides(stretches: Sequence[Stretch], word: Word) -> bool:
    """Tell whether a word is redacted. One that only grazes a stretch stays, since word times are inexact."""
    middle = (word.start + word.end) / 2
    return any(
        stretch.start <= middle < stretch.end
        or min(word.end, stretch.end) - max(word.start, stretch.start) > _WORD_OVERLAP
        for stretch in stretches
    )
