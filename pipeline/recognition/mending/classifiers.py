"""The logistic classifiers that estimate whether a term is spoken in a lecture, and at which places.

A place is a span of the text to be mended. An alternative for a place "brings a term" if its new words are a user term
or introduce an uncommon word. Any other alternative is an "everyday change".
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from pipeline.recognition.mending.features import Column, Table
from pipeline.recognition.mending.mentions import Mentions
from pipeline.storage.files import read_json, shipped_path

Weights = dict[str, float]  # A classifier's weights, by the name of the feature.
FILE_NAME = "models/mending.json"  # `python -m benchmarks.whisper.mending_weights` fits and writes it.
_NEVER_LOGIT = -20.0


@dataclass(frozen=True)
class Classifiers:
    """The weights of the five classifiers. Each comment gives the event whose probability that classifier estimates."""

    local: Weights  # An alternative that brings a term is right, judged by the evidence of its place alone.
    everyday: Weights  # An everyday change is right. This is empty for captions, which never get such changes.
    term: Weights  # A term is right at one or more of its places.
    place: Weights  # Given that its term is right somewhere, an alternative is right, in both place and inflection.
    breakage: Weights  # Given that an alternative is wrong, the words that it would replace are right.


@dataclass(frozen=True)
class Estimates:
    """The classifiers' probabilities, with a row for each alternative."""

    term: Column  # The probability that its term is right somewhere. It is 1 for an everyday change.
    place: Column  # The probability that it is right, if its term is.
    breakage: Column  # The probability that the old words are right, if it is wrong.


def weights_name(first_text_kind: str, has_neural_scores: bool) -> str:
    """Return the key in the shipped file of the weights for mending one kind of text: Whisper's, or captions."""
    return f"{first_text_kind}-neural" if has_neural_scores else first_text_kind


@cache
def fitted_classifiers(name: str) -> Classifiers:
    """Return the shipped classifiers that are stored under `name`, which comes from `weights_name`."""
    return Classifiers(**read_json(shipped_path(FILE_NAME))[name])


def _logits(table: Table, weights: Weights) -> Column:
    """Return a classifier's log odds for each row. A classifier with no weights is unfitted, and rejects all rows."""
    initial = table["bias"] * (0 if weights else _NEVER_LOGIT)
    return sum((weight * table[name] for name, weight in weights.items()), initial)


def pooled_table(mentions: Mentions, local_weights: Weights, everyday_weights: Weights) -> Table:
    """Return the feature table, extended with the features that pool the evidence of each term's places."""
    table = mentions.features.table
    local_logits = np.where(table["brings_term"], _logits(table, local_weights), _logits(table, everyday_weights))
    return table | mentions.pooled_features(local_logits)


def estimate(mentions: Mentions, models: Classifiers) -> Estimates:
    """Apply the classifiers to every alternative of a lecture."""
    table = pooled_table(mentions, models.local, models.everyday)
    # Every row of a term takes the term classifier's verdict on the term's best place.
    term_probability_by_row = scipy.special.expit(_logits(table, models.term))
    term_probabilities = np.ones_like(table["bias"])
    for term, rows in mentions.rows_by_term.items():
        best_place = mentions.places(term, table["local_logit"])[0]
        term_probabilities[rows] = term_probability_by_row[best_place]
    place_logits = np.where(table["brings_term"], _logits(table, models.place), table["local_logit"])
    return Estimates(
        term=term_probabilities,
        place=scipy.special.expit(place_logits),
        breakage=scipy.special.expit(_logits(table, models.breakage)),
    )
