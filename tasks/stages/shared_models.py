"""The stages that build, once in the cache, the models and pronunciations that every lecture starts from."""

from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from pipeline.language.current import using
from pipeline.language.english.stock import stock_model_path
from pipeline.lexicon.pronouncer import g2p_path
from pipeline.lm.general import word_list_model, write_general, write_without_wikipedia
from pipeline.lm.model import NgramModel
from pipeline.lm.pruning import prune
from pipeline.lm.sphinx_format import read_sphinx
from pipeline.recognition.lecture_model import write_general_lexicon
from pipeline.wikipedia.library import read_sample, sentences_of
from tasks.stage import SharedStage, Stage, value
from tasks.stages.wikipedia_index import sample_stages

DECODER_RELEASE = version("pocketsphinx")


class StockModel(SharedStage):
    """pocketsphinx's own n-gram model or, for a language that it lacks, a model of word frequencies."""

    suffix = ".npz"

    @property
    def model_path(self) -> Path:
        return self.path

    def identity(self) -> object:
        return DECODER_RELEASE

    def build(self, target: Path) -> None:
        model = read_sphinx(stock_model_path()) if self.language.has_sphinx_models else word_list_model()
        model.save(target)


class GeneralModel(SharedStage):
    """An n-gram model of a broad sample of Wikipedia or, without such a sample, of word frequencies."""

    @property
    def model_path(self) -> Path:
        return self.path / "model.npz"

    def needs(self) -> Iterable[Stage]:
        return sample_stages(self.wikipedia)

    def identity(self) -> object:
        return self.wikipedia.settings.general_words

    def build(self, target: Path) -> None:
        if self.wikipedia.has_broad_sample:
            sample = read_sample(stage.path for stage in self.upstream)
            write_general(sentences_of(sample, self.wikipedia.settings.general_words), target, self.wikipedia.name)
        else:
            write_without_wikipedia(target)


class PrunedModel(SharedStage):
    """A shared model, pruned once so that no lecture has to do it."""

    suffix = ".npz"
    unpruned: StockModel | GeneralModel = value()
    threshold: float = value()

    @property
    def model_path(self) -> Path:
        return self.path

    def identity(self) -> object:
        return self.threshold

    def build(self, target: Path) -> None:
        prune(NgramModel.load(self.unpruned.model_path), self.threshold).save(target)


class G2p(SharedStage):
    """The grapheme-to-phoneme model, which guesses how a word is pronounced."""

    suffix = ".fst"

    @property
    def path(self) -> Path:
        """The model's path, which `pipeline` chooses so that search can find the file without building a graph."""
        with using(self.language):
            return g2p_path(self.home)

    def identity(self) -> object:
        return self.path.stem.removeprefix("g2p-")

    def build(self, target: Path) -> None:
        self.language.make_g2p(target)


class GeneralLexicon(SharedStage):
    """Guessed pronunciations of common words, and those that the broad sample's articles state."""

    def needs(self) -> Iterable[Stage]:
        return G2p(wikipedia=self.wikipedia), GeneralModel(wikipedia=self.wikipedia), *sample_stages(self.wikipedia)

    def identity(self) -> object:
        return DECODER_RELEASE if self.wikipedia.has_broad_sample else (DECODER_RELEASE, "word list")

    def build(self, target: Path) -> None:
        write_general_lexicon(
            target,
            self.language,
            g2p_model=G2p(wikipedia=self.wikipedia).path,
            general_model=GeneralModel(wikipedia=self.wikipedia).model_path,
            sample_files=[stage.path for stage in sample_stages(self.wikipedia)],
        )
