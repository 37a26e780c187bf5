"""Ranking unchecked cues by the errors that a person is likely to find per second of listening."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from pipeline.correction.cues import Cue
from pipeline.language.current import using
from pipeline.progress import tracked
from pipeline.recognition.line_breaking import on_one_line
from pipeline.results.captions import Captions, is_redacted, is_uncaptioned
from pipeline.results.folder import LectureFolder, lectures_under
from pipeline.review.errors import expected_errors
from pipeline.search.index import FILE_NAME, LectureIndex, Rival
from pipeline.storage.files import FileStamp, file_stamp, read_json
from pipeline.systems import SELECTABLE
from pipeline.transcript import Segment

NO_TEXT = "(speech with no text)"
_OVERHEAD_SECONDS = 1.0  # What checking a cue costs a listener beyond the cue's own length.
# The words that are likely to be missing per second of speech with no text. People say 2.5 words a second, but some of
# that time is a pause, a noise, or a word whose end was mistimed.
_MISSING_WORDS_PER_SECOND = 1.0


@dataclass(frozen=True)
class UncheckedLine:
    """An unchecked cue, as `wikiscribe check` lists it."""

    lecture: str
    start: float
    end: float
    text: str
    expected_errors: float

    @property
    def worth(self) -> float:
        """Return the expected errors per second of checking."""
        return self.expected_errors / (self.end - self.start + _OVERHEAD_SECONDS)


def unchecked_cues(lecture: LectureFolder, captions: Captions) -> dict[str, UncheckedLine]:
    """Return the cues that nobody has checked, by their ids and in order of time."""
    cues = [cue for cue in captions.cues if not cue.is_checked and not is_redacted(cue)]
    path = lecture.path / FILE_NAME
    with using(lecture.language):
        rivals = _rivals(path, file_stamp(path)) if cues and path.exists() else []
        errors = expected_errors([Segment(cue.start, cue.end, cue.words) for cue in cues], rivals)
        # The error model was fitted on Whisper's output. For pocketsphinx, its estimates are scaled so that they add up
        # to the lecture's estimated word error rate.
        rate = read_json(lecture.path / "lecture.json").get("estimated_wer") if lecture.system in SELECTABLE else None
        scale = rate * sum(len(cue.words) for cue in cues) / sum(errors) if rate and any(errors) else 1
        return {
            cue.id: _as_unchecked_line(lecture, cue, scale * count) for cue, count in zip(cues, errors, strict=True)
        }


def _as_unchecked_line(lecture: LectureFolder, cue: Cue, errors: float) -> UncheckedLine:
    line = UncheckedLine(lecture.id, cue.start, cue.end, on_one_line(cue.text), round(errors, 2))
    if not is_uncaptioned(cue):
        return line
    return replace(line, text=NO_TEXT, expected_errors=round(_MISSING_WORDS_PER_SECOND * (cue.end - cue.start), 2))


@lru_cache(maxsize=8)
def _rivals(index: Path, _stamp: FileStamp) -> list[Rival]:
    """Return the alternative words in a search index. `_stamp` makes the cache notice a changed file."""
    return LectureIndex(index.parent.name, index).rivals()


def errors_left(lines: Iterable[UncheckedLine]) -> int:
    return round(sum(line.expected_errors for line in lines))


def lines_to_check(out: Path) -> list[UncheckedLine]:
    """Return the unchecked cues of a course or of one lecture, the most worth checking first."""
    lectures, lines = lectures_under(out), list[UncheckedLine]()
    for lecture in tracked(lectures, "lectures read", len(lectures)):
        lines += unchecked_cues(lecture, lecture.captions()).values()
    return sorted(lines, key=lambda line: -line.worth)
