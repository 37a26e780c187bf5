"""Decoding with Whisper, and correcting its rare words."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from pipeline.audio.media import duration
from pipeline.audio.pauses import Piece, read_pieces, share
from pipeline.lexicon.background import read_background
from pipeline.lexicon.dictionary import read_dictionary
from pipeline.lm.sphinx_format import read_sphinx
from pipeline.recognition.changes import write_changes
from pipeline.recognition.engine import transcribe
from pipeline.recognition.whisper import correction
from pipeline.recognition.whisper.engine import PlainWhisperEngine, WhisperEngine, windows
from pipeline.recognition.whisper.model import Whisper, model_identity
from pipeline.recognition.whisper.proposals import Proposer
from pipeline.recognition.whisper.review import review
from pipeline.text.ranks import rank
from pipeline.text.terms import Term, read_terms
from pipeline.transcript import Segment
from tasks.stage import Stage, value
from tasks.stages.audio import Audio, Pieces
from tasks.stages.lecture_model import LanguageModel, Lexicon
from tasks.stages.shared_models import G2p, GeneralLexicon
from tasks.stages.topic_text import Terms
from tasks.stages.transcript import Decode, Recognition, Result
from tasks.stages.wikipedia_index import open_source, source_stages


class PlainWhisper(Recognition):
    audio: Audio = value()

    def identity(self) -> object:
        return model_identity(self.system.whisper_model)

    def results(self, target: Path) -> Iterable[Result]:
        whole = Piece(0, duration(self.audio.path))
        yield transcribe(PlainWhisperEngine(self.system.whisper_model), self.audio.path, [whole])


class WhisperPart(Recognition):
    pieces: Pieces = value()
    part: int = value()
    parts: int = value()

    @property
    def label(self) -> str:
        return f"{self.job.id}: Whisper, part {self.part + 1} of {self.parts}"

    def needs(self) -> Iterable[Stage]:
        return self.pieces, self.pieces.audio

    def identity(self) -> object:
        return model_identity(self.system.whisper_model), self.part, self.parts

    def results(self, target: Path) -> Iterable[Result]:
        if own := share(windows(read_pieces(self.pieces.path)), self.parts)[self.part]:
            engine = WhisperEngine(self.system.whisper_model, target)
            yield transcribe(engine, self.pieces.audio.path, own, f"{self.label}, windows")


class CorrectTerms(Recognition):
    heard: Decode = value()
    model: LanguageModel = value()
    lexicon: Lexicon = value()
    terms: Terms = value()

    def needs(self) -> Iterable[Stage]:
        wikipedia = self.job.wikipedia
        return *super().needs(), *self.heard.parts, G2p(wikipedia), GeneralLexicon(wikipedia), *source_stages(wikipedia)

    def identity(self) -> object:
        return correction.PRIOR_WEIGHTS, correction.WEIGHTS, correction.THRESHOLD, correction.PASSES

    def known_terms(self) -> dict[str, Term]:
        return {term.word: term for term in read_terms(self.terms.path)}

    def verified(self, segments: Sequence[Segment], terms: Mapping[str, Term]) -> list[correction.Verified]:
        if not segments:
            return []
        guesser, _, _ = read_background(GeneralLexicon(self.job.wikipedia).path, G2p(self.job.wikipedia).path)
        lexicon = read_dictionary(self.lexicon.path / "lexicon.dict")
        words = [word for segment in segments for word in segment.words]
        proposer = Proposer(read_sphinx(self.model.path), lexicon, terms, guesser, words)
        folders = {segment.start: part.path for part in self.heard.parts for segment in part.transcript().segments}
        return review(Whisper(self.system.whisper_model), proposer, segments, folders, terms, self.label)

    def results(self, target: Path) -> Iterable[Result]:
        heard, terms = self.heard.transcript(), self.known_terms()
        source = open_source(self.job.wikipedia)

        def article_of(words: Sequence[str]) -> str:
            rarest = max(words, key=rank).removesuffix("'s")
            return (terms[rarest].article if rarest in terms else "") or next(iter(source.search([rarest], 1)), "")

        chosen = correction.choose(self.verified(heard.segments, terms))
        transcript, changes = correction.apply(heard, chosen, article_of)
        write_changes(target / "changes.tsv", changes)
        yield transcript, []
