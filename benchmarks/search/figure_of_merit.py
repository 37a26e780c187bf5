"""The figure of merit (FOM) of spoken term detection."""

from collections.abc import Sequence

import numpy as np

_MAX_FALSE_ALARMS = 10  # For each query and each hour of audio.


def figure_of_merit(is_right: Sequence[bool], true_count: int, query_count: int, hours: float) -> float:
    """Return the share of true mentions that are detected, averaged over 0 to 10 false alarms per query and hour.

    `is_right` has an item for each hit of all the queries, in descending order of score, so one score threshold applies
    to all the queries. `true_count` is the number of true mentions.
    """
    flags = np.array(is_right, bool)
    allowed_false_alarms = np.linspace(0, _MAX_FALSE_ALARMS * hours * query_count, 201)
    hits_accepted = np.searchsorted((~flags).cumsum(), allowed_false_alarms, "right")
    return float(np.append(0, flags.cumsum())[hits_accepted].mean() / true_count)
