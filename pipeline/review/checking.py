"""The lines that are most worth hearing again, and how far the checking of a lecture has come."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from pipeline.language.current import using
from pipeline.progress import tracked
from pipeline.results.folder import LectureFolder, lectures_under
from pipeline.review.errors import expected_errors
from pipeline.review.lines import Line, short_lines
from pipeline.search.index import FILE_NAME, LectureIndex
from pipeline.storage.files import read_json
from pipeline.systems import SELECTABLE

_SECONDS_TO_START = 1.0  # What a line costs a listener beyond its own length.


@dataclass(frozen=True)
class UncheckedLine:
    lecture: str
    start: float
    end: float
    text: str
    expected_errors: float

    @property
    def worth(self) -> float:
        """Errors for each second that is spent on it."""
        return self.expected_errors / (self.end - self.start + _SECONDS_TO_START)


def checked_share(lines: Sequence[Line]) -> float:
    """Of the time of all lines."""
    seconds = [line.shown.end - line.shown.start for line in lines]
    checked = sum(own for own, line in zip(seconds, lines, strict=True) if line.edit)
    return checked / sum(seconds) if sum(seconds) else 0


def unchecked_lines(lecture: LectureFolder, lines: Sequence[Line]) -> list[UncheckedLine]:
    """Of the lecture's `lines`, in order of time."""
    index, shown = LectureIndex(lecture.id, lecture.path / FILE_NAME), [line.shown for line in lines if not line.edit]
    errors = expected_errors(shown, index.rivals() if index.path.exists() else [])
    # The weights were fitted on Whisper. For pocketsphinx they only share out its own estimate.
    rate = read_json(lecture.path / "lecture.json").get("estimated_wer") if lecture.system in SELECTABLE else None
    scale = rate * sum(len(line.words) for line in shown) / sum(errors) if rate and errors else 1
    return [
        UncheckedLine(lecture.id, line.start, line.end, line.text, round(scale * own, 2))
        for line, own in zip(shown, errors, strict=True)
    ]


def ranked(lines: Iterable[UncheckedLine]) -> list[UncheckedLine]:
    return sorted(lines, key=lambda line: -line.worth)


def errors_left(lines: Iterable[UncheckedLine]) -> int:
    return round(sum(line.expected_errors for line in lines))


def lines_to_check(out: Path) -> list[UncheckedLine]:
    """Of a course or of one lecture, best first."""
    lectures, lines = lectures_under(out), []
    for lecture in tracked(lectures, "lectures read", len(lectures)):
        with using(lecture.language):
            lines += unchecked_lines(lecture, short_lines(lecture, lecture.edits()))
    return ranked(lines)
