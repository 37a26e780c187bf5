"""The models and pronunciations that every lecture starts from."""

from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from pipeline.language.current import rank, using
from pipeline.language.english.stock import stock_model_path
from pipeline.lexicon.background import write_background
from pipeline.lexicon.pronouncer import g2p_path
from pipeline.lm.general import commonest_words, word_list_model, write_general, write_without_wikipedia
from pipeline.lm.model import END, START, Model
from pipeline.lm.pruning import prune
from pipeline.lm.sphinx_format import read_sphinx
from pipeline.wikipedia.library import read_sample, sentences_of
from tasks.stage import SharedStage, Stage, value
from tasks.stages.wikipedia_index import sample_stages

DECODER_RELEASE = version("pocketsphinx")
_GUESSED_IN_ADVANCE = 110_000  # The commonest of Wikipedia, and of the language.


class StockModel(SharedStage):
    suffix = ".npz"

    def identity(self) -> object:
        return DECODER_RELEASE

    def build(self, target: Path) -> None:
        (read_sphinx(stock_model_path()) if self.language.has_sphinx_models else word_list_model()).save(target)

    @property
    def model_path(self) -> Path:
        return self.path


class GeneralModel(SharedStage):
    @property
    def model_path(self) -> Path:
        return self.path / "model.npz"

    def needs(self) -> Iterable[Stage]:
        return sample_stages(self.wikipedia)

    def identity(self) -> object:
        return self.wikipedia.settings.general_words

    def build(self, target: Path) -> None:
        if not self.wikipedia.has_broad_sample:
            write_without_wikipedia(target)
            return
        sample = read_sample(stage.path for stage in self.upstream)
        write_general(sentences_of(sample, self.wikipedia.settings.general_words), target, self.wikipedia.name)


class PrunedModel(SharedStage):
    """A shared model, made small once so that no lecture has to."""

    suffix = ".npz"
    whole: StockModel | GeneralModel = value()
    threshold: float = value()

    def identity(self) -> object:
        return self.threshold

    def build(self, target: Path) -> None:
        prune(Model.load(self.whole.model_path), self.threshold).save(target)

    @property
    def model_path(self) -> Path:
        return self.path


class G2p(SharedStage):
    suffix = ".fst"

    def identity(self) -> object:
        return self.path.stem.removeprefix("g2p-")

    @property
    def path(self) -> Path:
        with using(self.language):
            return g2p_path(self.home)  # Search finds it there without building a graph.

    def build(self, target: Path) -> None:
        self.language.make_g2p(target)


class GeneralLexicon(SharedStage):
    def needs(self) -> Iterable[Stage]:
        return G2p(wikipedia=self.wikipedia), GeneralModel(wikipedia=self.wikipedia), *sample_stages(self.wikipedia)

    def identity(self) -> object:
        return DECODER_RELEASE if self.wikipedia.has_broad_sample else (DECODER_RELEASE, "word list")

    def build(self, target: Path) -> None:
        general = GeneralModel(wikipedia=self.wikipedia)
        if self.wikipedia.has_broad_sample:
            common = commonest_words(general.path)
        else:
            common = [word for word in Model.load(general.model_path).words if word not in (START, END)]
        words = [word for place, word in enumerate(common) if min(place, rank(word)) < _GUESSED_IN_ADVANCE]
        sounds, capitals = [], set()
        for article in read_sample(stage.path for stage in sample_stages(self.wikipedia)):
            sounds += article.sounds
            capitals.update(article.capitals)
        write_background(target, G2p(wikipedia=self.wikipedia).path, words, sounds, capitals)
