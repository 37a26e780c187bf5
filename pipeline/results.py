"""Reading back a lecture's folder of results, with the user's latest corrections."""

import re
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from pipeline.correction.edits import Edits, apply_edits, editing, edits_path, read_edits
from pipeline.correction.fitting import fitted
from pipeline.correction.taught import apply_mends, read_taught
from pipeline.errors import InputError
from pipeline.files import atomic, read_json
from pipeline.formats.captions.given import GivenCaptions
from pipeline.recognition import readable
from pipeline.text.normalise import fold
from pipeline.transcript import Segment, Transcript
from pipeline.tsv import read_tsv

UNEDITED = "transcript-before-edits.json"
_SOUNDS = ("work/audio-*/sound.wav", "work/sound.wav", "work/audio-*.wav")  # The last is the first release's.


@dataclass(frozen=True)
class LectureFolder:
    path: Path
    title: str
    duration: float
    has_video: bool
    recording: str | None  # Its digest, which the first release did not keep.
    system: str

    @classmethod
    def open(cls, path: Path) -> "LectureFolder":
        about = read_json(path / "lecture.json")
        return cls(path, about["title"], about["duration"], about["has_video"], about.get("recording"), about["system"])

    @classmethod
    def find(cls, path: Path) -> "LectureFolder":
        """The lecture in `path`, or the only one under it."""
        path = path.resolve()
        folders = [path] if (path / "lecture.json").is_file() else lecture_folders(path)
        if len(folders) != 1:
            remedy = f"Name one of its lectures, such as {folders[0]}." if folders else "Name OUT/<lecture id>."
            raise InputError(f"{path} is not the folder of one finished lecture. {remedy}")
        return cls.open(folders[0])

    @property
    def id(self) -> str:
        return self.path.name

    def media(self) -> Path | None:
        """Where the recording is, whether the results were moved with it or without it."""
        about = read_json(self.path / "lecture.json")
        return next((p for p in (self.path / about["media_from_here"], Path(about["media"])) if p.is_file()), None)

    def decoded_sound(self) -> Path | None:
        """The WAV that was recognised, which any browser can play."""
        found = (path for pattern in _SOUNDS for path in self.path.glob(pattern))
        return max(found, key=lambda path: path.stat().st_mtime, default=None)

    def playable_sound(self) -> Path | None:
        """The same, converted again if cleaning has dropped it."""
        if (found := self.decoded_sound()) or not (media := self.media()):
            return found
        from pipeline.audio.conversion import convert

        try:
            with atomic(self.path / "work" / "sound.wav") as scratch:
                convert(media, scratch, True, read_json(self.path / "lecture.json").get("audio_track"))
        except (InputError, OSError):
            return None
        return self.decoded_sound()

    def top_phrases(self, count: int) -> list[str]:
        stored = self.path / "phrases.tsv"
        phrases = [row[0] for row in read_tsv(stored) if row] if stored.exists() else []
        if edits_path(self.path).exists() or (self.path / UNEDITED).exists():  # A correction may have removed one.
            said = " ".join(re.findall(r"[\w']+", fold(self.transcript().text).lower()))
            phrases = [phrase for phrase in phrases if fold(phrase).lower().replace("-", " ") in said]
        return phrases[:count]

    def edits(self) -> Edits:
        return self._fitted(read_edits(edits_path(self.path)))

    def editing(self) -> AbstractContextManager[Edits]:
        return editing(edits_path(self.path), self._fitted)

    def _fitted(self, edits: Edits) -> Edits:
        return edits if edits.recording == self.recording else fitted(edits, self.unedited(), self.recording)

    def given_captions(self) -> GivenCaptions | None:
        return GivenCaptions.of_folder(self.path)

    def unedited(self) -> Transcript:
        return Transcript.read(self.path / (UNEDITED if (self.path / UNEDITED).exists() else "transcript.json"))

    def segments(self, edits: Edits | None = None) -> list[Segment]:
        edits = edits or self.edits()
        lines = apply_edits(self.unedited(), edits.lines, edits.accepted)
        mends = read_taught(self.path.parent).mends_in(self.id)
        return apply_mends(lines, mends, (line.start for line in edits.lines))

    def transcript(self) -> Transcript:
        return Transcript.of(self.segments())

    def shown(self, edits: Edits | None = None) -> list[Segment]:
        edits = edits or self.edits()
        return as_shown(self.path, self.segments(edits), edits)


def as_shown(folder: Path, lines: Sequence[Segment], edits: Edits) -> list[Segment]:
    """The lines as subtitles and the browser have them."""
    if not (path := folder / readable.FILE_NAME).exists():
        return list(lines)
    return readable.Readable.read(path).laid_over(lines, {line.start for line in edits.lines})


def lectures_under(path: Path) -> list[LectureFolder]:
    """Those of a folder of results, or the one whose folder it is."""
    path = path.resolve()
    if folders := [path] if (path / "lecture.json").is_file() else lecture_folders(path):
        return list(map(LectureFolder.open, folders))
    raise InputError(f"{path} holds no finished lectures. Name the --out folder of a run.")


def lecture_folders(out: Path) -> list[Path]:
    """In the course's order where there is one."""
    folders = sorted(path.parent for path in out.glob("*/lecture.json"))
    listed = read_json(out / "summary.json")["lectures"] if (out / "summary.json").is_file() else []
    order = {lecture["id"]: number for number, lecture in enumerate(listed)}
    return sorted(folders, key=lambda folder: order.get(folder.name, len(order)))
