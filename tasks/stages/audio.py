"""From a recording to pieces of speech."""

from pathlib import Path

import numpy as np

from pipeline.audio import pauses, speakers, speech, turns
from pipeline.audio.conversion import convert
from pipeline.audio.turns import Turn
from pipeline.errors import InputError
from pipeline.formats.courses.lecture import path_of
from pipeline.language.codes import ENGLISH
from pipeline.language.language import Language
from pipeline.storage.files import link_or_copy, read_lines, write_lines, write_text
from pipeline.storage.media_names import MEDIA_SUFFIXES
from tasks.job import Input, Job
from tasks.stage import LectureStage, value


class Download(LectureStage):
    """It may be the only copy, so it is not kept in work/, which may be deleted."""

    suffix = ".media"

    @property
    def language(self) -> Language:
        return ENGLISH  # It is the same file in any, and is fetched before one can be detected.

    def identity(self) -> object:
        return self.job.audio

    @property
    def path(self) -> Path:
        suffix = path_of(self.job.audio if isinstance(self.job.audio, str) else "").suffix.lower()
        return (
            self.job.folder / f"recording-{self.fingerprint[:8]}{suffix if suffix in MEDIA_SUFFIXES else self.suffix}"
        )

    @property
    def old_path(self) -> Path:
        """Where a folder with no manifest has it."""
        return self._hashed_path

    def build(self, target: Path) -> None:
        from pipeline.storage.download import download

        if self.old_path.exists():
            link_or_copy(self.old_path, target)
        else:
            download(str(self.job.audio), self.old_path.with_suffix(".unfinished"), target)


class Audio(LectureStage):
    version = 2
    download: Download | None = value()

    @property
    def recording(self) -> Path:
        return self.job.audio.path if isinstance(self.job.audio, Input) else self.upstream[0].path

    @property
    def wav(self) -> Path:
        return self.path / "sound.wav"

    def recording_digest(self) -> str:
        given = self.job.audio
        return (given if isinstance(given, Input) else Input.of(self.recording, self.job.wikipedia.cache)).digest

    def identity(self) -> object:
        return getattr(self.job.audio, "digest", None), self.job.settings.allow_truncated, self.job.audio_track

    def build(self, target: Path) -> None:
        if self.job.problem:
            raise InputError(self.job.problem)
        try:
            notes = convert(
                self.recording, target / "sound.wav", self.job.settings.allow_truncated, self.job.audio_track
            )
        except InputError as error:
            if not self.download:
                raise
            raise InputError(f"{error} It came from {self.job.audio}; move it away to fetch it again.") from error
        write_lines(target / "notes.txt", notes)

    def notes(self) -> list[str]:
        return read_lines(self.path / "notes.txt")


def audio_of(job: Job) -> Audio:
    return Audio(job=job, download=Download(job=job) if isinstance(job.audio, str) else None)


class Speech(LectureStage):
    suffix = ".tsv"
    version = 2
    audio: Audio = value()

    def build(self, target: Path) -> None:
        turns.write_heard(target, speech.detect(self.audio.wav))

    def heard(self) -> np.ndarray:
        return turns.read_heard(self.path)


class Speakers(LectureStage):
    suffix = ".rttm"
    audio: Audio = value()
    speech: Speech = value()

    def identity(self) -> object:
        return self.job.settings.speakers, self.job.id

    def build(self, target: Path) -> None:
        is_speech = self.speech.heard() == speech.Heard.SPEECH
        found = speakers.diarize(self.audio.wav, is_speech, self.job.settings.speakers or None)
        write_text(target, turns.to_rttm(self.job.id, turns.speaker_turns(found)))

    def turns(self) -> list[Turn]:
        return [turn for found in turns.read_rttm(self.path).values() for turn in found]


class Pieces(LectureStage):
    """Without `speech` and `speakers`, the recording is simply cut at its pauses."""

    suffix = ".tsv"
    audio: Audio = value()
    speech: Speech | None = value()
    speakers: Speakers | None = value()

    def identity(self) -> object:
        return self.job.settings.max_piece_seconds

    def build(self, target: Path) -> None:
        wav, longest = self.audio.wav, self.job.settings.max_piece_seconds
        if self.speech and self.speakers:
            pieces = turns.speech_pieces(wav, longest, self.speech.heard(), self.speakers.turns())
        else:
            pieces = pauses.find_pieces(wav, longest)
        pauses.write_pieces(target, pieces)
