"""Decoding with pocketsphinx, in a fixed number of parts, so that the workers' number changes nothing."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.audio.pauses import Piece, read_pieces, sampled, share
from pipeline.lexicon.dictionary import stock_dictionary_path
from pipeline.recognition.engine import transcribe
from pipeline.recognition.sphinx.engine import SphinxEngine, stock_model_path
from pipeline.recognition.sphinx.voices import read_voice, write_voices
from tasks.stage import Stage, value
from tasks.stages.audio import Pieces
from tasks.stages.lecture_model import LanguageModel, Lexicon
from tasks.stages.shared_models import DECODER_RELEASE
from tasks.stages.transcript import Recognition, Result, Timed


class Voices(Timed):
    pieces: Pieces = value()
    heard: Recognition = value()
    lexicon: Lexicon = value()

    def needs(self) -> Iterable[Stage]:
        return *super().needs(), self.pieces.audio

    def identity(self) -> object:
        return self.system.adaptation, self.job.settings.decode_parts

    def work(self, target: Path) -> None:
        parts = share(read_pieces(self.pieces.path), self.job.settings.decode_parts)
        dictionary = self.lexicon.path / "lexicon.dict"
        write_voices(target, self.pieces.audio.wav, parts, self.heard.transcript(), dictionary, self.system.adaptation)


class DecodePart(Recognition):
    effort = 8
    pieces: Pieces = value()
    model: LanguageModel | None = value()  # With no model and lexicon, the stock ones.
    lexicon: Lexicon | None = value()
    voices: Voices | None = value()
    portion: float = value()  # How much of the speech to decode.
    part: int = value()
    parts: int = value()

    @property
    def label(self) -> str:
        return f"{self.job.id}: decoding part {self.part + 1} of {self.parts} ({self.system.name})"

    def needs(self) -> Iterable[Stage]:
        return *super().needs(), self.pieces.audio

    def identity(self) -> object:
        return DECODER_RELEASE, self.system.decoder, self.system.lattices, float(self.portion), self.part, self.parts

    def engine(self, speaker: str | None) -> SphinxEngine:
        return SphinxEngine(
            self.model.path if self.model else stock_model_path(),
            self.lexicon.path / "lexicon.dict" if self.lexicon else stock_dictionary_path(),
            dict(self.system.decoder),
            read_voice(self.voices.path, speaker, self.part) if self.voices else None,
            self.system.lattices,
        )

    def own_pieces(self) -> list[Piece]:
        return share(sampled(read_pieces(self.pieces.path), self.portion), self.parts)[self.part]

    def results(self, target: Path) -> Iterable[Result]:
        by_voice: dict[str | None, list[Piece]] = {}
        for piece in self.own_pieces():
            by_voice.setdefault(piece.speaker if self.voices else None, []).append(piece)
        for speaker, own in by_voice.items():
            yield transcribe(self.engine(speaker), self.pieces.audio.wav, own, f"{self.label}, pieces")
