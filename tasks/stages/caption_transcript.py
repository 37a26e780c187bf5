"""A transcript from the user's captions: timed, and then mended by sound or with Whisper's help."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

from pipeline.audio.pauses import read_pieces, recording_levels, sounding
from pipeline.formats.captions import given
from pipeline.lexicon.lexicon import Guesser
from pipeline.progress import tracked
from pipeline.recognition.captions import acoustic_check
from pipeline.recognition.captions.placing import place
from pipeline.recognition.captions.windows import as_windows, back_into
from pipeline.recognition.mending import evidence
from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.candidates import CandidateFinder
from pipeline.recognition.mending.interfaces import Scorer
from pipeline.recognition.transformer.model_cache import model_identity
from pipeline.recognition.whisper.first_pass import FirstPass
from pipeline.recognition.whisper.forced_alignment import listen, token_counter
from pipeline.recognition.whisper.loading.preparation import model_folder
from pipeline.recognition.whisper.model import Whisper, encoding_identity
from pipeline.recognition.whisper.windows import windows
from pipeline.storage.files import read_lines, write_lines
from pipeline.transcript import Transcript
from tasks.stage import Stage, value
from tasks.stages.audio import Audio, Pieces
from tasks.stages.mending import BiasingList, Mend, ScorePart, own_share
from tasks.stages.shared_models import DECODER_RELEASE, G2p
from tasks.stages.transcript import Recognition, Result, Timed

_HOPELESS = 4.0  # The `promise` by the text alone, under which the sound is not consulted.


class AlignCaptions(Recognition):
    version = 2
    pieces: Pieces = value()

    def needs(self) -> Iterable[Stage]:
        return self.pieces, self.pieces.audio, G2p(wikipedia=self.job.wikipedia)

    def identity(self) -> object:
        whisper = [encoding_identity(self.system.whisper_model, self.job.settings)] if self._uses_whisper else []
        return DECODER_RELEASE, self.job.captions and self.job.captions.digest, *whisper

    @property
    def _uses_whisper(self) -> bool:
        return bool(self.system.whisper_model) and not self.language.has_sphinx_models

    def _recognised(self) -> Transcript:
        wav = self.pieces.audio.wav
        first_pass = FirstPass(Whisper(self.system.whisper_model, self.job.settings), wav, None)
        with tempfile.TemporaryDirectory() as folder:
            own = windows(read_pieces(self.pieces.path), sounding(recording_levels(wav)))
            return first_pass.transcribe(own, Path(folder), f"{self.label}, windows")

    def results(self, target: Path) -> Iterable[Result]:
        assert self.job.captions
        pieces, guesser = read_pieces(self.pieces.path), Guesser(G2p(wikipedia=self.job.wikipedia).path)
        recognise = self._recognised if self._uses_whisper else None
        placed = place(self.job.captions.path, self.pieces.audio.wav, pieces, guesser, recognise)
        write_lines(target / "notes.txt", placed.notes)
        placed.given.write(target / given.FILE_NAME)
        yield placed.transcript, []

    def notes(self) -> list[str]:
        return read_lines(self.path / "notes.txt")


class CaptionWindows(Recognition):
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
    """Whisper's hearing of some windows of the captions."""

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
        if own := own_share(self.windows.transcript().segments, self.part, self.parts):
            whisper = Whisper(self.system.whisper_model, self.job.settings)
            windows = tracked(own, f"{self.label}, windows", len(own))
            yield Transcript.of(listen(whisper, self.audio.wav, window, target) for window in windows), []


class CaptionProposals(Timed):
    """Alternatives to captions that no Whisper listens to, by their sound alone."""

    words: BiasingList = value()

    def needs(self) -> Iterable[Stage]:
        return *super().needs(), *self.words.upstream

    def work(self, target: Path) -> None:
        windows = self.words.heard.transcript().segments
        finder = CandidateFinder(self.words.biasing(), self.words.first_text)
        proposed = (
            found
            for window in tracked(windows, f"{self.label}, windows", len(windows))
            for found in finder.proposed(window)
        )
        hopeful = (found for found in proposed if found.veto or evidence.promise(found.evidence) > _HOPELESS)
        evidence.write_alternatives(target / evidence.ALTERNATIVES, hopeful)


class AlignerScores(ScorePart):
    audio: Audio = value()

    def needs(self) -> Iterable[Stage]:
        return *super().needs(), self.audio, self.shortlist.words, *self.shortlist.words.upstream

    def scorer(self) -> Scorer:
        return acoustic_check.SoundCheck(self.audio.wav, self.shortlist.words.biasing().sounds)


class MendCaptions(Mend):
    name = "settle-captions"
    captions: AlignCaptions = value()

    def lines(self, mended: Transcript, biasing: Biasing) -> Transcript:
        return back_into(self.captions.transcript(), mended)
