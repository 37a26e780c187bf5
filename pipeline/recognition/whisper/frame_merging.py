"""Merging neighbouring frames inside Whisper's encoder, so that its later layers have fewer to work on.

Neighbouring frames of speech are much alike, and those of pauses and of a window's padding are nearly the same.
This is token merging (Bolya and others, 2023), restricted to neighbours so that a frame keeps its place in time.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The share of the speech frames that is left after merging. A share of 0.55 would save a sixth of the work, but would
# change Whisper's word probabilities twice as much.
KEPT_SHARE = 0.62
_PADDING_RUN_FRAMES = 8  # This many frames of padding are averaged into one.
# A round of merging removes at most this share of the frames. Similarities are measured again after each round.
_SHARE_MERGED_IN_A_ROUND = 0.2
# This is subtracted from a pair's cosine for each original frame in it, so that no sound is smeared far in time.
_SIZE_PENALTY = 0.02


@dataclass(frozen=True)
class MergedFrames:
    """A window's hidden states, in which one row may stand for several neighbouring frames."""

    states: NDArray[np.float32]  # Its shape is (merged frames, width).
    sizes: NDArray[np.int64]  # How many original frames each row stands for.

    @classmethod
    def unmerged(cls, states: NDArray[np.float32]) -> "MergedFrames":
        return cls(states, np.ones(len(states), np.int64))

    def expanded(self) -> NDArray[np.float32]:
        """Return a row for each original frame, as the decoder and the word times expect."""
        return np.repeat(self.states, self.sizes, axis=0)


def merge_frames(states: NDArray[np.float32], speech_frames: int) -> MergedFrames:
    """Merge a window's states, of shape (frames, width). The frames from `speech_frames` on are padding.

    The number of frames left is proportional to the length of the speech, so a short window costs less than a full one.
    """
    speech, padding = MergedFrames.unmerged(states[:speech_frames]), states[speech_frames:]
    target_count = math.ceil(KEPT_SHARE * len(speech.sizes))
    while (count := len(speech.sizes)) > target_count:
        pair_count = min(math.ceil(_SHARE_MERGED_IN_A_ROUND * count), count - target_count)
        speech = _merge_pairs(speech, _disjoint_pairs(_similarities(speech), pair_count))
    runs = [padding[first : first + _PADDING_RUN_FRAMES] for first in range(0, len(padding), _PADDING_RUN_FRAMES)]
    return MergedFrames(
        np.vstack([speech.states, *(run.mean(axis=0) for run in runs)]),
        np.array([*speech.sizes, *map(len, runs)]),
    )


def _similarities(frames: MergedFrames) -> NDArray[np.floating[Any]]:
    """Return a score for merging each frame with the next one."""
    centred = frames.states - np.average(frames.states, axis=0, weights=frames.sizes).astype(np.float32)
    centred /= np.linalg.norm(centred, axis=1, keepdims=True).clip(1e-12)
    cosines: NDArray[np.float32] = np.einsum("ij,ij->i", centred[:-1], centred[1:])
    return cosines - _SIZE_PENALTY * (frames.sizes[:-1] + frames.sizes[1:])


def _disjoint_pairs(similarities: NDArray[np.floating[Any]], count: int) -> NDArray[np.int64]:
    """Choose up to `count` non-overlapping pairs of frames, the most similar first. Return each pair's first index."""
    is_taken = np.zeros(len(similarities) + 1, bool)
    firsts: list[int] = []
    for first in np.argsort(-similarities, kind="stable").tolist():
        if not (is_taken[first] or is_taken[first + 1]):
            is_taken[first : first + 2] = True
            firsts.append(first)
            if len(firsts) == count:
                break
    return np.array(firsts)


def _merge_pairs(frames: MergedFrames, firsts: NDArray[np.int64]) -> MergedFrames:
    """Replace each frame in `firsts` and the frame after it by their mean, weighted by size."""
    states, sizes = frames.states.copy(), frames.sizes.copy()
    sizes[firsts] += sizes[firsts + 1]
    second_shares = (sizes[firsts + 1] / sizes[firsts]).astype(np.float32)[:, None]
    states[firsts] += second_shares * (states[firsts + 1] - states[firsts])
    return MergedFrames(np.delete(states, firsts + 1, axis=0), np.delete(sizes, firsts + 1))
