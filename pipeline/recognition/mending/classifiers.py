"""Four logistic classifiers, which give the probabilities that an alternative mends the text and that it breaks it."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from pipeline.recognition.mending.features import Features, Table
from pipeline.storage.files import read_json, shipped

Weights = dict[str, float]
FILE_NAME = "models/mending.json"  # From `python -m benchmarks.whisper.mending_weights`.


@dataclass(frozen=True)
class Models:
    term: Weights  # That an alternative which brings a term is right, by its own evidence.
    everyday: Weights  # The same for any other. Captions have none.
    lecture: Weights  # That either is right, beside its rivals and the rest of the lecture.
    breakage: Weights  # That one which is not right replaces a right word, and not merely a wrong one.


@cache
def fitted_models(first_text: str) -> Models:
    """For "whisper", "captions" or "captions-and-whisper"."""
    return Models(**read_json(shipped(FILE_NAME))[first_text])


def probabilities_alone(features: Features, term: Weights, everyday: Weights) -> np.ndarray:
    brings_term = [alternative.brings_term for alternative in features.alternatives]
    return np.where(brings_term, probabilities_of(features.alone, term), probabilities_of(features.alone, everyday))


def mends_and_breaks(features: Features, models: Models) -> tuple[np.ndarray, np.ndarray]:
    """The two probabilities of each alternative. What is left is that of one error taking the place of another."""
    if not features.alternatives:
        return np.zeros(0), np.zeros(0)
    table = features.together(probabilities_alone(features, models.term, models.everyday))
    mends = probabilities_of(table, models.lecture)
    return mends, (1 - mends) * probabilities_of(table, models.breakage)


def probabilities_of(table: Table, weights: Weights) -> np.ndarray:
    if not weights:
        return 0 * table["bias"]
    return scipy.special.expit(sum(weight * table[kind] for kind, weight in weights.items()))
