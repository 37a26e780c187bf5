"""Query by example: finding a short sound in a recording, by dynamic time warping."""

from pathlib import Path

import numpy as np
import scipy
from numpy.typing import NDArray

from pipeline.audio.features import FRAME_RATE, read_frames, standardised, with_deltas
from pipeline.audio.media import duration

_CEPSTRA = 12
_STALL_COST = 0.25  # The cost of matching a frame of the example without advancing in the recording.
_END_TOLERANCE_FRAMES = 15  # A word's end may be mistimed by this many frames of 10 ms.
_MIN_EXAMPLE_FRAMES, _MAX_EXAMPLE_FRAMES = 15, 250


def unit_frames(wav: Path) -> NDArray[np.float32]:
    """Return a recording's MFCCs and deltas, of shape (frames, 24), with each frame scaled to length 1.

    They are standardised over the recording first, which removes the colouring of the microphone and the room.
    """
    cepstra = read_frames(wav, 0, int(duration(wav) * FRAME_RATE)).cepstra(_CEPSTRA)
    if not len(cepstra):
        return np.zeros((0, 2 * _CEPSTRA), np.float32)
    features = standardised(with_deltas(cepstra)[:, : 2 * _CEPSTRA]).astype(np.float32)
    unit_features: NDArray[np.float32] = features / (np.linalg.norm(features, axis=1, keepdims=True) + 1e-6)
    return unit_features


def excerpt(frames: NDArray[np.float32], start: float, end: float) -> NDArray[np.float32]:
    """Return the frames between two times, in seconds, lengthened or cut to a usable length for an example."""
    first = round(start * FRAME_RATE)
    return frames[
        first : first + int(np.clip(round(end * FRAME_RATE) - first, _MIN_EXAMPLE_FRAMES, _MAX_EXAMPLE_FRAMES))
    ]


def match_scores(example: NDArray[np.float32], frames: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return, for each frame, how well the example matches audio that ends near it.

    A score is the number of standard deviations by which the match's cost is below the median cost in the recording. A
    match may be at most twice as long as the example.
    """
    costs = np.zeros(len(frames) + 2, np.float32)
    for frame in example:
        best = np.minimum(np.minimum(costs[:-2], costs[1:-1]), costs[2:] + _STALL_COST)
        costs[2:] = best + 1 - frames @ frame
        costs[:2] = costs[2:].max(initial=0)
    nearby_costs = scipy.ndimage.minimum_filter1d(costs[2:], 2 * _END_TOLERANCE_FRAMES + 1)
    scores: NDArray[np.float32] = (np.median(nearby_costs) - nearby_costs) / (nearby_costs.std() + 1e-6)
    return scores
