"""Estimating how many errors each line of a transcript holds, by a logistic model of each word."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import numpy.typing as npt

from pipeline.review.spans import probability_of
from pipeline.search.index import Rival
from pipeline.transcript import Segment

# Weights for the log odds that a word is wrong, or that a word is missing beside it.
# `python -m benchmarks.review.checking --fit` gives them.
WEIGHTS = {
    "bias": 1.78,
    "doubt": 0.67,  # The logarithm of 1 minus the word's confidence.
    "next_doubt": 0.27,  # The doubt of the following word.
    # The doubt of a word that ends in punctuation. It is discounted, because some of it concerns only the punctuation.
    "doubt_of_stop": -0.06,
    # The logarithm of the summed posteriors of the alternative words at the same time. Those posteriors include the
    # language model's scores.
    "rivals": 0.51,
}
ERRORS_FOR_A_WRONG_WORD = 1.1  # It is above 1 because several words may be missing in one place.
_DOUBT_FLOOR, _RIVALS_FLOOR = 0.003, 0.01  # These are added before taking logarithms, to keep them finite.


def evidence_of(lines: Sequence[Segment], rivals: Sequence[Rival]) -> Iterator[dict[str, float]]:
    """Yield the features of each word. `rivals` are alternatives that the recogniser or the second pass weighed."""
    words = [word for line in lines for word in line.words]
    doubts = [math.log(1 - min(word.confidence, 1) + _DOUBT_FLOOR) for word in words]
    middles = np.array([(word.start + word.end) / 2 for word in words])
    starts, ends, posteriors = np.array([(r.start, r.end, r.posterior) for r in rivals]).reshape(-1, 3).T

    def mass_up_to(times: npt.NDArray[np.float64]) -> npt.NDArray[np.float64]:
        """Return for each word the summed posteriors of the rivals whose time is at or before its middle."""
        order = np.argsort(times)
        return np.concatenate([[0], np.cumsum(posteriors[order])])[np.searchsorted(times[order], middles, "right")]

    # The rivals at a word's middle are those that have started by then and have not yet ended.
    masses = (mass_up_to(starts) - mass_up_to(ends)).clip(0, 1).tolist()
    for word, doubt, next_doubt, mass in zip(words, doubts, [*doubts[1:], *doubts[-1:]], masses, strict=True):
        yield {
            "bias": 1,
            "doubt": doubt,
            "next_doubt": next_doubt,
            "doubt_of_stop": 0 if word.word[-1:].isalnum() else doubt - math.log(_DOUBT_FLOOR),
            "rivals": math.log(mass + _RIVALS_FLOOR),
        }


def expected_errors(lines: Sequence[Segment], rivals: Sequence[Rival]) -> list[float]:
    """Return the expected number of word errors in each line."""
    probabilities = (probability_of(evidence, WEIGHTS) for evidence in evidence_of(lines, rivals))
    return [ERRORS_FOR_A_WRONG_WORD * sum(next(probabilities) for _ in line.words) for line in lines]
