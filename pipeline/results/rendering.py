"""A transcript's files in a lecture's folder."""

import tempfile
import uuid
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby
from pathlib import Path

from filelock import FileLock

from pipeline.correction.edits import Edits
from pipeline.correction.taught import TAUGHT, read_taught, taught_changes
from pipeline.formats.captions.given import GivenCaptions, with_sounds
from pipeline.language.current import using
from pipeline.recognition.changes import CHANGES, in_order, read_changes, write_changes
from pipeline.recognition.subtitles import to_srt, to_vtt
from pipeline.results.folder import UNEDITED, LectureFolder, as_shown
from pipeline.results.manifest import MANIFESTS, publish
from pipeline.results.migration import adopt
from pipeline.storage.files import write_text
from pipeline.transcript import Segment, Transcript, Word


@dataclass(frozen=True)
class Forms:
    """Subtitles have the words as they are `shown`, and the other forms as they were recognised."""

    transcript: Transcript
    shown: Transcript
    given: GivenCaptions | None = None

    @classmethod
    def of(cls, folder: Path, lines: Sequence[Segment], edits: Edits) -> "Forms":
        given, shown = GivenCaptions.of_folder(folder), Transcript.of(as_shown(folder, lines, edits))
        if not (given and given.format):  # Given subtitles keep their own way to mark speakers.
            shown = _announced(shown, edits.speakers.values())
        return cls(Transcript.of(lines), shown, given)

    @classmethod
    def of_lecture(cls, lecture: LectureFolder) -> "Forms":
        return cls.of(lecture.path, lecture.segments(edits := lecture.edits()), edits)

    def render(self, suffix: str) -> str:
        if suffix not in ("vtt", "srt"):
            return self.transcript.to_json() if suffix == "json" else self.transcript.text
        if self.given and self.given.format:
            return self.given.subtitles(suffix, self.shown)
        shown = with_sounds(self.shown.segments, self.given.sounds) if self.given else self.shown
        return to_vtt(shown) if suffix == "vtt" else to_srt(shown)

    def write(self, folder: Path) -> None:
        for suffix in ("txt", "vtt", "srt", "json"):
            write_text(folder / f"transcript.{suffix}", self.render(suffix))


def _announced(shown: Transcript, names: Collection[str]) -> Transcript:
    """Each turn of a named speaker starts with the name, since players do not show WebVTT's own voices."""
    turns = [list(own) for _, own in groupby(shown.segments, lambda line: line.speaker)]
    for turn in turns if len(turns) > 1 else ():
        if (first := turn[0]).speaker in names:
            label = Word(f"{first.speaker}:", first.words[0].start, first.words[0].start, 1.0)
            turn[0] = replace(first, words=(label, *first.words))
    return Transcript.of(chain.from_iterable(turns))


def refresh(lecture: LectureFolder) -> None:
    """Write the latest corrections into its transcripts, with no run. The next run remakes all its files."""
    records, lock = lecture.path / MANIFESTS, lecture.path / "work" / ".locks" / "transcripts.json"
    lock.parent.mkdir(parents=True, exist_ok=True)
    with (
        using(lecture.language),
        FileLock(lock),
        tempfile.TemporaryDirectory(dir=lecture.path, prefix=".partial-") as name,
    ):
        adopt(lecture.path)
        # Its name sorts first, so it is in place before transcript.json is replaced.
        if not (lecture.path / UNEDITED).exists():
            lecture.unedited().write(Path(name) / UNEDITED)
        Forms.of_lecture(lecture).write(Path(name))
        _list_taught_changes(lecture, Path(name))
        listed = records / "transcripts.json"
        publish(Path(name), lecture.path, listed, uuid.uuid4().hex, keep_others=True).write(listed)


def _list_taught_changes(lecture: LectureFolder, staging: Path) -> None:
    """Stage a changes.tsv whose rows for taught terms are up to date, unless they already are."""
    try:
        listed = read_changes(lecture.path / CHANGES) if (lecture.path / CHANGES).exists() else []
    except (ValueError, TypeError):  # A person has saved it in another form. The next run keeps theirs and writes ours.
        return
    taught = taught_changes(lecture.unedited(), lecture.edits(), read_taught(lecture.path.parent), lecture.id)
    if taught or any(change.article == TAUGHT for change in listed):
        write_changes(
            staging / CHANGES, in_order([*(change for change in listed if change.article != TAUGHT), *taught])
        )
