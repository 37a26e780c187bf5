"""Whisper's stages: a first pass, shallow fusion with the lecture's model, and the mended transcript."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import numpy.typing as npt

from pipeline.audio.media import duration
from pipeline.audio.pauses import Piece, active_frames, recording_levels
from pipeline.language.codes import ENGLISH
from pipeline.recognition.engine import transcribe
from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.draft import window_drafts
from pipeline.recognition.mending.interfaces import Scorer
from pipeline.recognition.parts import windows_for_part
from pipeline.recognition.transformer.model_cache import model_identity
from pipeline.recognition.whisper import steps
from pipeline.recognition.whisper.first_pass import FirstPass
from pipeline.recognition.whisper.loading.preparation import model_folder
from pipeline.recognition.whisper.model import Whisper, encoding_identity
from pipeline.recognition.whisper.plain import PlainWhisperEngine
from pipeline.recognition.whisper.second_pass import SecondPass
from pipeline.recognition.whisper.windows import Window, windows
from pipeline.transcript import Transcript
from tasks.stage import Stage, SystemStage, value
from tasks.stages.audio import Audio, Pieces
from tasks.stages.mending import BiasingList, Mend, ScorePart, prompt_title
from tasks.stages.transcript import Decode, Recognition, Result, Timed


class PlainWhisper(Recognition):
    """The baseline: faster-whisper's own transcript of the whole recording."""

    can_use_gpu = True
    audio: Audio = value()

    def identity(self) -> object:
        return model_identity(self.system.whisper_model)

    def results(self, target: Path) -> Iterable[Result]:
        engine = PlainWhisperEngine(self.system.whisper_model, self.job.settings)
        yield transcribe(engine, self.audio.wav, [Piece(0, duration(self.audio.wav))])


class WhisperPart(Recognition):
    """Whisper's first pass over some of the windows, with their encoder output for the second pass."""

    fixed_pass = "first"
    can_use_gpu = True
    effort = 8
    version = 5
    pieces: Pieces = value()
    part: int = value()
    parts: int = value()

    @property
    def label(self) -> str:
        return f"{self.job.id}: Whisper, part {self.part + 1} of {self.parts}"

    def needs(self) -> Iterable[Stage]:
        return self.pieces, self.pieces.audio, *filter(None, [self.pieces.speech])

    def identity(self) -> object:
        # English has only one script to decode into.
        script = [] if self.language == ENGLISH else [self.job.orthography.decoded_script]
        return encoding_identity(self.system.whisper_model, self.job.settings), self.part, self.parts, *script

    def is_speech(self) -> npt.NDArray[np.bool_] | None:
        """Return the speech detector's verdict on each frame, or None if speech detection is off."""
        return self.pieces.speech.is_speech() if self.pieces.speech else None

    def windows(self) -> Sequence[Window]:
        has_sound = active_frames(recording_levels(self.pieces.audio.wav), self.is_speech())
        return windows_for_part(windows(self.pieces.read(), has_sound), self.part, self.parts)

    def results(self, target: Path) -> Iterable[Result]:
        if part_windows := self.windows():
            whisper = Whisper(self.system.whisper_model, self.job.settings)
            script = self.job.orthography.decoded_script
            first_pass = FirstPass(whisper, self.pieces.audio.wav, self.is_speech(), script)
            yield steps.transcribe_part(target, first_pass, part_windows, self.label), []


class PhraseLines(Recognition):
    """The lines of a language without spaces, in which phrases take the place of words and nothing is mended."""

    fixed_pass = "first"
    quiet = True
    version = 2
    first_pass: Decode = value()
    pieces: Pieces = value()

    def identity(self) -> object:
        return self.job.orthography.rule

    def results(self, target: Path) -> Iterable[Result]:
        yield steps.final_phrase_lines(self.first_pass.transcript(), self.pieces.read(), self.job.orthography), []


def _second_pass(stage: SystemStage, first_pass: Decode) -> SecondPass:
    model = model_folder(stage.system.whisper_model, stage.job.wikipedia.cache)
    return steps.open_second_pass(model, [part.path for part in first_pass.parts], prompt_title(stage))


class FusionPart(Timed):
    """The proposals of shallow fusion and of sound-alike terms for some of the windows, with Whisper's scores."""

    version = 4
    biasing_list: BiasingList = value()
    part: int = value()
    parts: int = value()

    @property
    def label(self) -> str:
        return f"{self.job.id}: Whisper with the lecture's model, part {self.part + 1} of {self.parts}"

    def needs(self) -> Iterable[Stage]:
        return self.biasing_list, *self.biasing_list.upstream, *self.biasing_list.first_pass.parts

    def identity(self) -> object:
        return prompt_title(self), self.part, self.parts

    def work(self, target: Path) -> None:
        first_pass, findings = self.biasing_list.first_pass, {}
        if part_windows := windows_for_part(window_drafts(first_pass.transcript()), self.part, self.parts):
            findings = steps.search_windows(
                part_windows,
                self.biasing_list.first_text,
                _second_pass(self, first_pass),
                self.biasing_list.biasing(),
                cache(partial(Whisper, self.system.whisper_model, replace(self.job.settings, device="cpu"))),
                self.label,
            )
        steps.write_findings(target, findings)


class WhisperScores(ScorePart):
    """Whisper's scores of the shortlisted proposals, for some of the windows."""

    def needs(self) -> Iterable[Stage]:
        return *super().needs(), *self.first_pass.parts

    def scorer(self) -> Scorer:
        return _second_pass(self, self.first_pass)


class MendTranscript(Mend):
    """Whisper's mended transcript, with its changes, suggestions and decisions."""

    pieces: Pieces = value()

    def identity(self) -> object:
        return super().identity(), self.job.orthography.rule

    def lines(self, mended: Transcript, biasing: Biasing) -> Transcript:
        fusion_folders = [part.path for part in self.shortlist.parts]
        return steps.final_lines(mended, self.pieces.read(), fusion_folders, biasing, self.job.orthography)
