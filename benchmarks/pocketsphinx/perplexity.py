"""Comparing language models on text alone."""

from collections.abc import Sequence

import numpy as np

from pipeline.lm.model import Model
from pipeline.lm.sphinx_format import read_sphinx
from tasks.stage import Stage
from tasks.stages.shared_models import StockModel


class LanguageScores:
    """Perplexity is over the words that all the models know, so that a smaller vocabulary gains nothing."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self._perplexities: list[np.ndarray] = []
        self._unknown: list[list[int]] = []

    def add(self, words: list[str], models: Sequence[Stage]) -> None:
        """One text, and a model for each name."""
        by_model = {
            model: (Model.load if isinstance(model, StockModel) else read_sphinx)(model.path).word_probs([words])[:-1]
            for model in set(models)
        }
        probs = np.array([by_model[model] for model in models])
        self._perplexities.append(np.exp(-np.log(probs[:, probs.all(axis=0)]).mean(axis=1)))
        self._unknown.append([len(set(np.array(words)[row == 0])) for row in probs])

    def perplexity(self, name: str) -> float:
        return float(np.mean(self._perplexities, axis=0)[self.names.index(name)])

    def ratios(self, name: str) -> np.ndarray:
        """Its perplexity on each text, over the first model's."""
        perplexities = np.array(self._perplexities)
        return perplexities[:, self.names.index(name)] / perplexities[:, 0]

    def unknown(self, name: str) -> int:
        return int(np.sum(self._unknown, axis=0)[self.names.index(name)])
