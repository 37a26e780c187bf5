"""pocketsphinx's stages. A pass has a fixed number of parts, so that the number of workers changes nothing."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.audio.pauses import Piece, divide_into_parts, sample_by_portion
from pipeline.language.english.stock import stock_dictionary_path, stock_model_path
from pipeline.recognition.sphinx.engine import SphinxEngine, Voice
from pipeline.recognition.sphinx.filtering import without_doubtful_words
from pipeline.recognition.sphinx.normalisation import MIN_PROFILE_GAIN, read_normalisation, write_normalisation
from pipeline.recognition.sphinx.steps import decode_pieces
from pipeline.recognition.sphinx.voices import adapted_voice, write_voices
from tasks.stage import Stage, value
from tasks.stages.audio import Pieces
from tasks.stages.lecture_model import LanguageModel, Lexicon
from tasks.stages.shared_models import DECODER_RELEASE
from tasks.stages.transcript import Recognition, Result, Timed


class NormaliseSpeakers(Timed):
    """Each speaker's cepstral mean and vocal tract warp, and whether the lecturer's profile fits that speaker."""

    fixed_pass = ""  # Both passes may use it.
    pieces: Pieces = value()

    @property
    def _profile_model(self) -> Path | None:
        return self.job.profile.acoustic_model if self.job.profile else None

    def needs(self) -> Iterable[Stage]:
        return self.pieces, self.pieces.audio

    def identity(self) -> object:
        profile = self.job.profile and (self.job.profile.digest, MIN_PROFILE_GAIN)
        return [method for method in self.system.adaptation if method in ("cmn", "vtln")], profile

    def work(self, target: Path) -> None:
        wav, methods = self.pieces.audio.wav, self.system.adaptation
        write_normalisation(target, wav, self.pieces.read(), methods, self._profile_model)

    def voice(self, speaker: str | None) -> Voice | None:
        return read_normalisation(self.path, speaker, self._profile_model)


class Voices(Timed):
    """The acoustic model's adaptation to each speaker, learned from the first pass."""

    version = 2
    normalisation: NormaliseSpeakers = value()
    first_pass: Recognition = value()
    lexicon: Lexicon = value()

    def needs(self) -> Iterable[Stage]:
        return *super().needs(), *self.normalisation.upstream

    def identity(self) -> object:
        return self.system.adaptation, self.job.settings.decode_parts

    def work(self, target: Path) -> None:
        pieces = self.normalisation.pieces
        parts = divide_into_parts(pieces.read(), self.job.settings.decode_parts)
        dictionary = self.lexicon.path / "lexicon.dict"
        write_voices(
            target, pieces.audio.wav, parts, self.first_pass.transcript(), dictionary, self.normalisation.voice
        )


class DecodePart(Recognition):
    """pocketsphinx's transcript and lattice of some of the pieces."""

    effort = 8
    pieces: Pieces = value()
    model: LanguageModel | None = value()  # Without a model and a lexicon, pocketsphinx's stock ones are used.
    lexicon: Lexicon | None = value()
    normalisation: NormaliseSpeakers | None = value()
    voices: Voices | None = value()
    portion: float = value()  # The fraction of the speech that this pass decodes.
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
        voice = self.normalisation.voice(speaker) if self.normalisation else None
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

    def assigned_pieces(self) -> list[Piece]:
        """Return the pieces that this part decodes."""
        return divide_into_parts(sample_by_portion(self.pieces.read(), self.portion), self.parts)[self.part]

    def results(self, target: Path) -> Iterable[Result]:
        by_speaker = self.normalisation is not None
        return decode_pieces(self.pieces.audio.wav, self.assigned_pieces(), self.engine, by_speaker, self.label)


class Tidy(Recognition):
    """The transcript without hesitations and, if it is a poor one, without its most doubtful common words."""

    version = 2
    quiet = True
    decoded: Recognition = value()

    def identity(self) -> object:
        return self.system.least_confidence

    def results(self, target: Path) -> Iterable[Result]:
        yield without_doubtful_words(self.decoded.transcript(), self.system.least_confidence), self.decoded.arcs()
