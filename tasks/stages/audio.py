"""From a recording to pieces of speech."""

from pathlib import Path

import numpy as np

from pipeline.audio import media, pauses, speakers, speech, turns
from pipeline.audio.turns import Turn
from pipeline.errors import InputError
from pipeline.files import write_text
from tasks.job import Input
from tasks.stage import LectureStage, value


class Download(LectureStage):
    suffix = ".media"

    def identity(self) -> object:
        return self.job.audio

    def build(self, target: Path) -> None:
        from pipeline.download import download

        download(str(self.job.audio), self.path.with_suffix(".unfinished"), target)


class Audio(LectureStage):
    suffix = ".wav"
    download: Download | None = value()

    @property
    def recording(self) -> Path:
        return self.job.audio.path if isinstance(self.job.audio, Input) else self.upstream[0].path

    def identity(self) -> object:
        return getattr(self.job.audio, "digest", None), self.job.settings.allow_truncated

    def build(self, target: Path) -> None:
        try:
            media.convert(self.recording, target, self.job.settings.allow_truncated)
        except InputError as error:
            if not self.download:
                raise
            raise InputError(f"{error} It came from {self.job.audio}; delete it to fetch it again.") from error


class Speech(LectureStage):
    suffix = ".tsv"
    version = 2
    audio: Audio = value()

    def build(self, target: Path) -> None:
        turns.write_heard(target, speech.detect(self.audio.path))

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
        found = speakers.diarize(self.audio.path, is_speech, self.job.settings.speakers or None)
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
        wav, longest = self.audio.path, self.job.settings.max_piece_seconds
        if self.speech and self.speakers:
            pieces = turns.speech_pieces(wav, longest, self.speech.heard(), self.speakers.turns())
        else:
            pieces = pauses.find_pieces(wav, longest)
        pauses.write_pieces(target, pieces)
