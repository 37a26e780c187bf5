"""The stages that time the user's captions, and then mend their rare words, with or without Whisper."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from pipeline.lexicon.lexicon import Guesser
from pipeline.progress import tracked
from pipeline.recognition.captions import acoustic_check, steps
from pipeline.recognition.captions.windows import as_windows, with_mended_words
from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.interfaces import Scorer
from pipeline.recognition.parts import windows_for_part
from pipeline.recognition.transformer.model_cache import model_identity
from pipeline.recognition.whisper.forced_alignment import score_words, token_counter
from pipeline.recognition.whisper.loading.preparation import model_folder
from pipeline.recognition.whisper.model import Whisper, encoding_identity
from pipeline.storage.files import read_lines
from pipeline.transcript import Transcript
from tasks.stage import Stage, value
from tasks.stages.audio import Audio, Pieces
from tasks.stages.mending import BiasingList, Mend, ScorePart
from tasks.stages.shared_models import DECODER_RELEASE, G2p
from tasks.stages.transcript import Recognition, Result, Timed


class AlignCaptions(Recognition):
    """The user's captions, with a time for each word."""

    fixed_pass = "first"
    version = 2
    pieces: Pieces = value()

    @property
    def _uses_whisper(self) -> bool:
        return bool(self.system.whisper_model) and not self.language.has_sphinx_models

    def needs(self) -> Iterable[Stage]:
        return self.pieces, self.pieces.audio, G2p(wikipedia=self.job.wikipedia)

    def identity(self) -> object:
        whisper = [encoding_identity(self.system.whisper_model, self.job.settings)] if self._uses_whisper else []
        return DECODER_RELEASE, self.job.captions and self.job.captions.digest, *whisper

    def results(self, target: Path) -> Iterable[Result]:
        assert self.job.captions
        transcript = steps.time_captions(
            target,
            self.job.captions.path,
            self.pieces.audio.wav,
            self.pieces.read(),
            Guesser(G2p(wikipedia=self.job.wikipedia).path),
            partial(Whisper, self.system.whisper_model, self.job.settings) if self._uses_whisper else None,
            self.label,
        )
        yield transcript, []

    def notes(self) -> list[str]:
        """Return the warnings from timing the captions."""
        return read_lines(self.path / "notes.txt")


class CaptionWindows(Recognition):
    """The captions, grouped into the windows that mending works on."""

    fixed_pass = "first"
    quiet = True
    captions: AlignCaptions = value()

    def identity(self) -> object:
        return self.system.whisper_model and model_identity(self.system.whisper_model)

    def results(self, target: Path) -> Iterable[Result]:
        lines = self.captions.transcript()
        if model := self.system.whisper_model:
            yield as_windows(lines, token_counter(model_folder(model, self.job.settings.cache_folder()))), []
        else:
            yield as_windows(lines), []


class ListenPart(Recognition):
    """Some windows of the captions, with Whisper's confidence in each word and its encoder output."""

    fixed_pass = "first"
    can_use_gpu = True
    version = 2
    windows: CaptionWindows = value()
    audio: Audio = value()
    part: int = value()
    parts: int = value()

    @property
    def label(self) -> str:
        return f"{self.job.id}: Whisper listens to the captions, part {self.part + 1} of {self.parts}"

    def identity(self) -> object:
        return encoding_identity(self.system.whisper_model, self.job.settings), self.part, self.parts

    def results(self, target: Path) -> Iterable[Result]:
        if part_windows := windows_for_part(self.windows.transcript().segments, self.part, self.parts):
            whisper = Whisper(self.system.whisper_model, self.job.settings)
            windows = tracked(part_windows, f"{self.label}, windows", len(part_windows))
            yield Transcript.of(score_words(whisper, self.audio.wav, window, target) for window in windows), []


class CaptionProposals(Timed):
    """The terms that sound like words of the captions, for a run without Whisper."""

    biasing_list: BiasingList = value()

    def needs(self) -> Iterable[Stage]:
        return *super().needs(), *self.biasing_list.upstream

    def work(self, target: Path) -> None:
        windows = self.biasing_list.first_pass.transcript()
        steps.write_sound_alike_proposals(target, windows, self.biasing_list.biasing(), self.label)


class AlignerScores(ScorePart):
    """pocketsphinx's scores of how well each shortlisted proposal fits the sound, for a run without Whisper."""

    audio: Audio = value()

    def needs(self) -> Iterable[Stage]:
        biasing_list = self.shortlist.biasing_list
        return *super().needs(), self.audio, biasing_list, *biasing_list.upstream

    def scorer(self) -> Scorer:
        return acoustic_check.AlignmentScorer(self.audio.wav, self.shortlist.biasing_list.biasing().sounds)


class MendCaptions(Mend):
    """The mended captions, with their changes, suggestions and decisions."""

    captions: AlignCaptions = value()

    def lines(self, mended: Transcript, biasing: Biasing) -> Transcript:
        return with_mended_words(self.captions.transcript(), mended)
