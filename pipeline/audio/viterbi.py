"""The best division of frames into classes that each last a minimum time."""

import itertools
from collections.abc import Sequence

import numpy as np


def segment(scores: np.ndarray, shortest: Sequence[int], block: int = 1) -> np.ndarray:
    """A class for each row of log-likelihoods. Changes fall on multiples of `block` frames."""
    frames, classes = scores.shape
    if not frames:
        return np.zeros(0, int)
    blocks = np.add.reduceat(scores.astype(float), np.arange(0, frames, block))
    count = len(blocks)
    lengths = np.clip(np.asarray(shortest) // block, 1, count)
    totals = np.vstack([np.zeros(classes), blocks.cumsum(axis=0)])
    # For a run that ends at t, score = totals[t] + the best of (best[s] - totals[s]) over its starts s.
    openings = np.full((count + 1, classes), -np.inf)
    openings[0] = 0
    opening, opened_at = np.full((1, classes), -np.inf), np.zeros((1, classes), int)
    winners, starts = np.zeros((2, count + 1), int)
    columns, step = np.arange(classes), int(lengths.min())
    for first in range(1, count + 1, step):  # Ends that are nearer than the shortest run do not depend on each other.
        ends = np.arange(first, min(first + step, count + 1))
        latest = ends[:, None] - lengths
        candidates = np.where(latest >= 0, openings[latest, columns], -np.inf)
        best = np.maximum.accumulate(np.concatenate([opening[-1:], candidates]))
        opening = best[1:]
        opened_at = np.maximum.accumulate(np.where(candidates > best[:-1], latest, opened_at[-1]))
        endings, rows = opening + totals[ends], np.arange(len(ends))
        winners[ends] = winner = endings.argmax(axis=1)
        starts[ends] = opened_at[rows, winner]
        openings[ends] = endings[rows, winner, None] - totals[ends]
    labels = np.empty(count, int)
    while count:
        labels[starts[count] : count] = winners[count]
        count = starts[count]
    return labels.repeat(block)[:frames]


def runs_of(labels: np.ndarray) -> list[tuple[int, int, int]]:
    """The start, end and label of each run."""
    if not len(labels):
        return []
    edges = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
    return [(start, end, int(labels[start])) for start, end in itertools.pairwise(edges)]
