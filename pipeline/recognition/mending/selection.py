"""Choosing the changes of a whole lecture: each must earn its risk."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.recognition.mending.classifiers import Models, mends_and_breaks
from pipeline.recognition.mending.draft import Rewording
from pipeline.recognition.mending.evidence import Alternative
from pipeline.recognition.mending.features import Features
from pipeline.recognition.mending.risk import is_delicate, loses_usual_word

# How many times likelier a change must be to mend than to break: one that brings a term of the lecture, and any other.
TERM_RATIO, RISKY_RATIO = 2.0, 6.0
LIKELY = 0.2  # The least probability of a change, and of a suggestion.
OFF_SUBJECT = 0.1  # An article's cosine with the lecture.


@dataclass(frozen=True)
class Choice:
    alternative: Alternative
    probability: float


@dataclass(frozen=True)
class Selection:
    changes: list[Choice]
    suggestions: list[Choice]  # Terms that are likely, but not sure enough.
    probabilities: list[float]  # Of every alternative.


def select_changes(features: Features, models: Models) -> Selection:
    mends, breaks = mends_and_breaks(features, models)
    likely = [row for row in np.argsort(-mends, kind="stable").tolist() if mends[row] >= LIKELY]
    choices = {row: Choice(features.alternatives[row], float(mends[row])) for row in likely}
    changes = _apart([choices[row] for row in likely if _is_earned(features, row, mends[row], breaks[row])])
    terms = [choice for choice in choices.values() if choice.alternative.brings_term]
    return Selection(changes, _apart([*changes, *terms])[len(changes) :], mends.tolist())


def _is_earned(features: Features, row: int, mends: float, breaks: float) -> bool:
    alternative, table = features.alternatives[row], features.alone
    is_of_the_lecture = table["is_own"][row] or table["new_uses"][row] or table["closeness"][row] >= OFF_SUBJECT
    if not alternative.is_favoured or (loses_usual_word(alternative) and not is_of_the_lecture):
        return False
    is_safe = is_of_the_lecture and not is_delicate(features.drafts[alternative.window], alternative.rewording)
    return mends > (TERM_RATIO if is_safe else RISKY_RATIO) * breaks


def _apart(choices: Sequence[Choice]) -> list[Choice]:
    """The first of those that are for the same place."""
    kept, taken = [], defaultdict[float, list[Rewording]](list)
    for choice in choices:
        place, others = choice.alternative.rewording, taken[choice.alternative.window]
        if not any(map(place.overlaps, others)):
            others.append(place)
            kept.append(choice)
    return kept
