"""Decoding with Whisper: a first pass, a search steered by the lecture's model, and the changes that it earns."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from pipeline.audio.media import duration
from pipeline.audio.pauses import Piece, read_pieces
from pipeline.audio.speech import Heard
from pipeline.files import read_json, write_json
from pipeline.lexicon.background import read_background
from pipeline.lexicon.dictionary import read_dictionary
from pipeline.progress import tracked
from pipeline.recognition.changes import write_changes
from pipeline.recognition.engine import transcribe
from pipeline.recognition.mending import evidence, settling
from pipeline.recognition.mending.language import NGrams
from pipeline.recognition.mending.rewriting import rewrite
from pipeline.recognition.mending.sources import Sources
from pipeline.recognition.mending.steering import Steering, write_steering
from pipeline.recognition.whisper.first_pass import FirstPass, encoding_path
from pipeline.recognition.whisper.lines import as_lines, join_sentences
from pipeline.recognition.whisper.model import Whisper, model_folder, model_identity
from pipeline.recognition.whisper.plain import PlainWhisperEngine
from pipeline.recognition.whisper.second_pass import Findings, SecondPass, context_of
from pipeline.recognition.whisper.windows import windows
from pipeline.text.terms import Term, read_terms
from tasks.stage import Stage, value
from tasks.stages.audio import Audio, Pieces
from tasks.stages.lecture_model import LanguageModel, Lexicon
from tasks.stages.shared_models import G2p, GeneralLexicon
from tasks.stages.topic_text import ArticleTerms, OwnTerms
from tasks.stages.transcript import Decode, Recognition, Result, Timed
from tasks.stages.wikipedia_index import open_source, source_stages

Item = TypeVar("Item")
_WINDOWS_FOR_A_PART = 10  # Loading the models costs as much as a window or two, so a short lecture uses fewer parts.


def _own_share(items: Sequence[Item], part: int, parts: int) -> Sequence[Item]:
    """Windows cost about the same, so they are simply dealt out, to an even number of parts."""
    pairs = max(1, round(len(items) / _WINDOWS_FOR_A_PART / 2))
    used = min(parts, 2 * pairs)
    return items[part::used] if part < used else []


class PlainWhisper(Recognition):
    audio: Audio = value()

    def identity(self) -> object:
        return model_identity(self.system.whisper_model)

    def results(self, target: Path) -> Iterable[Result]:
        whole = Piece(0, duration(self.audio.wav))
        yield transcribe(PlainWhisperEngine(self.system.whisper_model), self.audio.wav, [whole])


class WhisperPart(Recognition):
    version = 2
    pieces: Pieces = value()
    part: int = value()
    parts: int = value()

    @property
    def label(self) -> str:
        return f"{self.job.id}: Whisper, part {self.part + 1} of {self.parts}"

    def needs(self) -> Iterable[Stage]:
        return self.pieces, self.pieces.audio, *filter(None, [self.pieces.speech])

    def identity(self) -> object:
        return model_identity(self.system.whisper_model), self.part, self.parts

    def results(self, target: Path) -> Iterable[Result]:
        if own := _own_share(windows(read_pieces(self.pieces.path)), self.part, self.parts):
            is_speech = self.pieces.speech.heard() == Heard.SPEECH if self.pieces.speech else None
            first_pass = FirstPass(Whisper(self.system.whisper_model), self.pieces.audio.wav, is_speech)
            yield first_pass.transcribe(own, target, f"{self.label}, windows"), []
            write_json(target / "language.json", {"is_english": first_pass.is_english(own[len(own) // 2], target)})

    def is_english(self) -> bool | None:
        """Judging by one of its windows. None if it has none."""
        return read_json(path)["is_english"] if (path := self.path / "language.json").exists() else None


class SteeringWords(Timed):
    heard: Decode = value()
    model: LanguageModel = value()
    lexicon: Lexicon = value()
    terms: ArticleTerms | None = value()
    own: OwnTerms | None = value()

    def needs(self) -> Iterable[Stage]:
        return *super().needs(), G2p(self.job.wikipedia), GeneralLexicon(self.job.wikipedia)

    def work(self, target: Path) -> None:
        guesser, _, _ = read_background(GeneralLexicon(self.job.wikipedia).path, G2p(self.job.wikipedia).path)
        write_steering(
            target,
            self.heard.transcript(),
            NGrams(self.model.path),
            read_dictionary(self.lexicon.path / "lexicon.dict"),
            self.own.terms() if self.own else [],
            self.article_terms(),
            guesser,
        )

    def article_terms(self) -> list[Term]:
        return read_terms(self.terms.path) if self.terms else []

    def steering(self) -> Steering:
        return Steering.read(self.path, self.model.path)


class FusionPart(Timed):
    words: SteeringWords = value()
    part: int = value()
    parts: int = value()

    @property
    def label(self) -> str:
        return f"{self.job.id}: Whisper with the lecture's model, part {self.part + 1} of {self.parts}"

    @property
    def _title(self) -> str:
        return self.job.title if self.words.own and self.job.title != self.job.id else ""

    def needs(self) -> Iterable[Stage]:
        return self.words, self.words.model, self.words.heard, *self.words.heard.parts

    def identity(self) -> object:
        return self._title, evidence.BY_WHISPER, evidence.BY_SOUND, self.part, self.parts

    def work(self, target: Path) -> None:
        heard, found = self.words.heard, dict[float, Findings]()
        segments = heard.transcript().segments
        if own := _own_share(range(len(segments)), self.part, self.parts):
            folders = {segment.start: part.path for part in heard.parts for segment in part.transcript().segments}
            second_pass = SecondPass(model_folder(self.system.whisper_model), self.words.steering())
            for number in tracked(own, f"{self.label}, windows", len(own)):
                window = segments[number]
                encoded = np.load(encoding_path(folders[window.start], window.start))
                found[window.start] = second_pass.review(window, encoded, context_of(self._title, segments[:number]))
        evidence.write_alternatives(target / "alternatives.tsv", (a for f in found.values() for a in f.alternatives))
        write_json(target / "stops.json", {"log_odds": [(start, f.stop_log_odds) for start, f in found.items()]})


class SettleTerms(Recognition):
    words: SteeringWords = value()
    parts: tuple[FusionPart, ...] = value()

    def needs(self) -> Iterable[Stage]:
        return *super().needs(), *self.words.upstream, *source_stages(self.job.wikipedia)

    def identity(self) -> object:
        return settling.THRESHOLD, settling.TERM_THRESHOLD

    def alternatives(self) -> list[evidence.Alternative]:
        return [found for part in self.parts for found in evidence.read_alternatives(part.path / "alternatives.tsv")]

    def results(self, target: Path) -> Iterable[Result]:
        heard, steering, alternatives = self.words.heard.transcript(), self.words.steering(), self.alternatives()
        _, probabilities = settling.weigh(heard, alternatives, steering.language.words)
        sources = Sources(steering.speller, self.words.article_terms(), open_source(self.job.wikipedia).search)
        mended, changes = rewrite(heard, settling.choose(alternatives, probabilities), steering.speller, sources.of)
        write_changes(target / "changes.tsv", changes)
        stops = dict(pair for part in self.parts for pair in read_json(part.path / "stops.json")["log_odds"])
        yield as_lines(join_sentences(mended, stops, steering.language)), []
