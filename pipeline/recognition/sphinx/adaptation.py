"""Moving the model's means toward a speaker: SMAPLR down a tree of phones, then MAP."""

import numpy as np
import scipy

from pipeline.recognition.sphinx.acoustic_model import AcousticModel, stock_acoustic_model
from pipeline.recognition.sphinx.frontend import CEPSTRA

_MIN_FRAMES = 100
_PRIOR_FRAMES = 300.0  # A parent's transform counts as this many frames of evidence.
MAP_FRAMES = 10.0


def transformed_means(model: AcousticModel, statistics: np.ndarray) -> np.ndarray:
    """One linear transform for all phones, refined class by class."""
    counts, sums = statistics[..., 0].astype(float), statistics[..., 1 : 1 + CEPSTRA].astype(float)
    extended = np.concatenate([np.ones((*model.means.shape[:3], 1)), model.means], axis=-1)
    precisions = 1 / model.usable_variances()

    def gram(weights: np.ndarray) -> np.ndarray:
        """For each codebook, stream and row of the transform, the matrix of its normal equations."""
        weighted = (weights[..., None] * precisions).swapaxes(-1, -2)[..., None] * extended[:, :, None]
        return weighted.swapaxes(-1, -2) @ extended[:, :, None]

    grams, targets = gram(counts), (sums * precisions).swapaxes(-1, -2) @ extended
    # The prior is frames spread evenly over the Gaussians, lying where the parent would put them.
    prior_grams = gram(np.full(counts.shape, _PRIOR_FRAMES / counts.shape[-1]))
    means = np.empty(model.means.shape)

    def descend(node: "scipy.cluster.hierarchy.ClusterNode", transform: np.ndarray) -> None:
        members = node.pre_order()
        if counts[members, 0].sum() >= _MIN_FRAMES:
            prior = prior_grams[members].mean(axis=0)
            right = targets[members].sum(axis=0)[..., None] + prior @ transform[..., None]
            transform = np.linalg.solve(grams[members].sum(axis=0) + prior, right)[..., 0]
        if not node.is_leaf():
            descend(node.left, transform)
            descend(node.right, transform)
        else:
            means[members] = extended[members] @ transform.swapaxes(-1, -2)

    identity = np.eye(CEPSTRA, CEPSTRA + 1, 1)
    descend(_phone_tree(), np.stack([identity] * model.means.shape[1]))
    return means


def adapted_means(model: AcousticModel, statistics: np.ndarray) -> np.ndarray:
    """Then each mean moves further, if it was heard often."""
    counts, sums = statistics[..., :1].astype(float), statistics[..., 1 : 1 + CEPSTRA].astype(float)
    return (MAP_FRAMES * transformed_means(model, statistics) + sums) / (MAP_FRAMES + counts)


def _phone_tree() -> "scipy.cluster.hierarchy.ClusterNode":
    centres = stock_acoustic_model().means[:, 0].mean(axis=1)
    return scipy.cluster.hierarchy.to_tree(scipy.cluster.hierarchy.linkage(centres, "ward"))
