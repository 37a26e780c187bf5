"""Re-estimating the acoustic model from aligned speech.

Every estimate has a prior from the stock model, whose strength is given as a number of 10 ms frames. So a phone with
little data changes only in the way that similar phones do. With no speech at all, the result is the stock model, with a
floor on its variances.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.recognition.sphinx.acoustic_model import AcousticModel, senone_codebooks, stock_acoustic_model
from pipeline.recognition.sphinx.adaptation import MAP_FRAMES, transformed_means
from pipeline.recognition.sphinx.frontend import CEPSTRA
from pipeline.recognition.sphinx.statistics import Alignment, gaussian_shares

_VARIANCE_PRIOR_FRAMES = 50.0
# The prior's strength for the factor that scales all the variances of a codebook, or of the whole model.
_SCALE_PRIOR_FRAMES = 300.0
# The prior's strength for the factor that scales a Gaussian's weight in all the senones that share it.
_GAUSSIAN_PRIOR_FRAMES = 10.0
_SENONE_PRIOR_FRAMES = 30.0


@dataclass(frozen=True)
class Counts:
    """Sufficient statistics for re-estimation."""

    # Its shape is (codebooks, streams, Gaussians, 27): a Gaussian's frame count, 13 sums, and 13 sums of squares.
    moments: NDArray[np.floating[Any]]
    uses: NDArray[np.floating[Any]]  # Each senone's frame count for each Gaussian: (senones, streams, Gaussians).

    @classmethod
    def empty(cls) -> "Counts":
        stock = stock_acoustic_model()
        moments = np.zeros((*stock.means.shape[:3], 1 + 2 * CEPSTRA))
        return cls(moments, np.zeros(stock.log_weights.shape))

    def add(self, model: AcousticModel, features: NDArray[np.floating[Any]], alignment: Alignment) -> None:
        """Add aligned features, of shape (frames, 3, 13), in place."""
        for codebook, stream, rows, posteriors in gaussian_shares(model, features, alignment):
            frames = features[rows, stream]
            self.moments[codebook, stream] += posteriors.T @ np.column_stack([np.ones(len(rows)), frames, frames**2])
            np.add.at(self.uses[:, stream], alignment.senones[rows], posteriors)


def reestimated(counts: Counts) -> AcousticModel:
    """Return the stock model with its means, variances and mixture weights adapted to the counts."""
    stock = stock_acoustic_model()
    transformed = transformed_means(stock, counts.moments)
    frames, sums = counts.moments[..., :1], counts.moments[..., 1 : 1 + CEPSTRA]
    means = (MAP_FRAMES * transformed + sums) / (MAP_FRAMES + frames)
    return AcousticModel(
        *(values.astype(np.float32) for values in (means, _variances(counts, transformed, means), _log_weights(counts)))
    )


def _variances(
    counts: Counts, transformed: NDArray[np.floating[Any]], means: NDArray[np.floating[Any]]
) -> NDArray[np.floating[Any]]:
    """Return the maximum a posteriori (MAP) variances about `means`.

    `transformed` has the stock means after `transformed_means`, which serve as the prior of the means.
    """
    frames, sums, squares = np.split(counts.moments, [1, 1 + CEPSTRA], axis=-1)
    stock = stock_acoustic_model().usable_variances()

    def scatter(centres: NDArray[np.floating[Any]]) -> NDArray[np.floating[Any]]:
        """Return the sum of the frames' squared deviations from `centres`."""
        deviations: NDArray[np.floating[Any]] = (squares - 2 * centres * sums + frames * centres**2).clip(0)
        return deviations

    ratios, scale = scatter(transformed) / stock, np.ones(1)
    for axes in ((0, 2), (2,)):  # Estimate a scale for the whole model, and then one for each codebook.
        total, weight = ratios.sum(axes, keepdims=True), frames.sum(axes, keepdims=True)
        scale = (total + _SCALE_PRIOR_FRAMES * scale) / (weight + _SCALE_PRIOR_FRAMES)
    prior = _VARIANCE_PRIOR_FRAMES * scale * stock + MAP_FRAMES * (means - transformed) ** 2
    variances: NDArray[np.floating[Any]] = (prior + scatter(means)) / (_VARIANCE_PRIOR_FRAMES + frames)
    return variances


def _log_weights(counts: Counts) -> NDArray[np.floating[Any]]:
    """Return the log mixture weights of the senones (HMM states).

    Most senones have few frames or none, so their weights mainly follow the data of all the senones of the same phone.
    """
    stock = np.exp(stock_acoustic_model().log_weights)
    totals = stock.sum(axis=-1, keepdims=True)  # Quantisation left these sums slightly different from 1.
    weights, frames, codebooks = stock / totals, counts.uses.sum(axis=-1, keepdims=True), senone_codebooks()
    expected = np.zeros(counts.moments.shape[:3])
    np.add.at(expected, codebooks, frames * weights)
    weights = (
        weights * ((counts.moments[..., 0] + _GAUSSIAN_PRIOR_FRAMES) / (expected + _GAUSSIAN_PRIOR_FRAMES))[codebooks]
    )
    weights /= weights.sum(axis=-1, keepdims=True)
    log_weights: NDArray[np.floating[Any]] = np.log(
        totals * (_SENONE_PRIOR_FRAMES * weights + counts.uses) / (_SENONE_PRIOR_FRAMES + frames)
    )
    return log_weights
