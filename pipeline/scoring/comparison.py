"""Measures that set systems, crawls or lectures beside each other."""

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
_CORRELATED = ("wer", "wcr", "rwcr", "oov_rate", "perplexity")

Interval = tuple[float, float] | None


def gained_and_lost(before: Sequence[Pair], after: Sequence[Pair]) -> tuple[dict[str, int], dict[str, int]]:
    """How many more, or fewer, times each word is right. Rarest first among equal counts."""
    old, new = (Counter(p.reference for p in pairs if p.edit is Edit.CORRECT) for pairs in (before, after))

    def ordered(counts: Counter[str]) -> dict[str, int]:
        return dict(sorted(counts.items(), key=lambda item: (-item[1], -rank(item[0]), item[0])))

    return ordered(new - old), ordered(old - new)


def overlap(first: Collection[str], second: Collection[str]) -> float | None:
    """The share of all articles in either crawl that are in both."""
    return ratio(len(set(first) & set(second)), len({*first, *second}))


def intervals(pairs: Sequence[Pair], rare_rank: int, ranks: Sequence[int] = ()) -> dict[str, Interval]:
    """95% block-bootstrap intervals. None for a text too short to have two blocks."""
    blocks = np.zeros((len(pairs) // _BLOCK_WORDS + 1, 5))  # Words, errors, correct, rare, rare correct.
    words = 0
    for pair, own_rank in zip(pairs, ranks or ranks_of(pairs), strict=True):
        said, right = bool(pair.reference), pair.edit is Edit.CORRECT
        rare = said and own_rank > rare_rank
        blocks[words // _BLOCK_WORDS] += (said, not right, right, rare, rare and right)
        words += said
    blocks = blocks[blocks.any(axis=1)]
    if len(blocks) < 2:
        return dict.fromkeys(("wer", "wcr", "rwcr"))
    draws = np.random.default_rng(0).multinomial(len(blocks), [1 / len(blocks)] * len(blocks), _RESAMPLES)
    totals = draws @ blocks

    def interval(part: int, whole: int) -> Interval:
        usable = totals[totals[:, whole] > 0]
        if not len(usable):
            return None
        low, high = np.percentile(usable[:, part] / usable[:, whole], [2.5, 97.5])
        return float(low), float(high)

    return {"wer": interval(1, 0), "wcr": interval(2, 0), "rwcr": interval(4, 3)}


def correlations(lectures: Sequence[Mapping[str, Any]]) -> dict[str, float]:
    """Pearson's r between measures across lectures, wherever three lectures make it defined."""
    result = {}
    for first, second in combinations(_CORRELATED, 2):
        points = np.array([(s[first], s[second]) for s in lectures if None not in (s.get(first), s.get(second))])
        if len(points) >= 3 and np.ptp(points, axis=0).all():
            result[f"{first}~{second}"] = float(np.corrcoef(points.T)[0, 1])
    return result
