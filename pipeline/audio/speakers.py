"""Who spoke when: agglomerative clustering of mixtures with the parameter-free merge test.

A long recording is clustered in chunks, and each chunk's speakers are linked to the earlier
ones by the same test, so the cost grows with the length and no faster.
"""

from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
import scipy

from pipeline.audio.features import read_frames, standardised
from pipeline.audio.gmm import Gmm, merge_test, thinned
from pipeline.audio.viterbi import segment
from pipeline.progress import tracked

NOBODY = -1
_CEPSTRA = 19
_CHUNK = 60_000  # Frames of speech, 10 ms each, like every length below.
_SHORTEST_TURN = 250
_BLOCK = 10
_GAUSSIANS = 5
_MAX_GAUSSIANS = 20
_STRETCH = 400
_FIRST_CLUSTER = 700
_MAX_CLUSTERS = 16
_TRAINING_FRAMES = 8000
_TEST_FRAMES = 2500
_PAIRS_TESTED = 6
# The merge test alone joins similar voices, so it is asked only about pairs within this distance, in nats.
_FARTHEST, _SAMPLING_NOISE = 1.05, 1200


@dataclass(frozen=True)
class _Cluster:
    frames: np.ndarray  # A sample of them.
    size: int
    model: Gmm

    @classmethod
    def of(cls, frames: np.ndarray, size: int, start: Gmm | None = None) -> "_Cluster":
        sample = thinned(frames, _TRAINING_FRAMES)
        return cls(sample, size, start.trained(sample, 8) if start else Gmm.fit(sample, _GAUSSIANS, 10))

    def joined(self, other: "_Cluster") -> "_Cluster":
        size = self.size + other.size
        sample = np.vstack([thinned(c.frames, _TRAINING_FRAMES * c.size // size + 1) for c in (self, other)])
        larger = max(self, other, key=lambda cluster: cluster.size)
        gaussians = min(len(self.model) + len(other.model), _MAX_GAUSSIANS)
        return _Cluster(sample, size, larger.model.grown(sample, gaussians))


def diarize(wav: Path, is_speech: np.ndarray, speakers: int | None = None) -> np.ndarray:
    """For each frame a speaker, numbered from 0 in order of appearance, or NOBODY."""
    result = np.full(len(is_speech), NOBODY, np.int16)
    if is_speech.sum() < 2 * _SHORTEST_TURN or speakers == 1:
        result[is_speech] = 0
        return result
    blocks = (
        read_frames(wav, first, min(first + _CHUNK, len(is_speech))).cepstra(_CEPSTRA)[
            is_speech[first : first + _CHUNK]
        ]
        for first in range(0, len(is_speech), _CHUNK)
    )
    chunks = np.array_split(standardised(np.vstack(list(blocks))), max(1, round(is_speech.sum() / _CHUNK)))
    clusters: list[_Cluster] = []
    for chunk in tracked(chunks, "ten-minute chunks", len(chunks)):
        clusters += _cluster(chunk, speakers or 1)
        while len(chunks) > 1 and len(clusters) > (speakers or 1) and _merge_best(clusters, forced=False):
            pass
    while speakers and len(clusters) > speakers:
        _merge_best(clusters, forced=True)
    labels = np.concatenate([_align(chunk, clusters) for chunk in chunks])
    _, first_frames, numbers = np.unique(labels, return_index=True, return_inverse=True)
    result[is_speech] = np.argsort(np.argsort(first_frames))[numbers]
    return result


def _cluster(frames: np.ndarray, fewest: int) -> list[_Cluster]:
    count = int(np.clip(len(frames) // _FIRST_CLUSTER, 2, _MAX_CLUSTERS))
    count = min(max(count, 2 * fewest), max(1, len(frames) // _SHORTEST_TURN))
    clusters = [_Cluster.of(part, len(part)) for part in _first_clusters(frames, count)]
    for _ in range(3):
        clusters = _retrain(frames, clusters)
    while len(clusters) > fewest and _merge_best(clusters, forced=False):
        clusters = _retrain(frames, clusters)
    clusters = _retrain(frames, clusters)
    # Segmenting again can starve a cluster that a given number of speakers still needs.
    while len(clusters) < fewest and len((largest := max(clusters, key=lambda c: c.size)).frames) >= 2 * _STRETCH:
        clusters = [cluster for cluster in clusters if cluster is not largest]
        clusters += [_Cluster.of(half, largest.size // 2) for half in np.array_split(largest.frames, 2)]
    return clusters


def _first_clusters(frames: np.ndarray, count: int) -> list[np.ndarray]:
    """Short stretches, grouped by a cheap distance. Equal parts would each hold several voices."""
    stretches = np.array_split(frames, max(count, len(frames) // _STRETCH))
    if len(stretches) == count:
        return stretches
    spreads = [_Spread.of(stretch) for stretch in stretches]
    distances = [max(_distance(*pair), 0) ** 0.5 for pair in combinations(spreads, 2)]
    groups = scipy.cluster.hierarchy.fcluster(scipy.cluster.hierarchy.linkage(distances, "ward"), count, "maxclust")
    return [np.vstack([stretches[n] for n in np.flatnonzero(groups == group)]) for group in np.unique(groups)]


@dataclass(frozen=True)
class _Spread:
    """One Gaussian with a full covariance."""

    mean: np.ndarray
    covariance: np.ndarray
    log_determinant: float

    @classmethod
    def of(cls, frames: np.ndarray) -> "_Spread":
        covariance = np.cov(frames.T) + 1e-3 * np.eye(_CEPSTRA)
        return cls(frames.mean(axis=0), covariance, np.linalg.slogdet(covariance)[1])


def _align(frames: np.ndarray, clusters: list[_Cluster]) -> np.ndarray:
    scores = np.column_stack([cluster.model.log_likelihoods(frames) for cluster in clusters])
    return segment(scores, [_SHORTEST_TURN] * len(clusters), _BLOCK)


def _retrain(frames: np.ndarray, clusters: list[_Cluster]) -> list[_Cluster]:
    labels = _align(frames, clusters)
    owned = ((frames[labels == number], cluster) for number, cluster in enumerate(clusters))
    return [_Cluster.of(rows, len(rows), cluster.model) for rows, cluster in owned if len(rows)]


def _merge_best(clusters: list[_Cluster], forced: bool) -> bool:
    """Merge the pair most likely to be one voice. A cheap distance picks the pairs worth testing."""
    spreads = [_Spread.of(cluster.frames) for cluster in clusters]
    distances = {(a, b): _distance(spreads[a], spreads[b]) for a, b in combinations(range(len(clusters)), 2)}
    gains = {}
    for first, second in sorted(distances, key=distances.__getitem__):
        fewer_frames = min(len(clusters[first].frames), len(clusters[second].frames))
        if forced or distances[first, second] < _FARTHEST + _SAMPLING_NOISE / fewer_frames:
            gains[first, second] = _gain(clusters[first], clusters[second])
            if gains[first, second] > 0 or len(gains) == _PAIRS_TESTED:
                break
    if not gains:
        return False
    first, second = max(gains, key=gains.__getitem__)
    if gains[first, second] <= 0 and not forced:
        return False
    clusters[first] = clusters[first].joined(clusters.pop(second))
    return True


def _distance(one: _Spread, other: _Spread) -> float:
    """The log-likelihood lost by modelling the two as one."""
    gap = one.mean - other.mean
    pooled = (one.covariance + other.covariance) / 2 + np.outer(gap, gap) / 4
    return float(np.linalg.slogdet(pooled)[1] - (one.log_determinant + other.log_determinant) / 2)


def _gain(one: _Cluster, other: _Cluster) -> float:
    """The merge test on samples. Undersized models never merge, so both get the same size."""
    first, second = (thinned(cluster.frames, _TEST_FRAMES) for cluster in (one, other))
    return merge_test(Gmm.fit(first, _GAUSSIANS, 9), first, Gmm.fit(second, _GAUSSIANS, 9), second)[0]
