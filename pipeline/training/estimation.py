"""Re-estimating the acoustic model from aligned speech.

Every estimate has a prior that comes from the stock model, counted in frames of 10 ms. So a sound that was seldom
heard moves only as its kind does, and with no speech at all the stock model comes back.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.recognition.sphinx.acoustic_model import AcousticModel, senone_codebooks, stock_acoustic_model
from pipeline.recognition.sphinx.adaptation import MAP_FRAMES, transformed_means
from pipeline.recognition.sphinx.frontend import CEPSTRA
from pipeline.recognition.sphinx.statistics import Alignment, gaussian_shares

_VARIANCE_FRAMES = 50.0
_SCALE_FRAMES = 300.0  # For a factor on all the variances of a codebook, or of the model.
_GAUSSIAN_FRAMES = 10.0  # For a factor on a Gaussian's weight in all the senones that share it.
_SENONE_FRAMES = 30.0


@dataclass(frozen=True)
class Counts:
    moments: np.ndarray  # For each Gaussian: its frames' weight, their 13 sums, and the 13 sums of their squares.
    uses: np.ndarray  # (senones, streams, Gaussians)

    @classmethod
    def empty(cls) -> "Counts":
        stock = stock_acoustic_model()
        moments = np.zeros((*stock.means.shape[:3], 1 + 2 * CEPSTRA))
        return cls(moments, np.zeros(stock.log_weights.shape))

    def add(self, model: AcousticModel, features: np.ndarray, alignment: Alignment) -> None:
        for codebook, stream, rows, shares in gaussian_shares(model, features, alignment):
            frames = features[rows, stream]
            self.moments[codebook, stream] += shares.T @ np.column_stack([np.ones(len(rows)), frames, frames**2])
            np.add.at(self.uses[:, stream], alignment.senones[rows], shares)


def reestimated(counts: Counts) -> AcousticModel:
    stock = stock_acoustic_model()
    moved = transformed_means(stock, counts.moments)
    frames, sums = counts.moments[..., :1], counts.moments[..., 1 : 1 + CEPSTRA]
    means = (MAP_FRAMES * moved + sums) / (MAP_FRAMES + frames)
    return AcousticModel(
        *(a.astype(np.float32) for a in (means, _variances(counts, moved, means), _log_weights(counts)))
    )


def _variances(counts: Counts, moved: np.ndarray, means: np.ndarray) -> np.ndarray:
    """`moved` are the stock means under the speaker's transforms, about which the prior lies."""
    frames, sums, squares = np.split(counts.moments, [1, 1 + CEPSTRA], axis=-1)
    stock = stock_acoustic_model().usable_variances()

    def scatter(centres: np.ndarray) -> np.ndarray:
        return (squares - 2 * centres * sums + frames * centres**2).clip(0)

    ratios, scale = scatter(moved) / stock, np.ones(1)
    for axes in ((0, 2), (2,)):  # The whole model, then each codebook.
        total, weight = ratios.sum(axes, keepdims=True), frames.sum(axes, keepdims=True)
        scale = (total + _SCALE_FRAMES * scale) / (weight + _SCALE_FRAMES)
    prior = _VARIANCE_FRAMES * scale * stock + MAP_FRAMES * (means - moved) ** 2
    return (prior + scatter(means)) / (_VARIANCE_FRAMES + frames)


def _log_weights(counts: Counts) -> np.ndarray:
    """Most senones are heard for a few frames or none. They learn from the others of their phone."""
    stock = np.exp(stock_acoustic_model().log_weights)
    totals = stock.sum(axis=-1, keepdims=True)  # Quantising left them a little off one.
    weights, frames, codebooks = stock / totals, counts.uses.sum(axis=-1, keepdims=True), senone_codebooks()
    expected = np.zeros(counts.moments.shape[:3])
    np.add.at(expected, codebooks, frames * weights)
    weights = weights * ((counts.moments[..., 0] + _GAUSSIAN_FRAMES) / (expected + _GAUSSIAN_FRAMES))[codebooks]
    weights /= weights.sum(axis=-1, keepdims=True)
    return np.log(totals * (_SENONE_FRAMES * weights + counts.uses) / (_SENONE_FRAMES + frames))
