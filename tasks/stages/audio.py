"""The stages from a recording to its pieces of speech."""

from pathlib import Path

import numpy as np
import numpy.typing as npt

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
    """A recording that was given as an address.

    It may be the only copy, so it is kept beside the results and not in work/, which the user may delete.
    """

    suffix = ".media"

    @property
    def language(self) -> Language:
        return ENGLISH  # The file is the same in any language, and is fetched before one can be detected.

    def identity(self) -> object:
        return self.job.audio

    @property
    def path(self) -> Path:
        address = self.job.audio if isinstance(self.job.audio, str) else ""
        address_suffix = path_of(address).suffix.lower()
        suffix = address_suffix if address_suffix in MEDIA_SUFFIXES else self.suffix
        return self.job.folder / f"recording-{self.fingerprint[:8]}{suffix}"

    @property
    def old_path(self) -> Path:
        """The place in work/ where the first release kept the download."""
        return self._hashed_path

    def build(self, target: Path) -> None:
        from pipeline.storage.download import download

        if self.old_path.exists():
            link_or_copy(self.old_path, target)
        else:
            download(str(self.job.audio), self.old_path.with_suffix(".unfinished"), target)


class Audio(LectureStage):
    """The recording's sound, as 16 kHz mono WAV."""

    version = 2
    download: Download | None = value()

    @property
    def recording(self) -> Path:
        return self.job.audio.path if isinstance(self.job.audio, Input) else self.upstream[0].path

    @property
    def wav(self) -> Path:
        return self.path / "sound.wav"

    def recording_digest(self) -> str:
        if isinstance(self.job.audio, Input):
            return self.job.audio.digest
        return Input.of(self.recording, self.job.wikipedia.cache).digest

    def identity(self) -> object:
        return getattr(self.job.audio, "digest", None), self.job.settings.allow_truncated, self.job.audio_track

    def build(self, target: Path) -> None:
        if self.job.problem:  # Every other stage of the lecture follows this one, so the lecture fails here.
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
        """Return the warnings from converting the recording."""
        return read_lines(self.path / "notes.txt")


def audio_of(job: Job) -> Audio:
    return Audio(job=job, download=Download(job=job) if isinstance(job.audio, str) else None)


class Speech(LectureStage):
    """Which stretches of the recording are speech, and which are other sound."""

    suffix = ".tsv"
    version = 2
    audio: Audio = value()

    def build(self, target: Path) -> None:
        turns.write_frame_labels(target, speech.detect(self.audio.wav))

    def frame_labels(self) -> npt.NDArray[np.integer]:
        """Return a `speech.FrameLabel` for each frame of the recording."""
        return turns.read_frame_labels(self.path)

    def is_speech(self) -> npt.NDArray[np.bool_]:
        return np.asarray(self.frame_labels() == speech.FrameLabel.SPEECH)


class Speakers(LectureStage):
    """Who spoke when."""

    suffix = ".rttm"
    audio: Audio = value()
    speech: Speech = value()

    def identity(self) -> object:
        return self.job.settings.speakers, self.job.id

    def build(self, target: Path) -> None:
        diarization = speakers.diarize(self.audio.wav, self.speech.is_speech(), self.job.settings.speakers or None)
        write_text(target, turns.to_rttm(self.job.id, turns.speaker_turns(diarization)))

    def turns(self) -> list[Turn]:
        return [turn for lecture_turns in turns.read_rttm(self.path).values() for turn in lecture_turns]


class Pieces(LectureStage):
    """The speech, cut into pieces that are short enough to recognise.

    Without `speech` and `speakers`, the whole recording is cut at its pauses.
    """

    suffix = ".tsv"
    audio: Audio = value()
    speech: Speech | None = value()
    speakers: Speakers | None = value()

    def identity(self) -> object:
        return self.job.settings.max_piece_seconds

    def build(self, target: Path) -> None:
        wav, max_seconds = self.audio.wav, self.job.settings.max_piece_seconds
        if self.speech and self.speakers:
            pieces = turns.speech_pieces(wav, max_seconds, self.speech.frame_labels(), self.speakers.turns())
        else:
            pieces = pauses.find_pieces(wav, max_seconds)
        pauses.write_pieces(target, pieces)

    def read(self) -> list[pauses.Piece]:
        return pauses.read_pieces(self.path)
