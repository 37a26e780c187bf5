"""Query by example: finding a short sound in a recording, by dynamic time warping."""

from pathlib import Path

import numpy as np
import scipy

from pipeline.audio.features import FRAME_RATE, read_frames, standardised, with_deltas
from pipeline.audio.media import duration

_CEPSTRA = 12
_STANDING_COST = 0.25  # For a frame of the example that takes no time in the recording.
_END_SLACK = 15  # Frames by which a word's end may be mistimed.
_SHORTEST, _LONGEST = 15, 250  # Frames of an example.


def unit_frames(wav: Path) -> np.ndarray:
    """Features of length one, with the microphone's and the room's average taken out."""
    cepstra = read_frames(wav, 0, int(duration(wav) * FRAME_RATE)).cepstra(_CEPSTRA)
    if not len(cepstra):
        return np.zeros((0, 2 * _CEPSTRA), np.float32)
    features = standardised(with_deltas(cepstra)[:, : 2 * _CEPSTRA]).astype(np.float32)
    return features / (np.linalg.norm(features, axis=1, keepdims=True) + 1e-6)


def excerpt(frames: np.ndarray, start: float, end: float) -> np.ndarray:
    first = round(start * FRAME_RATE)
    return frames[first : first + int(np.clip(round(end * FRAME_RATE) - first, _SHORTEST, _LONGEST))]


def likeness(example: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """For each frame: how well the example fits, ending about there, in standard deviations above the usual."""
    costs = np.zeros(len(frames) + 2, np.float32)
    for frame in example:
        best = np.minimum(np.minimum(costs[:-2], costs[1:-1]), costs[2:] + _STANDING_COST)
        costs[2:] = best + 1 - frames @ frame
        costs[:2] = costs[2:].max(initial=0)
    near = scipy.ndimage.minimum_filter1d(costs[2:], 2 * _END_SLACK + 1)
    return (np.median(near) - near) / (near.std() + 1e-6)
