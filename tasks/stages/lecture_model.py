"""From sentences to a vocabulary, a lexicon and a language model."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pipeline.lexicon.background import read_background, sharing_guesses
from pipeline.lexicon.lexicon import Evidence, Guesser, build_lexicon, term_pronunciations, write_lexicon
from pipeline.lexicon.overrides import read_overrides
from pipeline.lexicon.own_terms import OwnTerm
from pipeline.lm import vocabulary
from pipeline.lm.arpa import write_arpa
from pipeline.lm.components import CLOSEST_ARTICLES, read_components, write_components
from pipeline.lm.general import commonest_words
from pipeline.lm.mixing import mix
from pipeline.lm.model import Model
from pipeline.lm.sphinx_format import read_sphinx, write_sphinx
from pipeline.wikipedia.wikitext import corpus
from tasks.stage import SharedStage, Stage, SystemStage, value, walk
from tasks.stages.shared_models import G2p, GeneralLexicon, GeneralModel, PrunedModel, StockModel
from tasks.stages.topic_text import OwnTerms, Sentences, Text
from tasks.stages.transcript import Recognition

_USUAL_WEIGHTS = {"stock": 0.5, "general": 0.2, "topic": 0.3}
_VARIED_TERMS = 2000  # The first of the user's terms, which get more guesses at their sound.


class _ModelStage(SystemStage):
    """Lives in the cache when nothing of the lecture goes into it, as for the first pass."""

    @property
    def home(self) -> Path:
        shared = all(isinstance(stage, SharedStage | _ModelStage) for stage in walk(self.upstream))
        return self.job.wikipedia.cache if shared else super().home

    def overrides(self) -> dict[str, list[str]]:
        return read_overrides(self.job.pronunciations.path) if self.job.pronunciations else {}


class Mixture(_ModelStage):
    sentences: Sentences | None = value()
    texts: tuple[Text, ...] = value()
    heard: Recognition | None = value()
    own: OwnTerms | None = value()

    def needs(self) -> Iterable[Stage]:
        return *super().needs(), *self._shared_stages().values()

    def identity(self) -> object:
        return self.system.weights, self.system.fit_weights

    def _threshold(self, component: str) -> float:
        """What an n-gram is worth in the mixture falls with its component's weight."""
        return self.system.prune / _USUAL_WEIGHTS[component]

    def _shared_stages(self) -> dict[str, StockModel | GeneralModel | PrunedModel]:
        wikipedia = self.job.wikipedia
        whole = ("stock", StockModel(wikipedia=wikipedia)), ("general", GeneralModel(wikipedia=wikipedia))
        if not self.system.prune:
            return dict(whole)
        return {
            name: PrunedModel(wikipedia=wikipedia, whole=stage, threshold=self._threshold(name))
            for name, stage in whole
        }

    def _shared(self) -> dict[str, Path]:
        return {name: stage.model_path for name, stage in self._shared_stages().items()}

    def build(self, target: Path) -> None:
        articles = corpus.read_articles(self.sentences.path) if self.sentences else []
        texts = {
            "topic": [sentence for article in articles for sentence in article],
            "closest": [sentence for article in articles[:CLOSEST_ARTICLES] for sentence in article],
        }
        for text in self.texts:
            texts[text.kind] = [*texts.get(text.kind, ()), *text.sentences()]
        heard = self.heard.transcript() if self.heard else None
        write_components(
            target,
            texts,
            self._shared(),
            dict(self.system.weights),
            heard,
            self.own_terms(),
            {"topic": self._threshold("topic")},
        )

    def own_terms(self) -> list[OwnTerm]:
        return self.own.terms() if self.own else []

    def components(self) -> tuple[dict[str, Model], dict[str, float]]:
        return read_components(self.path, self._shared())


class Vocabulary(_ModelStage):
    suffix = ".tsv"
    version = 2
    mixture: Mixture = value()

    def needs(self) -> Iterable[Stage]:
        return self.mixture, *self.mixture.upstream

    def identity(self) -> object:
        own_words = self.job.pronunciations and self.job.pronunciations.digest
        return self.system.published_vocabulary, self.system.vocabulary_size, own_words

    def words(self) -> vocabulary.Vocabulary:
        size = self.system.vocabulary_size
        if self.system.published_vocabulary and self.mixture.sentences:
            articles = corpus.read_articles(self.mixture.sentences.path)
            counts = Counter(word for article in articles for sentence in article for word in sentence.split())
            words = vocabulary.published_vocabulary(
                counts, commonest_words(GeneralModel(wikipedia=self.job.wikipedia).path), size
            )
        else:
            words = vocabulary.mixture_vocabulary(*self.mixture.components(), size)
        for term in reversed(self.mixture.own_terms()):
            words |= dict.fromkeys(term.words, term.source)
        return words | dict.fromkeys(self.overrides(), "user")

    def build(self, target: Path) -> None:
        vocabulary.write_vocabulary(target, self.words())


class Lexicon(_ModelStage):
    vocabulary: Vocabulary = value()
    sentences: Sentences | None = value()
    texts: tuple[Text, ...] = value()

    def needs(self) -> Iterable[Stage]:
        own = filter(None, [self.vocabulary.mixture.own])
        return *super().needs(), *own, G2p(wikipedia=self.job.wikipedia), GeneralLexicon(wikipedia=self.job.wikipedia)

    def identity(self) -> object:
        return self.system.guesses, self.system.derived_pronunciations, *[_VARIED_TERMS] * self._varies_terms

    @property
    def _varies_terms(self) -> bool:
        """Whisper's mending matches sounds loosely, and has no need of it."""
        return self.system.own_terms and self.system.engine == "pocketsphinx"

    @contextmanager
    def pronouncing(self) -> Iterator[tuple[Guesser, Evidence]]:
        wikipedia = self.job.wikipedia
        guesser, stated, capitals = read_background(
            GeneralLexicon(wikipedia=wikipedia).path, G2p(wikipedia=wikipedia).path
        )
        with sharing_guesses(guesser, G2p(wikipedia=wikipedia).path.with_suffix(".dict")):
            yield guesser, self._evidence(guesser, stated, capitals)

    def _evidence(self, guesser: Guesser, stated: dict[str, list[str]], capitals: set[str]) -> Evidence:
        if not self.system.derived_pronunciations:
            return Evidence(self.overrides(), derive_possessives=False)
        if self.sentences:
            stated |= guesser.attach(corpus.read_sounds(self.sentences.path))
        for stage in filter(None, (self.sentences, *self.texts)):
            capitals.update(corpus.read_capitals(stage.path))
        own = self.vocabulary.mixture.own_terms()
        terms = term_pronunciations((term.spelling for term in own), guesser)
        varied = (word for term in own[: _VARIED_TERMS * self._varies_terms] for word in term.words)
        return Evidence(self.overrides(), stated, capitals, terms=terms, variants=guesser.other_consonants(varied))

    def build(self, target: Path) -> None:
        words = vocabulary.read_vocabulary(self.vocabulary.path)
        with self.pronouncing() as (guesser, evidence):
            write_lexicon(target, build_lexicon(words, guesser, self.system.guesses, evidence))


class LanguageModel(_ModelStage):
    suffix = ".lm.bin"
    vocabulary: Vocabulary = value()

    def needs(self) -> Iterable[Stage]:
        return self.vocabulary, *self.vocabulary.upstream

    def build(self, target: Path) -> None:
        words = list(vocabulary.read_vocabulary(self.vocabulary.path))
        write_sphinx(mix(*self.vocabulary.mixture.components(), words), target)


class Arpa(_ModelStage):
    """Made from the binary model, so that it holds exactly what the decoder used."""

    suffix = ".arpa"
    model: LanguageModel | StockModel = value()

    def build(self, target: Path) -> None:
        read = Model.load if isinstance(self.model, StockModel) else read_sphinx
        write_arpa(read(self.model.path), target)
