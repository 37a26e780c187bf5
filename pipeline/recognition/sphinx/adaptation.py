"""Adapting the acoustic model's means to a speaker, in two steps.

Structural maximum a posteriori linear regression (SMAPLR) estimates linear transforms down a tree of phones, with each
parent's transform as the prior of its children. Maximum a posteriori (MAP) estimation then moves each mean
individually.

Each `statistics` argument is an array in the layout that `sphinx.statistics.empty_statistics` describes.
"""

from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from pipeline.recognition.sphinx.acoustic_model import AcousticModel, stock_acoustic_model
from pipeline.recognition.sphinx.frontend import CEPSTRA

_MIN_FRAMES = 100  # A class of phones with fewer frames keeps its parent's transform.
_PRIOR_FRAMES = 300.0  # A parent's transform counts as this many frames of evidence.
MAP_FRAMES = 10.0  # In the MAP step, the transformed mean counts as this many frames.


def transformed_means(model: AcousticModel, statistics: NDArray[np.floating[Any]]) -> NDArray[np.floating[Any]]:
    """Return the means after SMAPLR: one linear transform for all phones, refined for smaller and smaller classes."""
    counts, sums = statistics[..., 0].astype(float), statistics[..., 1 : 1 + CEPSTRA].astype(float)
    extended_means = np.concatenate([np.ones((*model.means.shape[:3], 1)), model.means], axis=-1)
    precisions = 1 / model.usable_variances()

    def gram(weights: NDArray[np.floating[Any]]) -> NDArray[np.floating[Any]]:
        """Return the matrix of the normal equations for each codebook, stream and row of the transform."""
        weighted = (weights[..., None] * precisions).swapaxes(-1, -2)[..., None] * extended_means[:, :, None]
        matrices: NDArray[np.floating[Any]] = weighted.swapaxes(-1, -2) @ extended_means[:, :, None]
        return matrices

    grams, targets = gram(counts), (sums * precisions).swapaxes(-1, -2) @ extended_means
    # The prior takes the form of imaginary frames, spread evenly over the Gaussians. Each such frame lies exactly at
    # its Gaussian's mean as the parent's transform would move it.
    prior_grams = gram(np.full(counts.shape, _PRIOR_FRAMES / counts.shape[-1]))
    means = np.empty(model.means.shape)

    def descend(node: "scipy.cluster.hierarchy.ClusterNode", transform: NDArray[np.floating[Any]]) -> None:
        """Refine the parent's transform for the phones under `node`, and apply it at each leaf."""
        codebooks = node.pre_order()
        if counts[codebooks, 0].sum() >= _MIN_FRAMES:
            prior = prior_grams[codebooks].mean(axis=0)
            right_hand_side = targets[codebooks].sum(axis=0)[..., None] + prior @ transform[..., None]
            transform = np.linalg.solve(grams[codebooks].sum(axis=0) + prior, right_hand_side)[..., 0]
        if not node.is_leaf():
            descend(node.left, transform)
            descend(node.right, transform)
        else:
            means[codebooks] = extended_means[codebooks] @ transform.swapaxes(-1, -2)

    identity = np.eye(CEPSTRA, CEPSTRA + 1, 1)
    descend(_phone_tree(), np.stack([identity] * model.means.shape[1]))
    return means


def adapted_means(model: AcousticModel, statistics: NDArray[np.floating[Any]]) -> NDArray[np.floating[Any]]:
    """Return the means after SMAPLR and MAP. The more frames a Gaussian has, the closer it moves to their mean."""
    counts, sums = statistics[..., :1].astype(float), statistics[..., 1 : 1 + CEPSTRA].astype(float)
    means: NDArray[np.floating[Any]] = (MAP_FRAMES * transformed_means(model, statistics) + sums) / (
        MAP_FRAMES + counts
    )
    return means


def _phone_tree() -> "scipy.cluster.hierarchy.ClusterNode":
    """Return a binary tree of the phones' codebooks, clustered by their average cepstra."""
    centres = stock_acoustic_model().means[:, 0].mean(axis=1)
    return scipy.cluster.hierarchy.to_tree(scipy.cluster.hierarchy.linkage(centres, "ward"))
