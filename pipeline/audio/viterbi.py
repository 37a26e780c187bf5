"""Viterbi segmentation: the best division of frames into classes, each with a minimum duration."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def segment(scores: NDArray[np.floating[Any]], min_frames: Sequence[int], block: int = 1) -> NDArray[np.integer[Any]]:
    """Return the class of each frame, given log likelihoods of shape (frames, classes).

    A run of class c lasts at least `min_frames[c]` frames, rounded down to whole blocks. The class changes only at
    multiples of `block` frames.
    """
    frames, classes = scores.shape
    if not frames:
        return np.zeros(0, int)
    blocks = np.add.reduceat(scores.astype(float), np.arange(0, frames, block))
    count = len(blocks)
    lengths = np.clip(np.asarray(min_frames) // block, 1, count)
    totals = np.vstack([np.zeros(classes), blocks.cumsum(axis=0)])
    # A run from block s to block t scores totals[t] + start_scores[s], where start_scores[s] is the best score of the
    # blocks before s, minus totals[s]. So only a running maximum over s is needed.
    start_scores = np.full((count + 1, classes), -np.inf)
    start_scores[0] = 0
    best_start_score, best_start = np.full((1, classes), -np.inf), np.zeros((1, classes), int)
    winners, starts = np.zeros((2, count + 1), int)
    columns, step = np.arange(classes), int(lengths.min())
    # The scores of end blocks that are closer together than the shortest run do not depend on each other, so they are
    # computed in one vectorised step.
    for first in range(1, count + 1, step):
        ends = np.arange(first, min(first + step, count + 1))
        latest_starts = ends[:, None] - lengths
        candidates = np.where(latest_starts >= 0, start_scores[latest_starts, columns], -np.inf)
        best = np.maximum.accumulate(np.concatenate([best_start_score[-1:], candidates]))
        best_start_score = best[1:]
        best_start = np.maximum.accumulate(np.where(candidates > best[:-1], latest_starts, best_start[-1]))
        end_scores, rows = best_start_score + totals[ends], np.arange(len(ends))
        winners[ends] = winner = end_scores.argmax(axis=1)
        starts[ends] = best_start[rows, winner]
        start_scores[ends] = end_scores[rows, winner, None] - totals[ends]
    # Trace the best path back from the end.
    labels = np.empty(count, int)
    while count:
        labels[starts[count] : count] = winners[count]
        count = starts[count]
    return labels.repeat(block)[:frames]


def runs_of(labels: NDArray[Any]) -> list[tuple[int, int, int]]:
    """Return the start, the end (exclusive) and the label of each run of equal labels."""
    if not len(labels):
        return []
    edges = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
    return [(start, end, int(labels[start])) for start, end in itertools.pairwise(edges)]
