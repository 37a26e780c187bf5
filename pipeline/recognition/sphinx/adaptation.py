"""Moving the model's means toward a speaker: MLLR, and SMAPLR down a tree of phones."""

import numpy as np
from scipy.cluster import hierarchy

from pipeline.recognition.sphinx.acoustic_model import AcousticModel, stock_acoustic_model
from pipeline.recognition.sphinx.frontend import CEPSTRA

_MIN_FRAMES = 100
_PRIOR_FRAMES = 300.0  # A parent's transform counts as this many frames of evidence.
MAP_FRAMES = 10.0


def adapted_means(
    model: AcousticModel, statistics: np.ndarray, tree: bool = True, each_gaussian: bool = True
) -> np.ndarray:
    """One transform for all (MLLR); with `tree`, refined class by class (SMAPLR); then MAP for each mean."""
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

    def descend(node: hierarchy.ClusterNode, transform: np.ndarray) -> None:
        members = node.pre_order()
        if counts[members, 0].sum() >= _MIN_FRAMES:
            prior = prior_grams[members].mean(axis=0)
            right = targets[members].sum(axis=0)[..., None] + prior @ transform[..., None]
            transform = np.linalg.solve(grams[members].sum(axis=0) + prior, right)[..., 0]
        if tree and not node.is_leaf():
            descend(node.left, transform)
            descend(node.right, transform)
        else:
            means[members] = extended[members] @ transform.swapaxes(-1, -2)

    identity = np.eye(CEPSTRA, CEPSTRA + 1, 1)
    descend(_phone_tree(), np.stack([identity] * model.means.shape[1]))
    return (MAP_FRAMES * means + sums) / (MAP_FRAMES + counts[..., None]) if each_gaussian else means


def _phone_tree() -> hierarchy.ClusterNode:
    centres = stock_acoustic_model().means[:, 0].mean(axis=1)
    return hierarchy.to_tree(hierarchy.linkage(centres, "ward"))
