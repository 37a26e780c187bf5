"""The stages from a lecture's texts to its vocabulary, lexicon and n-gram language model."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.lexicon.overrides import read_overrides
from pipeline.lexicon.user_terms import UserTerm
from pipeline.lm import vocabulary
from pipeline.lm.arpa import write_arpa
from pipeline.lm.components import read_components
from pipeline.lm.mixing import mix
from pipeline.lm.model import NgramModel
from pipeline.lm.sphinx_format import read_sphinx, write_sphinx
from pipeline.recognition import lecture_model
from tasks.stage import SharedStage, Stage, SystemStage, value, walk
from tasks.stages.shared_models import G2p, GeneralLexicon, GeneralModel, PrunedModel, StockModel
from tasks.stages.topic_text import OwnTerms, Sentences, Text
from tasks.stages.transcript import Recognition


class _ModelStage(SystemStage):
    """A stage that builds part of a language model or lexicon.

    If it reads nothing that is particular to the lecture, as for pocketsphinx's first pass, its artifact goes in the
    cache, where all lectures share it.
    """

    @property
    def home(self) -> Path:
        is_shared = all(isinstance(stage, SharedStage | _ModelStage) for stage in walk(self.upstream))
        return self.job.wikipedia.cache if is_shared else super().home

    def user_pronunciations(self) -> dict[str, list[str]]:
        return read_overrides(self.job.pronunciations.path) if self.job.pronunciations else {}


class Mixture(_ModelStage):
    """An n-gram model of each of the lecture's texts, and the weights with which all models are mixed."""

    sentences: Sentences | None = value()
    texts: tuple[Text, ...] = value()
    first_pass: Recognition | None = value()  # The weights are fitted to it.
    terms: OwnTerms | None = value()

    def needs(self) -> Iterable[Stage]:
        return *super().needs(), *self._shared_stages().values()

    def identity(self) -> object:
        return self.system.weights, self.system.fit_weights

    def _shared_stages(self) -> dict[str, StockModel | GeneralModel | PrunedModel]:
        """Return the stages of the components that all lectures share, by the component's name."""
        wikipedia = self.job.wikipedia
        unpruned = ("stock", StockModel(wikipedia=wikipedia)), ("general", GeneralModel(wikipedia=wikipedia))
        if not self.system.prune:
            return dict(unpruned)
        return {
            name: PrunedModel(
                wikipedia=wikipedia, unpruned=stage, threshold=lecture_model.pruning_threshold(self.system, name)
            )
            for name, stage in unpruned
        }

    def _shared_models(self) -> dict[str, Path]:
        return {name: stage.model_path for name, stage in self._shared_stages().items()}

    def build(self, target: Path) -> None:
        lecture_model.write_mixture(
            target,
            self.system,
            articles=self.articles(),
            user_texts=[(text.kind, text.sentences()) for text in self.texts],
            shared_models=self._shared_models(),
            first_pass=self.first_pass.transcript() if self.first_pass else None,
            user_terms=self.user_terms(),
        )

    def articles(self) -> list[list[str]]:
        return self.sentences.articles() if self.sentences else []

    def user_terms(self) -> list[UserTerm]:
        return self.terms.terms() if self.terms else []

    def components(self) -> lecture_model.Components:
        return read_components(self.path, self._shared_models())


class Vocabulary(_ModelStage):
    """The words that the recogniser may write, each with the text that brought it in."""

    suffix = ".tsv"
    version = 2
    mixture: Mixture = value()

    def needs(self) -> Iterable[Stage]:
        return self.mixture, *self.mixture.upstream

    def identity(self) -> object:
        pronunciations = self.job.pronunciations and self.job.pronunciations.digest
        return self.system.published_vocabulary, self.system.vocabulary_size, pronunciations

    def words(self) -> vocabulary.Vocabulary:
        """Work out the vocabulary, whether or not this stage's artifact exists."""
        size = self.system.vocabulary_size
        if self.system.published_vocabulary and self.mixture.sentences:
            general_model = GeneralModel(wikipedia=self.job.wikipedia)
            words = lecture_model.baseline_vocabulary(self.mixture.articles(), general_model.path, size)
        else:
            words = vocabulary.mixture_vocabulary(*self.mixture.components(), size)
        return lecture_model.with_user_words(words, self.mixture.user_terms(), self.user_pronunciations())

    def build(self, target: Path) -> None:
        vocabulary.write_vocabulary(target, self.words())


class Lexicon(_ModelStage):
    """The pronunciations of the vocabulary, and where each came from."""

    vocabulary: Vocabulary = value()
    sentences: Sentences | None = value()
    texts: tuple[Text, ...] = value()

    def needs(self) -> Iterable[Stage]:
        yield from super().needs()
        yield from filter(None, [self.vocabulary.mixture.terms])
        yield G2p(wikipedia=self.job.wikipedia)
        yield GeneralLexicon(wikipedia=self.job.wikipedia)

    def identity(self) -> object:
        return self.system.guesses, self.system.derived_pronunciations, lecture_model.terms_with_variants(self.system)

    def sources(self) -> lecture_model.PronunciationSources:
        return lecture_model.PronunciationSources(
            system=self.system,
            g2p_model=G2p(wikipedia=self.job.wikipedia).path,
            general_lexicon=GeneralLexicon(wikipedia=self.job.wikipedia).path,
            article_folder=self.sentences.path if self.sentences else None,
            user_text_folders=[text.path for text in self.texts],
            user_terms=self.vocabulary.mixture.user_terms(),
            user_pronunciations=self.user_pronunciations(),
        )

    def build(self, target: Path) -> None:
        lecture_model.write_lecture_lexicon(target, vocabulary.read_vocabulary(self.vocabulary.path), self.sources())


class LanguageModel(_ModelStage):
    """The mixture as one n-gram model over the vocabulary, in pocketsphinx's binary format."""

    suffix = ".lm.bin"
    vocabulary: Vocabulary = value()

    def needs(self) -> Iterable[Stage]:
        return self.vocabulary, *self.vocabulary.upstream

    def build(self, target: Path) -> None:
        words = list(vocabulary.read_vocabulary(self.vocabulary.path))
        write_sphinx(mix(*self.vocabulary.mixture.components(), words), target)


class Arpa(_ModelStage):
    """The language model as ARPA text.

    It is made from the binary model, so that it holds exactly what the decoder used.
    """

    suffix = ".arpa"
    model: LanguageModel | StockModel = value()

    def build(self, target: Path) -> None:
        read_model = NgramModel.load if isinstance(self.model, StockModel) else read_sphinx
        write_arpa(read_model(self.model.path), target)
