"""The stages that mend the rare words of a first text, which is Whisper's first pass or the user's captions.

The text is worked on in short stretches, called windows. A proposal is an alternative wording for part of a window.
Proposals are shortlisted and scored, and `Mend` then decides which of them to apply.
"""

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

from pipeline.lexicon.topic_terms import Term
from pipeline.lm.interpolation import Interpolation
from pipeline.recognition.changes import CHANGES, Change, read_changes
from pipeline.recognition.lecture_model import write_biasing_list
from pipeline.recognition.mending import steps
from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.classifiers import fitted_classifiers, weights_name
from pipeline.recognition.mending.evidence import Alternative, with_scores
from pipeline.recognition.mending.features import Features, features_of
from pipeline.recognition.mending.interfaces import Scorer
from pipeline.recognition.mending.neural_scorer import NeuralScorer
from pipeline.recognition.mending.rules import MIN_CHANGE_PROBABILITY, RISKY_RATIO, USUAL_RATIO, FirstTextKind
from pipeline.recognition.mending.sources import Sources
from pipeline.recognition.mending.spelling import Speller
from pipeline.recognition.transformer.language_model import language_model_folder
from pipeline.recognition.transformer.model_cache import model_identity
from pipeline.transcript import Transcript
from pipeline.wikipedia.sources.source import NoSource
from tasks.stage import Stage, SystemStage, value
from tasks.stages.lecture_model import Lexicon, Mixture
from tasks.stages.slides import slides_of
from tasks.stages.topic_text import ArticleTerms
from tasks.stages.transcript import Decode, Recognition, Result, Timed
from tasks.stages.wikipedia_index import open_source, search_stages


def prompt_title(stage: SystemStage) -> str:
    """Return the title that a neural model reads before each window. A title made from a file's name is not used."""
    return stage.job.given_title if stage.system.own_terms else ""


class BiasingList(Timed):
    """The words and terms that mending may bring in, with their probabilities and pronunciations.

    It computes the vocabulary and the pronunciations itself, and does not read the artifact of `lexicon`. So a lecture
    that is to be cleaned need never write those large files.
    """

    version = 5
    first_pass: Decode = value()
    lexicon: Lexicon = value()
    terms: ArticleTerms | None = value()

    @property
    def mixture(self) -> Mixture:
        return self.lexicon.vocabulary.mixture

    @property
    def first_text(self) -> FirstTextKind:
        """The kind of text that is being mended."""
        if self.system.engine != "captions":
            return FirstTextKind.WHISPER
        return FirstTextKind.CAPTIONS_AND_WHISPER if self.system.whisper_model else FirstTextKind.CAPTIONS

    def needs(self) -> Iterable[Stage]:
        lexicon_inputs = [stage for stage in self.lexicon.upstream if stage != self.lexicon.vocabulary]
        stages = [self.first_pass, self.terms, self.mixture, *self.mixture.upstream, *lexicon_inputs]
        return dict.fromkeys(filter(None, stages))

    def identity(self) -> object:
        return self.lexicon.fingerprint

    def work(self, target: Path) -> None:
        write_biasing_list(
            target,
            self.first_pass.transcript(),
            words=self.lexicon.vocabulary.words(),
            components=self.mixture.components(),
            sources=self.lexicon.sources(),
            article_terms=self.article_terms(),
            articles=self.mixture.articles(),
        )

    def article_terms(self) -> list[Term]:
        return self.terms.read() if self.terms else []

    def cosines(self) -> dict[str, float]:
        """Return the cosine similarity between each article and the lecture, by the article's title."""
        return {visit.title: visit.score for visit in self.terms.crawl.visits()} if self.terms else {}

    def biasing(self) -> Biasing:
        return Biasing.read(self.path, Interpolation(*self.mixture.components()))


class Shortlist(Timed):
    """The proposals that are worth scoring in full, with each promising term also proposed at its other places."""

    quiet = True
    biasing_list: BiasingList = value()
    parts: tuple[Timed, ...] = value()  # The stages that proposed alternatives.

    def needs(self) -> Iterable[Stage]:
        return *super().needs(), *self.biasing_list.upstream

    def work(self, target: Path) -> None:
        first_text, kind = self.biasing_list.first_pass.transcript(), self.biasing_list.first_text
        steps.write_shortlist(target, first_text, kind, self.proposed(), self.biasing_list.biasing())

    def proposed(self) -> list[Alternative]:
        """Return every proposal, including those that are not on the shortlist."""
        return steps.alternatives_in(part.path for part in self.parts)

    def alternatives(self) -> list[Alternative]:
        return steps.alternatives_in([self.path])


class ScorePart(Timed):
    """One scorer's evidence for the shortlisted proposals of some of the windows. Subclasses define `scorer`."""

    shortlist: Shortlist = value()
    part: int = value()
    parts: int = value()

    @property
    def first_pass(self) -> Decode:
        return self.shortlist.biasing_list.first_pass

    def scorer(self) -> Scorer:
        raise NotImplementedError

    def needs(self) -> Iterable[Stage]:
        return self.shortlist, self.first_pass

    def identity(self) -> object:
        return prompt_title(self), self.part, self.parts

    def work(self, target: Path) -> None:
        first_text, shortlisted = self.first_pass.transcript(), self.shortlist.alternatives()
        steps.write_scores(
            target, first_text, shortlisted, self.scorer, part=self.part, parts=self.parts, label=self.label
        )


class NeuralScores(ScorePart):
    """The neural language model's scores of the shortlisted proposals, for some of the windows."""

    def identity(self) -> object:
        return super().identity(), model_identity(self.job.settings.language_model)

    def scorer(self) -> Scorer:
        model = language_model_folder(self.job.settings.language_model, self.job.wikipedia.cache)
        return NeuralScorer(model, prompt_title(self), steps.read_backgrounds(self.shortlist.path))


class Mend(Recognition):
    """The mended transcript, with its changes, suggestions and decisions. Subclasses define `lines`."""

    version = 9
    shortlist: Shortlist = value()
    scores: tuple[ScorePart, ...] = value()

    @property
    def words(self) -> BiasingList:
        return self.shortlist.biasing_list

    @property
    def weights_name(self) -> str:
        """The name of the shipped classifiers that suit this kind of first text and these scorers."""
        has_neural_scores = any(isinstance(part, NeuralScores) for part in self.scores)
        return weights_name(self.words.first_text, has_neural_scores)

    def needs(self) -> Iterable[Stage]:
        crawl = [self.words.terms.crawl] if self.words.terms else []
        return *super().needs(), *self.shortlist.upstream, *crawl, *search_stages(self.job.wikipedia)

    def identity(self) -> object:
        return MIN_CHANGE_PROBABILITY, USUAL_RATIO, RISKY_RATIO, asdict(fitted_classifiers(self.weights_name))

    def alternatives(self) -> list[Alternative]:
        """Return the shortlisted proposals, each with the evidence of every scorer."""
        return with_scores(self.shortlist.alternatives(), steps.alternatives_in(part.path for part in self.scores))

    def sources(self, speller: Speller) -> Sources:
        # Wikipedia is searched only to name a source for a word that the crawled articles lack. That is not worth a
        # request to an API that is being used sparingly.
        wikipedia = NoSource() if self.job.wikipedia.is_frugal else open_source(self.job.wikipedia)
        first_text = self.words.first_pass.transcript()
        return Sources(speller, self.words.article_terms(), self.words.cosines(), first_text, wikipedia.search)

    def features(self, sources: Sources) -> Features:
        return features_of(self.words.first_pass.transcript(), self.alternatives(), sources, slides_of(self.job))

    def lines(self, mended: Transcript, biasing: Biasing) -> Transcript:
        """Turn the mended windows into the lines of the final transcript."""
        raise NotImplementedError

    def results(self, target: Path) -> Iterable[Result]:
        biasing = self.words.biasing()
        sources = self.sources(biasing.speller)
        mended, alternative_arcs = steps.mend(
            target,
            self.words.first_pass.transcript(),
            features=self.features(sources),
            models=fitted_classifiers(self.weights_name),
            speller=biasing.speller,
            sources=sources,
            proposed=self.shortlist.proposed(),
            is_captions=bool(self.job.captions),
        )
        yield self.lines(mended, biasing), alternative_arcs

    def changes(self) -> list[Change]:
        return read_changes(self.path / CHANGES)
