"""The models and pronunciations that every lecture starts from."""

from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from pipeline.files import shipped
from pipeline.lexicon import g2p
from pipeline.lexicon.background import write_background
from pipeline.lexicon.pronouncer import g2p_path
from pipeline.lm.general import commonest_words, write_general
from pipeline.lm.model import Model
from pipeline.lm.pruning import prune
from pipeline.lm.sphinx_format import read_sphinx
from pipeline.recognition.sphinx.engine import stock_model_path
from pipeline.text.ranks import rank
from pipeline.wikipedia.library import read_sample
from tasks.stage import SharedStage, Stage, value
from tasks.stages.wikipedia_index import sample_stages

DECODER_RELEASE = version("pocketsphinx")
_GUESSED_IN_ADVANCE = 110_000  # The commonest of Wikipedia, and of English.


class StockModel(SharedStage):
    suffix = ".npz"

    def identity(self) -> object:
        return DECODER_RELEASE

    def build(self, target: Path) -> None:
        read_sphinx(stock_model_path()).save(target)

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
        sample = read_sample(stage.path for stage in self.upstream)
        write_general(sample, self.wikipedia.settings.general_words, target, self.wikipedia.name)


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
        return g2p_path(self.home)  # Search finds it there without building a graph.

    def build(self, target: Path) -> None:
        g2p.train(shipped(g2p.ALIGNMENT), target)


class GeneralLexicon(SharedStage):
    def needs(self) -> Iterable[Stage]:
        return G2p(self.wikipedia), GeneralModel(self.wikipedia), *sample_stages(self.wikipedia)

    def identity(self) -> object:
        return DECODER_RELEASE

    def build(self, target: Path) -> None:
        common = commonest_words(GeneralModel(self.wikipedia).path)
        words = [word for place, word in enumerate(common) if min(place, rank(word)) < _GUESSED_IN_ADVANCE]
        sample = read_sample(stage.path for stage in sample_stages(self.wikipedia))
        write_background(target, G2p(self.wikipedia).path, words, sample)
