"""Comparing language models on text alone."""

from collections.abc import Sequence

import numpy as np
import numpy.typing as npt

from pipeline.lm.model import NgramModel
from pipeline.lm.sphinx_format import read_sphinx
from tasks.stage import Stage
from tasks.stages.shared_models import StockModel


class LanguageScores:
    """Accumulates the perplexity and the out-of-vocabulary (OOV) words of several named models over some texts.

    Perplexity is over the words that all the models know, so that a smaller vocabulary gains nothing.
    """

    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self._perplexities: list[npt.NDArray[np.floating]] = []
        self._oov_counts: list[list[int]] = []

    def add(self, words: list[str], models: Sequence[Stage]) -> None:
        """Score one text, given a model for each of the names, in their order."""
        by_model = {
            model: (NgramModel.load if isinstance(model, StockModel) else read_sphinx)(model.path).word_probs([words])[
                :-1
            ]
            for model in set(models)
        }
        probs = np.array([by_model[model] for model in models])
        self._perplexities.append(np.exp(-np.log(probs[:, probs.all(axis=0)]).mean(axis=1)))
        self._oov_counts.append([len(set(np.array(words)[row == 0])) for row in probs])

    def perplexity(self, name: str) -> float:
        """Return a model's mean perplexity over the texts."""
        return float(np.mean(self._perplexities, axis=0)[self.names.index(name)])

    def ratios(self, name: str) -> npt.NDArray[np.floating]:
        """Return a model's perplexity on each text, divided by the first model's."""
        perplexities = np.array(self._perplexities)
        ratios: npt.NDArray[np.floating] = perplexities[:, self.names.index(name)] / perplexities[:, 0]
        return ratios

    def oov_count(self, name: str) -> int:
        """Return the number of distinct words that a model lacks, summed over the texts."""
        return int(np.sum(self._oov_counts, axis=0)[self.names.index(name)])
