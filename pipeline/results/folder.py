"""Reading back a lecture's folder of results, with the user's latest corrections."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pipeline.correction.carry_over import fitted
from pipeline.correction.edits import EditedLine, Edits, editing, edits_path, read_edits
from pipeline.correction.taught import read_taught, with_decisions
from pipeline.correction.withdrawn import read_withdrawn
from pipeline.errors import InputError
from pipeline.formats.captions.given import GivenCaptions
from pipeline.formats.courses.lecture import telling_name
from pipeline.language.accents import fold
from pipeline.language.codes import ENGLISH, code_of, language_of
from pipeline.language.current import using
from pipeline.language.language import Language
from pipeline.recognition import readable
from pipeline.storage.files import atomic, read_json
from pipeline.storage.tsv import read_tsv
from pipeline.transcript import Segment, Transcript, Word

UNEDITED = "transcript-before-edits.json"
_SOUNDS = ("work/audio-*/sound.wav", "work/sound.wav", "work/audio-*.wav")  # The last is an older form.


@dataclass(frozen=True)
class LectureFolder:
    path: Path
    title: str
    duration: float
    has_video: bool
    recording: str | None  # Its digest, which an older lecture.json lacks.
    system: str
    language: Language

    @classmethod
    def open(cls, path: Path) -> "LectureFolder":
        about = read_json(path / "lecture.json")
        facts = about["title"], about["duration"], about["has_video"], about.get("recording"), about["system"]
        return cls(path, *facts, _language_of(about))

    @classmethod
    def find(cls, path: Path) -> "LectureFolder":
        """The lecture in `path`, or the only one under it."""
        path = path.resolve()
        folders = all_lecture_folders(path)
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

    def audio_track(self) -> int | None:
        return read_json(self.path / "lecture.json").get("audio_track")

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
                convert(media, scratch, True, self.audio_track())
        except (InputError, OSError):
            return None
        return self.decoded_sound()

    def top_phrases(self, count: int) -> list[str]:
        stored = self.path / "phrases.tsv"
        phrases = [row[0] for row in read_tsv(stored) if row] if stored.exists() else []
        if edits_path(self.path).exists() or (self.path / UNEDITED).exists():  # A correction may have removed one.
            said = " ".join(self.language.pattern(r"[\w']+").findall(fold(self.transcript().text).lower()))
            said = said.replace("'", " ") if "'" in self.language.joins_words else said
            phrases = [phrase for phrase in phrases if fold(phrase).lower().replace("-", " ") in said]
        return phrases[:count]

    def edits(self) -> Edits:
        with using(self.language):
            return self._fitted(read_edits(edits_path(self.path)))

    @contextmanager
    def editing(self) -> Iterator[Edits]:
        with using(self.language), editing(edits_path(self.path), self._fitted) as edits:
            yield edits

    def _fitted(self, edits: Edits) -> Edits:
        return edits if edits.recording == self.recording else fitted(edits, self.unedited(), self.recording)

    def given_captions(self) -> GivenCaptions | None:
        return GivenCaptions.of_folder(self.path)

    def unedited(self) -> Transcript:
        return Transcript.read(self.path / (UNEDITED if (self.path / UNEDITED).exists() else "transcript.json"))

    def segments(self, edits: Edits | None = None) -> list[Segment]:
        with using(self.language):
            return with_decisions(self.unedited(), edits or self.edits(), read_taught(self.path.parent), self.id)

    def transcript(self) -> Transcript:
        return Transcript.of(self.segments())

    def shown(self, edits: Edits | None = None) -> list[Segment]:
        edits = edits or self.edits()
        return as_shown(self.path, self.segments(edits), edits)


def _language_of(about: dict[str, Any]) -> Language:
    """A lecture.json that names none is from when there was only English."""
    return language_of(code_of(str(about.get("language", ""))) or ENGLISH.code)


def language_in(folder: Path) -> Language:
    """That of the lecture whose folder it is."""
    return _language_of(read_json(path) if (path := folder / "lecture.json").is_file() else {})


def as_shown(folder: Path, lines: Sequence[Segment], edits: Edits) -> list[Segment]:
    """The lines as subtitles and the browser have them."""
    typed = {line.start: line for line in edits.lines}
    if (path := folder / readable.FILE_NAME).exists():
        lines = readable.Readable.read(path).laid_over(lines, typed)
    return [_with_sounds(line, typed[line.start]) if line.start in typed else line for line in lines]


def _with_sounds(line: Segment, typed: EditedLine) -> Segment:
    """A sound note takes no time, unless it is all that the line has."""
    if not line.words:
        notes = [text for _, note in typed.sounds for text in note.split()]
        return replace(line, words=tuple(Word.spread(notes, line.start, line.end, 1.0)))
    words = list(line.words)
    for place, note in reversed(typed.sounds):
        time = line.words[:place][-1].end if place else line.words[0].start
        words[place:place] = [Word(text, time, time, 1.0) for text in note.split()]
    return replace(line, words=tuple(words))


def lectures_under(path: Path) -> list[LectureFolder]:
    """Those of a folder of results, or the one whose folder it is. None is withdrawn."""
    if folders := lecture_folders(path := path.resolve()):
        return list(map(LectureFolder.open, folders))
    raise no_lectures(path)


def no_lectures(path: Path) -> InputError:
    if all_lecture_folders(path):
        return InputError(f"{path} holds only withdrawn lectures. Bring one back: wikiscribe withdraw OUT ID --undo")
    return InputError(f"{path} holds no finished lectures. Name the --out folder of a run.")


def lecture_folders(path: Path) -> list[Path]:
    folders = all_lecture_folders(path)
    withdrawn = read_withdrawn(folders[0].parent) if folders else set()
    return [folder for folder in folders if folder.name not in withdrawn]


def all_lecture_folders(path: Path) -> list[Path]:
    """With those that are withdrawn, and in the course's order where there is one."""
    if (path / "lecture.json").is_file():
        return [path]
    folders = sorted(about.parent for about in path.glob("*/lecture.json"))
    order = {lecture["id"]: number for number, lecture in enumerate(_summary(path).get("lectures", ()))}
    return sorted(folders, key=lambda folder: order.get(folder.name, len(order)))


def course_name(out: Path) -> str:
    """As its course file or folder of recordings is named, or else its results."""
    return _summary(out).get("course") or telling_name(out)


def _summary(out: Path) -> dict[str, Any]:
    return read_json(path) if (path := out / "summary.json").is_file() else {}
