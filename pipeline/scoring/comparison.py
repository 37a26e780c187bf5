"""Measures for comparing systems, crawls or lectures."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from pipeline.language.current import rank
from pipeline.scoring.alignment import Edit, Pair
from pipeline.scoring.measures import ranks_of, ratio

_BLOCK_WORDS = 100  # Errors come in bursts, so words are resampled in blocks.
_RESAMPLES = 2000
_CORRELATED_MEASURES = ("wer", "wcr", "rwcr", "oov_rate", "perplexity")

Interval = tuple[float, float] | None


def gained_and_lost(before: Sequence[Pair], after: Sequence[Pair]) -> tuple[dict[str, int], dict[str, int]]:
    """Return the words that are correct more often in `after` than in `before`, and those that are correct less often.

    Each dict maps a word to the difference in its count. The largest difference comes first, then the rarest word.
    """
    old, new = (Counter(pair.reference for pair in pairs if pair.edit is Edit.CORRECT) for pairs in (before, after))

    def ordered(counts: Counter[str]) -> dict[str, int]:
        return dict(sorted(counts.items(), key=lambda item: (-item[1], -rank(item[0]), item[0])))

    return ordered(new - old), ordered(old - new)


def overlap(first: Collection[str], second: Collection[str]) -> float | None:
    """Return the share of all the articles in either crawl that are in both (the Jaccard index)."""
    return ratio(len(set(first) & set(second)), len({*first, *second}))


def intervals(pairs: Sequence[Pair], rare_rank: int, ranks: Sequence[int] = ()) -> dict[str, Interval]:
    """Return 95% block-bootstrap confidence intervals of WER, WCR and RWCR, as `measures` defines them.

    Each is None if there are fewer than two blocks. `rare_rank` and `ranks` are as in `measures.measure`.
    """
    # The columns count reference words, errors, correct words, rare words, and correct rare words.
    blocks = np.zeros((len(pairs) // _BLOCK_WORDS + 1, 5))
    words = 0
    for pair, word_rank in zip(pairs, ranks or ranks_of(pairs), strict=True):
        in_reference, is_correct = bool(pair.reference), pair.edit is Edit.CORRECT
        is_rare = in_reference and word_rank > rare_rank
        blocks[words // _BLOCK_WORDS] += (in_reference, not is_correct, is_correct, is_rare, is_rare and is_correct)
        words += in_reference
    blocks = blocks[blocks.any(axis=1)]
    if len(blocks) < 2:
        return dict.fromkeys(("wer", "wcr", "rwcr"))
    draws = np.random.default_rng(0).multinomial(len(blocks), [1 / len(blocks)] * len(blocks), _RESAMPLES)
    totals = draws @ blocks

    def interval(numerator: int, denominator: int) -> Interval:
        usable = totals[totals[:, denominator] > 0]
        if not len(usable):
            return None
        low, high = np.percentile(usable[:, numerator] / usable[:, denominator], [2.5, 97.5])
        return float(low), float(high)

    return {"wer": interval(1, 0), "wcr": interval(2, 0), "rwcr": interval(4, 3)}


def correlations(lectures: Sequence[Mapping[str, Any]]) -> dict[str, float]:
    """Return Pearson's r across lectures for each pair of measures that vary over at least three lectures."""
    result = {}
    for first, second in combinations(_CORRELATED_MEASURES, 2):
        points = np.array(
            [
                (scores[first], scores[second])
                for scores in lectures
                if None not in (scores.get(first), scores.get(second))
            ]
        )
        if len(points) >= 3 and np.ptp(points, axis=0).all():
            result[f"{first}~{second}"] = float(np.corrcoef(points.T)[0, 1])
    return result
