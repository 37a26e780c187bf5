"""The logistic classifiers that say whether a term is spoken in a lecture, and whether a place is a mention of it."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from pipeline.recognition.mending.features import Table
from pipeline.recognition.mending.mentions import Mentions
from pipeline.storage.files import read_json, shipped

Weights = dict[str, float]
FILE_NAME = "models/mending.json"  # From `python -m benchmarks.whisper.mending_weights`.
_NEVER = -20.0  # Log odds.


@dataclass(frozen=True)
class Models:
    """Each classifier's weights, with the event whose probability it gives."""

    alone: Weights  # An alternative that brings a term is right, by the evidence of its own place.
    everyday: Weights  # The same for any other alternative. Captions have none.
    term: Weights  # A term is right at one or more of its places.
    place: Weights  # Given that, this alternative is right: the place is a mention, and this is its form.
    breakage: Weights  # An alternative that is not right replaces a right word, and not merely a wrong one.


@dataclass(frozen=True)
class Estimates:
    """Probabilities, with a row for each alternative."""

    term: np.ndarray  # That its term is right somewhere. It is 1 for an everyday change.
    place: np.ndarray  # That it is right, if its term is.
    breakage: np.ndarray  # That the old words are right, if it is not.


def weights_name(first_text: str, has_neural_scores: bool) -> str:
    return f"{first_text}-neural" if has_neural_scores else first_text


@cache
def fitted_models(name: str) -> Models:
    """Return the shipped models with a name from `weights_name`."""
    return Models(**read_json(shipped(FILE_NAME))[name])


def log_odds(table: Table, weights: Weights) -> np.ndarray:
    """Apply a classifier. One with no weights was never fitted, and refuses every row."""
    return sum((weight * table[kind] for kind, weight in weights.items()), table["bias"] * (0 if weights else _NEVER))


def pooled_table(mentions: Mentions, alone: Weights, everyday: Weights) -> Table:
    """Return each alternative's own columns, and those that pool its term's places."""
    table = mentions.features.table
    return table | mentions.pooled(np.where(table["brings_term"], log_odds(table, alone), log_odds(table, everyday)))


def estimate(mentions: Mentions, models: Models) -> Estimates:
    table = pooled_table(mentions, models.alone, models.everyday)
    by_row, of_term = scipy.special.expit(log_odds(table, models.term)), np.ones_like(table["bias"])
    for term, rows in mentions.rows_by_term.items():
        of_term[rows] = by_row[mentions.places(term, table["alone"])[0]]
    of_place = np.where(table["brings_term"], log_odds(table, models.place), table["alone"])
    return Estimates(of_term, scipy.special.expit(of_place), scipy.special.expit(log_odds(table, models.breakage)))
