"""Opening a finished lecture with the user's latest corrections, and listing the lectures in a folder of results."""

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
from pipeline.formats.courses.lecture import course_name_from_path
from pipeline.language.accents import fold
from pipeline.language.codes import ENGLISH, code_of, language_of
from pipeline.language.current import using
from pipeline.language.language import Language
from pipeline.recognition.subtitles import CaptionLimits
from pipeline.results.captions import UNEDITED, Captions, Sources, read_unedited
from pipeline.storage.files import FileStamp, atomic, file_stamp, read_json
from pipeline.storage.tsv import read_tsv
from pipeline.transcript import Transcript

_MAX_CACHED_CAPTIONS = 8
# Where the decoded sound may be: from a run, decoded again after cleaning, or from a run of an earlier release.
_SOUND_PATTERNS = ("work/audio-*/sound.wav", "work/sound.wav", "work/audio-*.wav")


@dataclass(frozen=True)
class LectureFolder:
    """A finished lecture: the facts in its lecture.json, and access to the other files in its folder."""

    path: Path
    title: str
    duration: float  # Seconds of sound.
    has_video: bool
    recording: str | None  # A hash of the recording's contents. The oldest lecture.json files lack it.
    system: str  # What made the transcript, such as "whisper-adapted" or "captions".
    language: Language
    limits: CaptionLimits
    date: str = ""  # The day of the lecture in ISO 8601, if it is known.

    @classmethod
    def open(cls, path: Path) -> "LectureFolder":
        return cls.described_by(read_json(path / "lecture.json"), path)

    @classmethod
    def described_by(cls, about: dict[str, Any], path: Path) -> "LectureFolder":
        """Return the lecture in `path`, given the contents of its lecture.json, which need not be written yet."""
        limits = CaptionLimits(**{name: about[name] for name in ("line_length", "reading_speed") if name in about})
        facts = about["title"], about["duration"], about["has_video"], about.get("recording"), about["system"]
        return cls(path, *facts, _language_of(about), limits, about.get("date") or "")

    @classmethod
    def find(cls, path: Path) -> "LectureFolder":
        """Open the lecture in `path`, or the only lecture in the folder of results `path`."""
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
        """Return the file at the recording's relative path, or else at its absolute path, or None.

        The file is not verified, so it may no longer be the recording that was transcribed.
        """
        about = read_json(self.path / "lecture.json")
        paths = self.path / about["media_from_here"], Path(about["media"])
        return next((path for path in paths if path.is_file()), None)

    def audio_track(self) -> int | None:
        """Return the audio track that the user chose, counted from 1, or None if the choice was automatic."""
        return read_json(self.path / "lecture.json").get("audio_track")

    def decoded_sound(self) -> Path | None:
        """Return the WAV that was recognised, if it is still there. Any browser can play it."""
        sounds = (path for pattern in _SOUND_PATTERNS for path in self.path.glob(pattern))
        return max(sounds, key=lambda path: path.stat().st_mtime, default=None)

    def playable_sound(self) -> Path | None:
        """Return the WAV that was recognised, decoding the recording again if cleaning has deleted the WAV."""
        if sound := self.decoded_sound():
            return sound
        from pipeline.audio.conversion import convert
        from pipeline.results.recording import recording_to_play

        if not (media := recording_to_play(self)):
            return None
        try:
            with atomic(self.path / "work" / "sound.wav") as scratch, using(self.language):
                convert(media, scratch, True, self.audio_track())
        except (InputError, OSError):
            return None
        return self.decoded_sound()

    def top_phrases(self, count: int, captions: Captions | None = None) -> list[str]:
        """Return the best key phrases that still occur in `captions`, which by default are the current ones."""
        stored = (captions.sources.files if captions else self.path) / "phrases.tsv"
        phrases = [row[0] for row in read_tsv(stored) if row] if stored.exists() else []
        if phrases and (captions or edits_path(self.path).exists() or (self.path / UNEDITED).exists()):
            text = self._as_whole_words((captions or self.captions()).transcript.text)
            phrases = [phrase for phrase in phrases if self._as_whole_words(phrase) in text]
        return phrases[:count]

    def _as_whole_words(self, text: str) -> str:
        """Return a text's words with a space around each, so that a search for "Ann" does not match "planning"."""
        words = self.language.pattern(r"\w+").findall(fold(text).lower())
        return f" {' '.join(words)} " if self.language.has_spaces else "".join(words)

    def sources(self, files: Path | None = None) -> Sources:
        """Return the inputs of the lecture's captions. A run passes `files`, where it has staged its new results."""
        decisions = mends_in(self.path), stretches_of(self.path)
        files = files or self.path
        return Sources(files, Sources.stamp_of(files), self.language, self.recording, self.limits, *decisions)

    def state(self) -> tuple[Sources, FileStamp]:
        """Return a value that changes whenever the lecture's captions may have changed."""
        unedited = file_stamp(self.path / UNEDITED) or file_stamp(self.path / "transcript.json")
        return self.sources(), unedited + file_stamp(edits_path(self.path))

    def captions(self) -> Captions:
        """Return the cues and transcript with all edits and redactions. The result is cached, so do not change it."""
        state = self.state()
        cached_state, captions = _recent_captions.get(self.path, (None, None))
        if not captions or cached_state != state:
            with using(self.language):
                captions = Captions(state[0], read_edits(edits_path(self.path)))
            _cache_captions(self.path, state, captions)
        return captions

    def edits(self) -> Edits:
        """Return a copy of the corrections that apply to the lecture's current recording."""
        edits = self.captions().edits
        return replace(edits, **{name: value.copy() for name, value in vars(edits).items() if hasattr(value, "copy")})

    def unedited(self) -> Transcript:
        """Return the transcript as the last run made it, with no edit or redaction."""
        return read_unedited(self.path)

    def transcript(self) -> Transcript:
        """Return the spoken words, with edits applied and redacted words left out."""
        return self.captions().transcript


_recent_captions: dict[Path, tuple[tuple[Sources, FileStamp], Captions]] = {}
_recent_captions_lock = threading.Lock()


def remember_captions(lecture: LectureFolder, captions: Captions) -> None:
    """Cache captions whose corrections have just been stored, so that the next edit need not read them back."""
    _cache_captions(lecture.path, (captions.sources, lecture.state()[1]), captions)


def _cache_captions(path: Path, state: tuple[Sources, FileStamp], captions: Captions) -> None:
    """Add captions to the cache, and evict the oldest entry if it is full."""
    with _recent_captions_lock:
        _recent_captions.pop(path, None)
        _recent_captions[path] = state, captions
        if len(_recent_captions) > _MAX_CACHED_CAPTIONS:
            del _recent_captions[next(iter(_recent_captions))]


def _language_of(about: dict[str, Any]) -> Language:
    """Return the language in a lecture.json. A file that names none is from a release that had only English."""
    return language_of(code_of(str(about.get("language", ""))) or ENGLISH.code)


def language_in(folder: Path) -> Language:
    """Return the language of the lecture in a folder."""
    return _language_of(read_json(path) if (path := folder / "lecture.json").is_file() else {})


def lectures_under(path: Path) -> list[LectureFolder]:
    """Open the lectures of `lecture_folders`, and raise an error if there are none."""
    if folders := lecture_folders(path := path.resolve()):
        return list(map(LectureFolder.open, folders))
    raise no_lectures(path)


def no_lectures(path: Path) -> InputError:
    """Return the error for a folder that has no lectures to show."""
    if all_lecture_folders(path):
        return InputError(f"{path} holds only withdrawn lectures. Bring one back: wikiscribe withdraw OUT ID --undo")
    return InputError(f"{path} holds no finished lectures. Name the --out folder of a run.")


def lecture_folders(path: Path) -> list[Path]:
    """Return the folders of `all_lecture_folders`, without those of withdrawn lectures."""
    folders = all_lecture_folders(path)
    withdrawn = read_withdrawn(folders[0].parent) if folders else set()
    return [folder for folder in folders if folder.name not in withdrawn]


def all_lecture_folders(path: Path) -> list[Path]:
    """Return the finished lectures' folders in a folder of results, or `path` itself if it is one lecture's.

    Withdrawn lectures are included. Those of the last course run come first, in its order, and the others by date.
    """
    if (path / "lecture.json").is_file():
        return [path]
    folders = sorted(about.parent for about in path.glob("*/lecture.json"))
    order = {lecture["id"]: number for number, lecture in enumerate(_summary(path).get("lectures", ()))}

    def position(folder: Path) -> tuple[int, str]:
        return (order[folder.name], "") if folder.name in order else (len(order), _day_of(folder))

    return sorted(folders, key=position)


def _day_of(folder: Path) -> str:
    """Return a lecture's date for sorting. One that has none, or whose file is damaged, comes last."""
    with suppress(InputError, OSError):
        if day := read_json(folder / "lecture.json").get("date"):
            return str(day)
    return "unknown"


def course_name(out: Path) -> str:
    """Return the name that the last course run stored, or else the name of the folder of results."""
    return _summary(out).get("course") or course_name_from_path(out)


def _summary(out: Path) -> dict[str, Any]:
    return read_json(path) if (path := out / "summary.json").is_file() else {}
