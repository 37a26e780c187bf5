"""Merging neighbouring frames inside Whisper's encoder, so that its later layers have fewer to work on.

Neighbouring frames of speech are much alike, and those of pauses and of a window's padding are nearly the same.
This is token merging (Bolya and others, 2023), restricted to neighbours so that a frame keeps its place in time.
"""

import math
from dataclasses import dataclass

import numpy as np

KEPT_SHARE = 0.62  # At 0.55, Whisper's probabilities of words move twice as far, for a sixth less work.
_PADDING_RUN = 8  # So many frames of padding become one.
_SHARE_MERGED_IN_A_ROUND = 0.2  # Similarities are measured again after each round.
_SIZE_PENALTY = 0.02  # Taken off a pair's cosine for each original frame in it, so that no sound is smeared far.


@dataclass(frozen=True)
class MergedFrames:
    states: np.ndarray  # A row for each merged frame.
    sizes: np.ndarray  # How many original frames each row stands for.

    @classmethod
    def unmerged(cls, states: np.ndarray) -> "MergedFrames":
        return cls(states, np.ones(len(states), np.int64))

    def expanded(self) -> np.ndarray:
        """Return a row for each original frame, as the decoder and the word times expect."""
        return np.repeat(self.states, self.sizes, axis=0)


def merge_frames(states: np.ndarray, speech_frames: int) -> MergedFrames:
    """Merge a window's frames, of which those from `speech_frames` on are padding.

    The number that is left follows the length of the speech, so a short window costs less than a full one.
    """
    speech, padding = MergedFrames.unmerged(states[:speech_frames]), states[speech_frames:]
    wanted = math.ceil(KEPT_SHARE * len(speech.sizes))
    while (count := len(speech.sizes)) > wanted:
        pairs = min(math.ceil(_SHARE_MERGED_IN_A_ROUND * count), count - wanted)
        speech = _merged(speech, _disjoint_pairs(_similarities(speech), pairs))
    runs = [padding[first : first + _PADDING_RUN] for first in range(0, len(padding), _PADDING_RUN)]
    return MergedFrames(
        np.vstack([speech.states, *(run.mean(axis=0) for run in runs)]),
        np.array([*speech.sizes, *map(len, runs)]),
    )


def _similarities(frames: MergedFrames) -> np.ndarray:
    """Return a score for merging each frame with the next one."""
    centred = frames.states - np.average(frames.states, axis=0, weights=frames.sizes).astype(np.float32)
    centred /= np.linalg.norm(centred, axis=1, keepdims=True).clip(1e-12)
    cosines = np.einsum("ij,ij->i", centred[:-1], centred[1:])
    return cosines - _SIZE_PENALTY * (frames.sizes[:-1] + frames.sizes[1:])


def _disjoint_pairs(similarities: np.ndarray, count: int) -> np.ndarray:
    """Return the first frames of the best `count` pairs that share no frame."""
    is_taken = np.zeros(len(similarities) + 1, bool)
    firsts: list[int] = []
    for first in np.argsort(-similarities, kind="stable").tolist():
        if not (is_taken[first] or is_taken[first + 1]):
            is_taken[first : first + 2] = True
            firsts.append(first)
            if len(firsts) == count:
                break
    return np.array(firsts)


def _merged(frames: MergedFrames, firsts: np.ndarray) -> MergedFrames:
    states, sizes = frames.states.copy(), frames.sizes.copy()
    sizes[firsts] += sizes[firsts + 1]
    second_shares = (sizes[firsts + 1] / sizes[firsts]).astype(np.float32)[:, None]
    states[firsts] += second_shares * (states[firsts + 1] - states[firsts])
    return MergedFrames(np.delete(states, firsts + 1, axis=0), np.delete(sizes, firsts + 1))
