"""Reading back a lecture's folder of results, with the user's latest corrections."""

import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from pipeline.correction.edits import Edits, edits_path, read_edits
from pipeline.correction.redactions import stretches_of
from pipeline.correction.taught import mends_in
from pipeline.correction.withdrawn import read_withdrawn
from pipeline.errors import InputError
from pipeline.formats.courses.dates import in_words
from pipeline.formats.courses.lecture import telling_name
from pipeline.language.accents import fold
from pipeline.language.codes import ENGLISH, code_of, language_of
from pipeline.language.current import using
from pipeline.language.language import Language
from pipeline.recognition.subtitles import CaptionLimits
from pipeline.results.captions import UNEDITED, Captions, Sources, read_unedited
from pipeline.storage.files import FileStamp, atomic, file_stamp, read_json
from pipeline.storage.tsv import read_tsv
from pipeline.transcript import Transcript

_KEPT_CAPTIONS = 8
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
    limits: CaptionLimits
    date: str = ""  # The day of the lecture in ISO 8601, if it is known.

    @classmethod
    def open(cls, path: Path) -> "LectureFolder":
        return cls.described_by(read_json(path / "lecture.json"), path)

    @classmethod
    def described_by(cls, about: dict[str, Any], path: Path) -> "LectureFolder":
        """Return the lecture in `path` whose lecture.json holds `about`, or is about to."""
        limits = CaptionLimits(**{name: about[name] for name in ("line_length", "reading_speed") if name in about})
        facts = about["title"], about["duration"], about["has_video"], about.get("recording"), about["system"]
        return cls(path, *facts, _language_of(about), limits, about.get("date") or "")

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

    @property
    def date_in_words(self) -> str:
        return in_words(datetime.fromisoformat(self.date)) if self.date else ""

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
        """Return the WAV that was recognised, decoding the recording again if cleaning has deleted the WAV."""
        if sound := self.decoded_sound():
            return sound
        from pipeline.audio.conversion import convert
        from pipeline.results.recording import recording_to_play

        if not (media := recording_to_play(self)):
            return None
        try:
            with atomic(self.path / "work" / "sound.wav") as scratch:
                convert(media, scratch, True, self.audio_track())
        except (InputError, OSError):
            return None
        return self.decoded_sound()

    def top_phrases(self, count: int, captions: Captions | None = None) -> list[str]:
        """Return the leading key phrases, without any that the latest decisions, or `captions`, have taken out."""
        stored = (captions.sources.files if captions else self.path) / "phrases.tsv"
        phrases = [row[0] for row in read_tsv(stored) if row] if stored.exists() else []
        if phrases and (captions or edits_path(self.path).exists() or (self.path / UNEDITED).exists()):
            text = self._as_whole_words((captions or self.captions()).transcript.text)
            phrases = [phrase for phrase in phrases if self._as_whole_words(phrase) in text]
        return phrases[:count]

    def _as_whole_words(self, text: str) -> str:
        """Return a text's words with a space on each side, so that "Ann" is not a substring of "planning"."""
        words = self.language.pattern(r"\w+").findall(fold(text).lower())
        return f" {' '.join(words)} " if self.language.has_spaces else "".join(words)

    def sources(self, files: Path | None = None) -> Sources:
        """Return what its captions are made from. `files` is where a run has prepared its new results."""
        decided = mends_in(self.path), stretches_of(self.path)
        files = files or self.path
        return Sources(files, Sources.stamp_of(files), self.language, self.recording, self.limits, *decided)

    def state(self) -> tuple[Sources, FileStamp]:
        """Return a value that changes whenever its captions may have."""
        unedited = file_stamp(self.path / UNEDITED) or file_stamp(self.path / "transcript.json")
        return self.sources(), unedited + file_stamp(edits_path(self.path))

    def captions(self) -> Captions:
        """Return its cues and its transcript under all the latest decisions. They are shared, so change nothing."""
        state = self.state()
        known_state, captions = _recent_captions.get(self.path, (None, None))
        if not captions or known_state != state:
            with using(self.language):
                captions = Captions(state[0], read_edits(edits_path(self.path)))
            _keep(self.path, state, captions)
        return captions

    def edits(self) -> Edits:
        """Return a copy of the corrections that apply to its recording."""
        edits = self.captions().edits
        return replace(edits, **{name: value.copy() for name, value in vars(edits).items() if hasattr(value, "copy")})

    def unedited(self) -> Transcript:
        return read_unedited(self.path)

    def transcript(self) -> Transcript:
        return self.captions().transcript


_recent_captions: dict[Path, tuple[tuple[Sources, FileStamp], Captions]] = {}
_recent_captions_lock = threading.Lock()


def remember_captions(lecture: LectureFolder, captions: Captions) -> None:
    """Keep captions whose corrections have just been stored, which spares the next edit from reading them back."""
    _keep(lecture.path, (captions.sources, lecture.state()[1]), captions)


def _keep(path: Path, state: tuple[Sources, FileStamp], captions: Captions) -> None:
    with _recent_captions_lock:
        _recent_captions.pop(path, None)
        _recent_captions[path] = state, captions
        if len(_recent_captions) > _KEPT_CAPTIONS:
            del _recent_captions[next(iter(_recent_captions))]


def _language_of(about: dict[str, Any]) -> Language:
    """A lecture.json that names none is from when there was only English."""
    return language_of(code_of(str(about.get("language", ""))) or ENGLISH.code)


def language_in(folder: Path) -> Language:
    """That of the lecture whose folder it is."""
    return _language_of(read_json(path) if (path := folder / "lecture.json").is_file() else {})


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
    """With those that are withdrawn, in the course's order where there is one, and otherwise by date."""
    if (path / "lecture.json").is_file():
        return [path]
    folders = sorted(about.parent for about in path.glob("*/lecture.json"))
    order = {lecture["id"]: number for number, lecture in enumerate(_summary(path).get("lectures", ()))}
    return sorted(folders, key=lambda one: (order[one.name], "") if one.name in order else (len(order), _day_of(one)))


def _day_of(folder: Path) -> str:
    """Return a lecture's date for sorting. One that has none, or whose file is damaged, comes last."""
    with suppress(InputError, OSError):
        if day := read_json(folder / "lecture.json").get("date"):
            return str(day)
    return "unknown"


def course_name(out: Path) -> str:
    """As its course file or folder of recordings is named, or else its results."""
    return _summary(out).get("course") or telling_name(out)


def _summary(out: Path) -> dict[str, Any]:
    return read_json(path) if (path := out / "summary.json").is_file() else {}
