"""Storing what a person decides of a line or a speaker."""

from collections.abc import Iterator
from contextlib import contextmanager

from pipeline.correction.edits import EditedLine, Edits
from pipeline.errors import InputError
from pipeline.formats.captions.brackets import Kind, bracketed
from pipeline.results.folder import LectureFolder
from pipeline.results.rendering import refresh
from pipeline.review.lines import short_lines, text_between
from pipeline.transcript import Segment

MAX_NAME_CHARACTERS = 60


class ChangedElsewhere(InputError):
    def __init__(self, now: str | None) -> None:
        super().__init__("This line was changed elsewhere.")
        self.now = now  # Its text, if the line is still there.


@contextmanager
def deciding(lecture: LectureFolder) -> Iterator[Edits]:
    """Change its corrections, and write them into its transcripts and subtitles."""
    with lecture.editing() as edits:
        yield edits
    refresh(lecture)


def save_line(
    lecture: LectureFolder, start: float, was: str, typed: str, confirms: bool = False, by: str | None = None
) -> Segment:
    """Returns the line as it `was`. Typing what was recognised takes an edit back, unless that `confirms` it."""
    typed = _single_spaced(typed)
    with deciding(lecture) as edits:
        line = next((line for line in short_lines(lecture, edits) if line.shown.start == start), None)
        if not line or line.shown.text not in (was, typed):
            raise ChangedElsewhere(line.shown.text if line else None)
        edits.lines = [other for other in edits.lines if other is not line.edit]
        times = line.shown.start, line.shown.end
        bare, shown = text_between(lecture.segments(edits), *times), text_between(lecture.shown(edits), *times)
        recognised = line.edit.recognised if line.edit else bare
        is_same = typed == shown
        if confirms or not is_same:
            edits.lines.append(EditedLine(*times, recognised, *without_sounds(typed), is_same, by))
    return line.shown


def without_sounds(typed: str) -> tuple[str, tuple[tuple[int, str], ...]]:
    """The spoken words, and each sound note with the number of words before it."""
    words: list[str] = []
    sounds, position = [], 0
    for match, kind in bracketed(typed):
        stands_alone = not typed[: match.start()][-1:].strip() and not typed[match.end() :][:1].strip()
        if kind is Kind.SOUND and stands_alone:
            words += typed[position : match.start()].split()
            sounds.append((len(words), match[0]))
            position = match.end()
    return " ".join([*words, *typed[position:].split()]), tuple(sounds)


def name_speaker(lecture: LectureFolder, speaker: str, name: str) -> None:
    """`speaker` is as it is shown now. No `name` brings back its label."""
    name = _single_spaced(name)
    if len(name) > MAX_NAME_CHARACTERS:
        raise InputError(f"A name can have at most {MAX_NAME_CHARACTERS} characters.")
    labels = {line.speaker for line in lecture.unedited().segments if line.speaker}
    with deciding(lecture) as edits:
        if not (own := {label for label in labels if edits.speakers.get(label, label) == speaker}):
            raise InputError("That speaker has another name by now. Reload the page.")
        edits.speakers = {label: new for label, new in (edits.speakers | dict.fromkeys(own, name)).items() if new}


def _single_spaced(text: str) -> str:
    """Half of a surrogate pair cannot be stored."""
    return " ".join(text.encode(errors="replace").decode().split())
