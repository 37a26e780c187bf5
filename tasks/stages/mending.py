"""Mending the rare words of a first text, whether it is Whisper's or the user's captions."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TypeVar

from pipeline.lexicon.lexicon import build_lexicon
from pipeline.lexicon.topic_terms import Term, read_terms
from pipeline.lm.interpolation import Interpolation, unigram_probs
from pipeline.progress import tracked
from pipeline.recognition.changes import CHANGES, SUGGESTIONS, Change, read_changes, write_changes
from pipeline.recognition.mending.biasing import Biasing, write_biasing
from pipeline.recognition.mending.candidates import CandidateFinder
from pipeline.recognition.mending.classifiers import fitted_models, weights_name
from pipeline.recognition.mending.deciding import decide
from pipeline.recognition.mending.decisions import DECISIONS, write_decisions
from pipeline.recognition.mending.draft import Draft
from pipeline.recognition.mending.evidence import (
    ALTERNATIVES,
    Alternative,
    by_window,
    read_alternatives,
    with_scores,
    write_alternatives,
)
from pipeline.recognition.mending.features import Features, features_of
from pipeline.recognition.mending.interfaces import Scorer
from pipeline.recognition.mending.neural_scorer import NeuralScorer
from pipeline.recognition.mending.rewriting import as_changes, other_readings, rewrite
from pipeline.recognition.mending.rules import LIKELY, RISKY_RATIO, USUAL_RATIO, FirstText
from pipeline.recognition.mending.shortlist import shortlist
from pipeline.recognition.mending.sources import Sources
from pipeline.recognition.mending.spelling import Speller
from pipeline.recognition.transformer.language_model import language_model_folder
from pipeline.recognition.transformer.model_cache import model_identity
from pipeline.storage.files import read_json, write_json
from pipeline.transcript import Transcript
from pipeline.wikipedia.articles import read_visits
from pipeline.wikipedia.sources.source import NoSource
from pipeline.wikipedia.wikitext import corpus
from tasks.stage import Stage, SystemStage, value
from tasks.stages.lecture_model import Lexicon, Mixture
from tasks.stages.slides import slides_of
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


def title_to_tell(stage: SystemStage) -> str:
    """Return the title that a model is told before a window. One from the recording's name is none."""
    return stage.job.given_title if stage.system.own_terms else ""


class BiasingList(Timed):
    """It works out what `lexicon` and its vocabulary would hold, so that a light lecture need not write those."""

    name = "steering-words"
    version = 4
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
                dict.fromkeys(words, _UNLISTED_PROB) | probs,
                build_lexicon(words, guesser, self.system.guesses, known),
                self.mixture.own_terms(),
                self.article_terms(),
                guesser,
                corpus.read_articles(self.mixture.sentences.path) if self.mixture.sentences else [],
            )

    def article_terms(self) -> list[Term]:
        return read_terms(self.terms.path) if self.terms else []

    def cosines(self) -> dict[str, float]:
        """Return the cosine between each article and the lecture, by the article's title."""
        visits = read_visits(self.terms.crawl.path / "articles.tsv") if self.terms else []
        return {visit.title: visit.score for visit in visits}

    @property
    def first_text(self) -> FirstText:
        if self.system.engine != "captions":
            return FirstText.WHISPER
        return FirstText.CAPTIONS_AND_WHISPER if self.system.whisper_model else FirstText.CAPTIONS

    def biasing(self) -> Biasing:
        return Biasing.read(self.path, Interpolation(*self.mixture.components()))


class Shortlist(Timed):
    """The alternatives of all `parts` that are worth every score, with each promising term at its further places."""

    quiet = True
    words: BiasingList = value()
    parts: tuple[Timed, ...] = value()

    def needs(self) -> Iterable[Stage]:
        return *super().needs(), *self.words.upstream

    def proposed(self) -> list[Alternative]:
        return [found for part in self.parts for found in read_alternatives(part.path / ALTERNATIVES)]

    def work(self, target: Path) -> None:
        first_text, biasing = self.words.heard.transcript(), self.words.biasing()
        finder = CandidateFinder(biasing, self.words.first_text)
        write_alternatives(target / ALTERNATIVES, shortlist(first_text, self.proposed(), biasing, finder))
        backgrounds = [(window.start, biasing.background(Draft(window.words))) for window in first_text.segments]
        write_json(target / "backgrounds.json", {"windows": backgrounds})

    def alternatives(self) -> list[Alternative]:
        return read_alternatives(self.path / ALTERNATIVES)

    def backgrounds(self) -> dict[float, str]:
        """Return the article sentences that the neural language model reads before each window."""
        return dict(read_json(self.path / "backgrounds.json")["windows"])


class ScorePart(Timed):
    """One scorer's evidence for the shortlisted alternatives of some of the windows."""

    shortlist: Shortlist = value()
    part: int = value()
    parts: int = value()

    def scorer(self) -> Scorer:
        raise NotImplementedError

    def needs(self) -> Iterable[Stage]:
        return self.shortlist, self.shortlist.words.heard

    def identity(self) -> object:
        return title_to_tell(self), self.part, self.parts

    def work(self, target: Path) -> None:
        alternatives, scored = by_window(self.shortlist.alternatives()), []
        windows = [
            window for window in self.shortlist.words.heard.transcript().segments if window.start in alternatives
        ]
        if share := own_share(windows, self.part, self.parts):
            scorer = self.scorer()
            for window in tracked(share, f"{self.label}, windows", len(share)):
                found = alternatives[window.start]
                scores = scorer.score(Draft(window.words), found)
                scored += [replace(one, evidence=named) for one, named in zip(found, scores, strict=True)]
        write_alternatives(target / ALTERNATIVES, scored)


class NeuralScores(ScorePart):
    def identity(self) -> object:
        return super().identity(), model_identity(self.job.settings.language_model)

    def scorer(self) -> Scorer:
        model = language_model_folder(self.job.settings.language_model, self.job.wikipedia.cache)
        return NeuralScorer(model, title_to_tell(self), self.shortlist.backgrounds())


class Mend(Recognition):
    """Decides each term from the scored alternatives, and makes the changes."""

    version = 9
    shortlist: Shortlist = value()
    scores: tuple[ScorePart, ...] = value()

    @property
    def words(self) -> BiasingList:
        return self.shortlist.words

    @property
    def weights_name(self) -> str:
        has_neural_scores = any(isinstance(part, NeuralScores) for part in self.scores)
        return weights_name(self.words.first_text, has_neural_scores)

    def needs(self) -> Iterable[Stage]:
        crawl = [self.words.terms.crawl] if self.words.terms else []
        return *super().needs(), *self.shortlist.upstream, *crawl, *search_stages(self.job.wikipedia)

    def identity(self) -> object:
        return LIKELY, USUAL_RATIO, RISKY_RATIO, asdict(fitted_models(self.weights_name))

    def alternatives(self) -> list[Alternative]:
        scores = (found for part in self.scores for found in read_alternatives(part.path / ALTERNATIVES))
        return with_scores(self.shortlist.alternatives(), scores)

    def sources(self, speller: Speller) -> Sources:
        # The search only names an article for a word that the chosen ones lack, which is not worth a request.
        search = (NoSource() if self.job.wikipedia.is_frugal else open_source(self.job.wikipedia)).search
        first_text = self.words.heard.transcript()
        return Sources(speller, self.words.article_terms(), self.words.cosines(), first_text, search)

    def features(self, sources: Sources) -> Features:
        return features_of(self.words.heard.transcript(), self.alternatives(), sources, slides_of(self.job))

    def changes(self) -> list[Change]:
        return read_changes(self.path / CHANGES)

    def lines(self, mended: Transcript, biasing: Biasing) -> Transcript:
        raise NotImplementedError

    def results(self, target: Path) -> Iterable[Result]:
        first_text, biasing = self.words.heard.transcript(), self.words.biasing()
        sources = self.sources(biasing.speller)
        decided = decide(self.features(sources), fitted_models(self.weights_name))
        mended, changes = rewrite(first_text, decided.changes, biasing.speller, sources.of, bool(self.job.captions))
        write_changes(target / CHANGES, changes)
        write_changes(target / SUGGESTIONS, as_changes(first_text, decided.suggestions, sources.of))
        write_decisions(target / DECISIONS, first_text, decided, self.shortlist.proposed(), sources)
        yield self.lines(mended, biasing), other_readings(first_text, decided.weighed, decided.changes)
