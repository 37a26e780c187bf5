"""Diagonal Gaussian mixtures, grown by splitting, for features of unit variance."""

from dataclasses import dataclass

import numpy as np

_VARIANCE_FLOOR = 0.02


def log_densities(frames: np.ndarray, means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Of each frame under each diagonal Gaussian, in nats: (frames, Gaussians)."""
    precisions = 1 / variances
    constants = -0.5 * (np.log(2 * np.pi * variances) + means**2 * precisions).sum(axis=1)
    return frames @ (means * precisions).T - np.square(frames) @ (0.5 * precisions.T) + constants


@dataclass(frozen=True)
class Gmm:
    weights: np.ndarray
    means: np.ndarray
    variances: np.ndarray

    def __len__(self) -> int:
        return len(self.weights)

    @classmethod
    def fit(cls, frames: np.ndarray, size: int, rounds: int = 5) -> "Gmm":
        variances = frames.var(axis=0, keepdims=True).clip(_VARIANCE_FLOOR)
        return cls(np.ones(1, np.float32), frames.mean(axis=0, keepdims=True), variances).grown(frames, size, rounds)

    def grown(self, frames: np.ndarray, size: int, rounds: int = 5) -> "Gmm":
        model = self
        while len(model) < size:
            model = model._split(min(len(model), size - len(model))).trained(frames, 3)
        return model.trained(frames, rounds)

    def _split(self, count: int) -> "Gmm":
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

    def trained(self, frames: np.ndarray, rounds: int) -> "Gmm":
        model, squares = self, np.square(frames)
        for _ in range(rounds):
            shares, _ = model._shares(frames)
            shares /= shares.sum(axis=0)
            counts = shares.sum(axis=1)[:, None] + 1e-3
            means = shares @ frames / counts
            variances = (shares @ squares / counts - means**2).clip(_VARIANCE_FLOOR)
            model = Gmm(counts[:, 0] / counts.sum(), means, variances)
        return model

    def _shares(self, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Weighted densities, (Gaussians, frames), each frame scaled by its returned logarithm."""
        scores = np.ascontiguousarray(log_densities(frames, self.means, self.variances).T)
        scores += np.log(self.weights)[:, None]
        top = scores.max(axis=0)
        # The floor avoids subnormal numbers, which are many times slower.
        return np.exp(np.maximum(scores - top, -40)), top

    def log_likelihoods(self, frames: np.ndarray) -> np.ndarray:
        shares, top = self._shares(frames)
        return np.log(shares.sum(axis=0)) + top


def merge_test(first: Gmm, first_frames: np.ndarray, second: Gmm, second_frames: np.ndarray) -> tuple[float, Gmm]:
    """The gain in nats per frame from one model of the same total size, and that model.

    Equal sizes cancel BIC's penalty, so a positive gain means one source.
    """
    pooled_frames = np.vstack([first_frames, second_frames])
    larger = first if len(first_frames) >= len(second_frames) else second
    pooled = larger.grown(pooled_frames, len(first) + len(second), 12)
    apart = sum(
        float(model.trained(frames, 3).log_likelihoods(frames).sum())
        for model, frames in ((first, first_frames), (second, second_frames))
    )
    return (float(pooled.log_likelihoods(pooled_frames).sum()) - apart) / len(pooled_frames), pooled


def thinned(frames: np.ndarray, most: int) -> np.ndarray:
    """At most `most` frames, evenly spread."""
    return frames if len(frames) <= most else frames[np.linspace(0, len(frames) - 1, most).astype(int)]
