"""How many errors each line of a transcript is likely to hold."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pipeline.review.spans import probability_of
from pipeline.search.index import Rival
from pipeline.transcript import Segment

# The log odds that a word is wrong, or that one is missing beside it.
# From `python -m benchmarks.review.checking --fit`.
WEIGHTS = {
    "bias": 1.78,
    "doubt": 0.67,  # The logarithm of one less its confidence.
    "next_doubt": 0.27,
    "doubt_of_stop": -0.06,  # A part of a punctuated word's doubt is only about the punctuation.
    "rivals": 0.51,  # The logarithm of their posteriors, which hold the language model's opinion too.
}
ERRORS_FOR_A_WRONG_WORD = 1.1  # Several words may be missing in one place.
_LEAST_DOUBT, _LEAST_RIVALS = 0.003, 0.01


def evidence_of(lines: Sequence[Segment], rivals: Sequence[Rival]) -> Iterator[dict[str, float]]:
    """For each word in turn. `rivals` are the other words that the recogniser or the second pass weighed."""
    words = [word for line in lines for word in line.words]
    doubts = [math.log(1 - min(word.confidence, 1) + _LEAST_DOUBT) for word in words]
    middles = np.array([(word.start + word.end) / 2 for word in words])
    starts, ends, posteriors = np.array([(r.start, r.end, r.posterior) for r in rivals]).reshape(-1, 3).T

    def mass_up_to(times: np.ndarray) -> np.ndarray:
        order = np.argsort(times)
        return np.concatenate([[0], np.cumsum(posteriors[order])])[np.searchsorted(times[order], middles, "right")]

    # The rivals at a word's middle are those that have started by then, less those that have ended.
    masses = (mass_up_to(starts) - mass_up_to(ends)).clip(0, 1).tolist()
    for word, doubt, next_doubt, mass in zip(words, doubts, [*doubts[1:], *doubts[-1:]], masses, strict=True):
        yield {
            "bias": 1,
            "doubt": doubt,
            "next_doubt": next_doubt,
            "doubt_of_stop": 0 if word.word[-1:].isalnum() else doubt - math.log(_LEAST_DOUBT),
            "rivals": math.log(mass + _LEAST_RIVALS),
        }


def expected_errors(lines: Sequence[Segment], rivals: Sequence[Rival]) -> list[float]:
    chances = (probability_of(evidence, WEIGHTS) for evidence in evidence_of(lines, rivals))
    return [ERRORS_FOR_A_WRONG_WORD * sum(next(chances) for _ in line.words) for line in lines]
