"""Decoding with pocketsphinx, in a fixed number of parts, so that the workers' number changes nothing."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.audio.pauses import Piece, read_pieces, sampled, share
from pipeline.language.english.stock import stock_dictionary_path, stock_model_path
from pipeline.recognition.engine import transcribe
from pipeline.recognition.sphinx.engine import SphinxEngine, Voice
from pipeline.recognition.sphinx.filtering import tidied
from pipeline.recognition.sphinx.normalisation import LEAST_GAIN, read_normalisation, write_normalisation
from pipeline.recognition.sphinx.voices import adapted_voice, write_voices
from tasks.stage import Stage, value
from tasks.stages.audio import Pieces
from tasks.stages.lecture_model import LanguageModel, Lexicon
from tasks.stages.shared_models import DECODER_RELEASE
from tasks.stages.transcript import Recognition, Result, Timed


class NormaliseSpeakers(Timed):
    name = "first-listen"
    pieces: Pieces = value()

    def needs(self) -> Iterable[Stage]:
        return self.pieces, self.pieces.audio

    def identity(self) -> object:
        profile = self.job.profile and (self.job.profile.digest, LEAST_GAIN)
        return [method for method in self.system.adaptation if method in ("cmn", "vtln")], profile

    @property
    def _profile_model(self) -> Path | None:
        return self.job.profile.acoustic_model if self.job.profile else None

    def work(self, target: Path) -> None:
        pieces = read_pieces(self.pieces.path)
        write_normalisation(target, self.pieces.audio.wav, pieces, self.system.adaptation, self._profile_model)

    def voice(self, speaker: str | None) -> Voice | None:
        return read_normalisation(self.path, speaker, self._profile_model)


class Voices(Timed):
    version = 2
    listen: NormaliseSpeakers = value()
    heard: Recognition = value()
    lexicon: Lexicon = value()

    def needs(self) -> Iterable[Stage]:
        return *super().needs(), *self.listen.upstream

    def identity(self) -> object:
        return self.system.adaptation, self.job.settings.decode_parts

    def work(self, target: Path) -> None:
        pieces, dictionary = self.listen.pieces, self.lexicon.path / "lexicon.dict"
        parts = share(read_pieces(pieces.path), self.job.settings.decode_parts)
        write_voices(target, pieces.audio.wav, parts, self.heard.transcript(), dictionary, self.listen.voice)


class DecodePart(Recognition):
    effort = 8
    pieces: Pieces = value()
    model: LanguageModel | None = value()  # With no model and lexicon, the stock ones.
    lexicon: Lexicon | None = value()
    listen: NormaliseSpeakers | None = value()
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

    def voice(self, speaker: str | None) -> Voice | None:
        voice = self.listen.voice(speaker) if self.listen else None
        if voice and self.voices:
            return adapted_voice(voice, self.voices.path, speaker, self.part)
        return voice

    def engine(self, speaker: str | None) -> SphinxEngine:
        return SphinxEngine(
            self.model.path if self.model else stock_model_path(),
            self.lexicon.path / "lexicon.dict" if self.lexicon else stock_dictionary_path(),
            dict(self.system.decoder),
            self.voice(speaker),
            self.system.lattices,
        )

    def own_pieces(self) -> list[Piece]:
        return share(sampled(read_pieces(self.pieces.path), self.portion), self.parts)[self.part]

    def results(self, target: Path) -> Iterable[Result]:
        by_voice: dict[str | None, list[Piece]] = {}
        for piece in self.own_pieces():
            by_voice.setdefault(piece.speaker if self.listen else None, []).append(piece)
        for speaker, own in by_voice.items():
            yield transcribe(self.engine(speaker), self.pieces.audio.wav, own, f"{self.label}, pieces")


class Tidy(Recognition):
    version = 2
    quiet = True
    decoded: Recognition = value()

    def identity(self) -> object:
        return self.system.least_confidence

    def results(self, target: Path) -> Iterable[Result]:
        yield tidied(self.decoded.transcript(), self.system.least_confidence), self.decoded.arcs()
