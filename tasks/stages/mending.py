"""Mending the rare words of a first text, whether it is Whisper's or the user's captions."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import ClassVar, TypeVar

from pipeline.lexicon.background import read_background
from pipeline.lexicon.dictionary import read_dictionary
from pipeline.recognition.changes import write_changes
from pipeline.recognition.mending import evidence, settling
from pipeline.recognition.mending.language import NGrams
from pipeline.recognition.mending.rewriting import other_readings, rewrite
from pipeline.recognition.mending.sources import Sources
from pipeline.recognition.mending.steering import Steering, write_steering
from pipeline.text.terms import Term, read_terms
from pipeline.transcript import Transcript
from tasks.stage import Stage, value
from tasks.stages.lecture_model import LanguageModel, Lexicon
from tasks.stages.shared_models import G2p, GeneralLexicon
from tasks.stages.topic_text import ArticleTerms, OwnTerms
from tasks.stages.transcript import Decode, Recognition, Result, Timed
from tasks.stages.wikipedia_index import open_source, search_stages

Item = TypeVar("Item")
_WINDOWS_FOR_A_PART = 10  # Loading the models costs as much as a window or two, so a short lecture uses fewer parts.


def own_share(items: Sequence[Item], part: int, parts: int) -> Sequence[Item]:
    """Windows cost about the same, so they are simply dealt out, to an even number of parts."""
    pairs = max(1, round(len(items) / _WINDOWS_FOR_A_PART / 2))
    used = min(parts, 2 * pairs)
    return items[part::used] if part < used else []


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


class Settle(Recognition):
    """Each of its parts has listed alternatives to some windows of the first text."""

    version = 2
    weights: ClassVar[tuple[evidence.Weights, evidence.Weights]] = evidence.BY_WHISPER, evidence.BY_SOUND
    words: SteeringWords = value()
    parts: tuple[Timed, ...] = value()

    def needs(self) -> Iterable[Stage]:
        return *super().needs(), *self.words.upstream, *search_stages(self.job.wikipedia)

    def identity(self) -> object:
        return settling.THRESHOLD, settling.TERM_THRESHOLD, self.weights

    def alternatives(self) -> list[evidence.Alternative]:
        return [found for part in self.parts for found in evidence.read_alternatives(part.path / "alternatives.tsv")]

    def lines(self, mended: Transcript, steering: Steering) -> Transcript:
        raise NotImplementedError

    def results(self, target: Path) -> Iterable[Result]:
        heard, steering, alternatives = self.words.heard.transcript(), self.words.steering(), self.alternatives()
        _, probabilities = settling.weigh(heard, alternatives, steering.language.words, *self.weights)
        sources = Sources(steering.speller, self.words.article_terms(), open_source(self.job.wikipedia).search)
        choices = settling.choose(alternatives, probabilities)
        mended, changes = rewrite(heard, choices, steering.speller, sources.of)
        write_changes(target / "changes.tsv", changes)
        yield self.lines(mended, steering), other_readings(heard, alternatives, probabilities.tolist(), choices)
