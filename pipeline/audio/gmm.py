"""Gaussian mixture models with diagonal covariances, grown by splitting, for features of unit variance."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_VARIANCE_FLOOR = 0.02


def log_densities(
    frames: NDArray[np.floating[Any]], means: NDArray[np.floating[Any]], variances: NDArray[np.floating[Any]]
) -> NDArray[np.floating[Any]]:
    """Return the log density, in nats, of each frame under each diagonal Gaussian: (frames, Gaussians)."""
    precisions = 1 / variances
    constants = -0.5 * (np.log(2 * np.pi * variances) + means**2 * precisions).sum(axis=1)
    densities: NDArray[np.floating[Any]] = (
        frames @ (means * precisions).T - np.square(frames) @ (0.5 * precisions.T) + constants
    )
    return densities


@dataclass(frozen=True)
class Gmm:
    """A mixture. `weights` has the shape (Gaussians,), and `means` and `variances` (Gaussians, dimensions)."""

    weights: NDArray[np.floating[Any]]
    means: NDArray[np.floating[Any]]
    variances: NDArray[np.floating[Any]]

    def __len__(self) -> int:
        return len(self.weights)

    @classmethod
    def fit(cls, frames: NDArray[np.floating[Any]], size: int, rounds: int = 5) -> "Gmm":
        """Train a mixture of `size` Gaussians on frames of shape (frames, dimensions), starting from one Gaussian."""
        variances = frames.var(axis=0, keepdims=True).clip(_VARIANCE_FLOOR)
        return cls(np.ones(1, np.float32), frames.mean(axis=0, keepdims=True), variances).grown(frames, size, rounds)

    def grown(self, frames: NDArray[np.floating[Any]], size: int, rounds: int = 5) -> "Gmm":
        """Return the mixture grown to at least `size` Gaussians by splitting, and then trained for `rounds` rounds."""
        model = self
        while len(model) < size:
            model = model._split(min(len(model), size - len(model))).trained(frames, 3)
        return model.trained(frames, rounds)

    def _split(self, count: int) -> "Gmm":
        """Split each of the `count` heaviest Gaussians in two, by moving the means apart."""
        heaviest = np.argsort(-self.weights, kind="stable")[:count]
        weights, means = self.weights.copy(), self.means.copy()
        shift = 0.2 * np.sqrt(self.variances[heaviest])
        weights[heaviest] /= 2
        means[heaviest] -= shift
        return Gmm(
            np.append(weights, weights[heaviest]),
            np.vstack([means, self.means[heaviest] + shift]),
            np.vstack([self.variances, self.variances[heaviest]]),
        )

    def trained(self, frames: NDArray[np.floating[Any]], rounds: int) -> "Gmm":
        """Return the mixture after some rounds of expectation maximisation."""
        model, squares = self, np.square(frames)
        for _ in range(rounds):
            posteriors, _ = model._scaled_densities(frames)
            posteriors /= posteriors.sum(axis=0)
            counts = posteriors.sum(axis=1)[:, None] + 1e-3
            means = posteriors @ frames / counts
            variances = (posteriors @ squares / counts - means**2).clip(_VARIANCE_FLOOR)
            model = Gmm(counts[:, 0] / counts.sum(), means, variances)
        return model

    def _scaled_densities(
        self, frames: NDArray[np.floating[Any]]
    ) -> tuple[NDArray[np.floating[Any]], NDArray[np.floating[Any]]]:
        """Return the Gaussians' weighted densities, scaled to avoid underflow, and the log of each frame's divisor.

        The densities have the shape (Gaussians, frames). Each frame's densities are divided by the largest of them.
        """
        scores = np.ascontiguousarray(log_densities(frames, self.means, self.variances).T)
        scores += np.log(self.weights)[:, None]
        log_scales = scores.max(axis=0)
        # The floor avoids subnormal numbers, which are many times slower.
        return np.exp(np.maximum(scores - log_scales, -40)), log_scales

    def log_likelihoods(self, frames: NDArray[np.floating[Any]]) -> NDArray[np.floating[Any]]:
        """Return each frame's log likelihood, in nats."""
        densities, log_scales = self._scaled_densities(frames)
        likelihoods: NDArray[np.floating[Any]] = np.log(densities.sum(axis=0)) + log_scales
        return likelihoods


def merge_test(
    first: Gmm, first_frames: NDArray[np.floating[Any]], second: Gmm, second_frames: NDArray[np.floating[Any]]
) -> tuple[float, Gmm]:
    """Test whether two sets of frames have one source. Return the gain from pooling them, and the pooled mixture.

    The gain is how much better the pooled mixture fits the frames than the two separate mixtures do, in nats per frame.
    The pooled mixture has as many Gaussians as the other two together, which cancels the penalty term of the Bayesian
    information criterion (BIC). So a positive gain means one source.
    """
    pooled_frames = np.vstack([first_frames, second_frames])
    larger = first if len(first_frames) >= len(second_frames) else second
    pooled = larger.grown(pooled_frames, len(first) + len(second), 12)
    separate_log_likelihood = sum(
        float(model.trained(frames, 3).log_likelihoods(frames).sum())
        for model, frames in ((first, first_frames), (second, second_frames))
    )
    return (float(pooled.log_likelihoods(pooled_frames).sum()) - separate_log_likelihood) / len(pooled_frames), pooled


def subsample_frames(frames: NDArray[np.floating[Any]], limit: int) -> NDArray[np.floating[Any]]:
    """Return at most `limit` frames, evenly spaced."""
    return frames if len(frames) <= limit else frames[np.linspace(0, len(frames) - 1, limit).astype(int)]
