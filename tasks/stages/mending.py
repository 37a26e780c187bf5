"""Mending the rare words of a first text, whether it is Whisper's or the user's captions."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import ClassVar, TypeVar

from pipeline.lexicon.lexicon import build_lexicon
from pipeline.lexicon.topic_terms import Term, read_terms
from pipeline.lm.interpolation import Interpolation, unigram_probs
from pipeline.recognition.changes import CHANGES, SUGGESTIONS, Change, read_changes, write_changes
from pipeline.recognition.mending import evidence, selection
from pipeline.recognition.mending.biasing import Biasing, write_biasing
from pipeline.recognition.mending.classifiers import fitted_models
from pipeline.recognition.mending.features import Features
from pipeline.recognition.mending.rewriting import as_changes, other_readings, rewrite
from pipeline.recognition.mending.risk import is_ruled_out
from pipeline.recognition.mending.sources import Sources
from pipeline.transcript import Transcript
from pipeline.wikipedia.articles import read_visits
from tasks.stage import Stage, value
from tasks.stages.lecture_model import Lexicon, Mixture
from tasks.stages.slides import shown_text_of
from tasks.stages.topic_text import ArticleTerms
from tasks.stages.transcript import Decode, Recognition, Result, Timed
from tasks.stages.wikipedia_index import open_source, search_stages

Item = TypeVar("Item")
_UNLISTED_PROB = 1e-9  # Of a word that only the user's pronunciations have.
_WINDOWS_FOR_A_PART = 10  # Loading the models costs as much as a window or two, so a short lecture uses fewer parts.


def own_share(items: Sequence[Item], part: int, parts: int) -> Sequence[Item]:
    """Windows cost about the same, so they are simply dealt out, to an even number of parts."""
    pairs = max(1, round(len(items) / _WINDOWS_FOR_A_PART / 2))
    used = min(parts, 2 * pairs)
    return items[part::used] if part < used else []


class BiasingList(Timed):
    """It works out what `lexicon` and its vocabulary would hold, so that a light lecture need not write those."""

    name = "steering-words"
    version = 3
    heard: Decode = value()
    lexicon: Lexicon = value()
    terms: ArticleTerms | None = value()

    @property
    def mixture(self) -> Mixture:
        return self.lexicon.vocabulary.mixture

    def needs(self) -> Iterable[Stage]:
        sources = (stage for stage in self.lexicon.upstream if stage != self.lexicon.vocabulary)
        return dict.fromkeys([self.heard, *filter(None, [self.terms]), self.mixture, *self.mixture.upstream, *sources])

    def identity(self) -> object:
        return self.lexicon.fingerprint

    def work(self, target: Path) -> None:
        words, probs = self.lexicon.vocabulary.words(), unigram_probs(*self.mixture.components())
        with self.lexicon.pronouncing() as (guesser, known):
            write_biasing(
                target,
                self.heard.transcript(),
                {word: probs.get(word, _UNLISTED_PROB) for word in words},
                build_lexicon(words, guesser, self.system.guesses, known),
                self.mixture.own_terms(),
                self.article_terms(),
                guesser,
            )

    def article_terms(self) -> list[Term]:
        return read_terms(self.terms.path) if self.terms else []

    def closeness(self) -> dict[str, float]:
        """For each word of the articles, the cosine between its article and the lecture."""
        visits = read_visits(self.terms.crawl.path / "articles.tsv") if self.terms else []
        cosines = {visit.title: visit.score for visit in visits}
        return {term.word: cosines.get(term.article, 0) for term in self.article_terms()}

    def biasing(self) -> Biasing:
        return Biasing.read(self.path, Interpolation(*self.mixture.components()))


class Mend(Recognition):
    """Each of its parts has listed alternatives to some windows of the first text."""

    version = 7
    first_text: ClassVar[str]  # Which of the fitted models weigh them.
    words: BiasingList = value()
    parts: tuple[Timed, ...] = value()

    def needs(self) -> Iterable[Stage]:
        crawl = [self.words.terms.crawl] if self.words.terms else []
        return *super().needs(), *self.words.upstream, *crawl, *search_stages(self.job.wikipedia)

    def identity(self) -> object:
        limits = selection.TERM_RATIO, selection.RISKY_RATIO, selection.LIKELY, selection.OFF_SUBJECT
        return limits, asdict(fitted_models(self.first_text))

    def alternatives(self) -> list[evidence.Alternative]:
        found = (one for part in self.parts for one in evidence.read_alternatives(part.path / "alternatives.tsv"))
        return [alternative for alternative in found if not is_ruled_out(alternative)]

    def features(self, biasing: Biasing) -> Features:
        heard, closeness, shown = self.words.heard.transcript(), self.words.closeness(), shown_text_of(self.job)
        slides = shown.on_screen() if shown else []
        return Features(heard, self.alternatives(), biasing.model, biasing.speller, closeness, slides)

    def changes(self) -> list[Change]:
        return read_changes(self.path / CHANGES)

    def lines(self, mended: Transcript, biasing: Biasing) -> Transcript:
        raise NotImplementedError

    def results(self, target: Path) -> Iterable[Result]:
        heard, biasing = self.words.heard.transcript(), self.words.biasing()
        features = self.features(biasing)
        chosen = selection.select_changes(features, fitted_models(self.first_text))
        sources = Sources(biasing.speller, self.words.article_terms(), heard, open_source(self.job.wikipedia).search)
        mended, changes = rewrite(heard, chosen.changes, biasing.speller, sources.of, bool(self.job.captions))
        write_changes(target / CHANGES, changes)
        write_changes(target / SUGGESTIONS, as_changes(heard, chosen.suggestions, sources.of))
        arcs = other_readings(heard, features.alternatives, chosen.probabilities, chosen.changes)
        yield self.lines(mended, biasing), arcs
