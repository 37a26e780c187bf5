"""Speaker diarization (who spoke when), by agglomerative clustering of Gaussian mixtures.

Two clusters are merged if they pass `gmm.merge_test`, which has no threshold to tune. A long recording is clustered in
chunks, and each chunk's clusters are merged with those of earlier chunks by the same test, so the cost is linear in the
length. A frame is 10 ms, and only frames of speech are counted.
"""

from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from pipeline.audio.features import read_frames, standardised
from pipeline.audio.gmm import Gmm, merge_test, subsample_frames
from pipeline.audio.viterbi import segment
from pipeline.progress import tracked

NO_SPEAKER = -1
_CEPSTRA = 19
_CHUNK_FRAMES = 60_000
_MIN_TURN_FRAMES = 250
_BLOCK_FRAMES = 10  # The speaker can change only at multiples of this.
_GAUSSIANS = 5
_MAX_GAUSSIANS = 20
_STRETCH_FRAMES = 400  # The length of the stretches from which the initial clusters are built.
_FRAMES_PER_INITIAL_CLUSTER = 700
_MAX_CLUSTERS = 16
_TRAINING_FRAMES = 8000
_TEST_FRAMES = 2500
_MAX_PAIRS_TESTED = 6
# The merge test alone would join similar voices, so it is applied only to pairs whose `_distance`, in nats, is below
# `_MAX_MERGE_DISTANCE`. To allow for sampling noise, that limit is raised by `_SAMPLING_NOISE` divided by the number of
# frames in the smaller cluster's sample.
_MAX_MERGE_DISTANCE, _SAMPLING_NOISE = 1.05, 1200


@dataclass(frozen=True)
class _Cluster:
    """Speech that is taken to be one speaker's."""

    frames: NDArray[np.floating[Any]]  # A sample of its frames, of shape (frames, cepstra).
    size: int  # The number of frames in the whole cluster, not only in the sample.
    model: Gmm

    @classmethod
    def of(cls, frames: NDArray[np.floating[Any]], size: int, initial_model: Gmm | None = None) -> "_Cluster":
        sample = subsample_frames(frames, _TRAINING_FRAMES)
        return cls(sample, size, initial_model.trained(sample, 8) if initial_model else Gmm.fit(sample, _GAUSSIANS, 10))

    def joined(self, other: "_Cluster") -> "_Cluster":
        size = self.size + other.size
        sample = np.vstack(
            [subsample_frames(cluster.frames, _TRAINING_FRAMES * cluster.size // size + 1) for cluster in (self, other)]
        )
        larger = max(self, other, key=lambda cluster: cluster.size)
        gaussians = min(len(self.model) + len(other.model), _MAX_GAUSSIANS)
        return _Cluster(sample, size, larger.model.grown(sample, gaussians))


def diarize(wav: Path, is_speech: NDArray[np.bool_], speakers: int | None = None) -> NDArray[np.int16]:
    """Return each frame's speaker, numbered from 0 in order of appearance, or NO_SPEAKER where there is no speech.

    `speakers` is the number of speakers, if it is known.
    """
    result = np.full(len(is_speech), NO_SPEAKER, np.int16)
    if is_speech.sum() < 2 * _MIN_TURN_FRAMES or speakers == 1:
        result[is_speech] = 0
        return result
    speech_cepstra = []
    for first in range(0, len(is_speech), _CHUNK_FRAMES):
        end = min(first + _CHUNK_FRAMES, len(is_speech))
        speech_cepstra.append(read_frames(wav, first, end).cepstra(_CEPSTRA)[is_speech[first:end]])
    chunks = np.array_split(standardised(np.vstack(speech_cepstra)), max(1, round(is_speech.sum() / _CHUNK_FRAMES)))
    clusters: list[_Cluster] = []
    for chunk in tracked(chunks, "ten-minute chunks", len(chunks)):
        clusters += _cluster(chunk, speakers or 1)
        while len(chunks) > 1 and len(clusters) > (speakers or 1) and _merge_best(clusters, forced=False):
            pass
    while speakers and len(clusters) > speakers:
        _merge_best(clusters, forced=True)
    labels = np.concatenate([_align(chunk, clusters) for chunk in chunks])
    _, first_frames, label_indices = np.unique(labels, return_index=True, return_inverse=True)
    result[is_speech] = np.argsort(np.argsort(first_frames))[label_indices]
    return result


def _cluster(frames: NDArray[np.floating[Any]], min_clusters: int) -> list[_Cluster]:
    """Cluster one chunk: start with too many clusters, and alternate between merging and resegmenting."""
    count = int(np.clip(len(frames) // _FRAMES_PER_INITIAL_CLUSTER, 2, _MAX_CLUSTERS))
    count = min(max(count, 2 * min_clusters), max(1, len(frames) // _MIN_TURN_FRAMES))
    clusters = [_Cluster.of(part, len(part)) for part in _initial_clusters(frames, count)]
    for _ in range(3):
        clusters = _retrain(frames, clusters)
    while len(clusters) > min_clusters and _merge_best(clusters, forced=False):
        clusters = _retrain(frames, clusters)
    clusters = _retrain(frames, clusters)
    # Resegmenting can empty a cluster that a known number of speakers still needs, so the largest is split.
    while (
        len(clusters) < min_clusters
        and len((largest := max(clusters, key=lambda cluster: cluster.size)).frames) >= 2 * _STRETCH_FRAMES
    ):
        clusters = [cluster for cluster in clusters if cluster is not largest]
        clusters += [_Cluster.of(half, largest.size // 2) for half in np.array_split(largest.frames, 2)]
    return clusters


def _initial_clusters(frames: NDArray[np.floating[Any]], count: int) -> list[NDArray[np.floating[Any]]]:
    """Cut a chunk into short stretches, and group them into at most `count` clusters by `_distance`.

    Simply cutting the chunk into `count` equal parts would put several voices into each cluster.
    """
    stretches = np.array_split(frames, max(count, len(frames) // _STRETCH_FRAMES))
    if len(stretches) == count:
        return stretches
    gaussians = [_Gaussian.of(stretch) for stretch in stretches]
    distances = [max(_distance(*pair), 0) ** 0.5 for pair in combinations(gaussians, 2)]
    groups = scipy.cluster.hierarchy.fcluster(scipy.cluster.hierarchy.linkage(distances, "ward"), count, "maxclust")
    return [np.vstack([stretches[n] for n in np.flatnonzero(groups == group)]) for group in np.unique(groups)]


@dataclass(frozen=True)
class _Gaussian:
    """One Gaussian with a full covariance."""

    mean: NDArray[np.floating[Any]]
    covariance: NDArray[np.floating[Any]]
    log_determinant: float

    @classmethod
    def of(cls, frames: NDArray[np.floating[Any]]) -> "_Gaussian":
        covariance = np.cov(frames.T) + 1e-3 * np.eye(_CEPSTRA)
        return cls(frames.mean(axis=0), covariance, np.linalg.slogdet(covariance)[1])


def _align(frames: NDArray[np.floating[Any]], clusters: list[_Cluster]) -> NDArray[np.integer[Any]]:
    """Assign each frame to a cluster by Viterbi segmentation, with a minimum length for a turn."""
    scores = np.column_stack([cluster.model.log_likelihoods(frames) for cluster in clusters])
    return segment(scores, [_MIN_TURN_FRAMES] * len(clusters), _BLOCK_FRAMES)


def _retrain(frames: NDArray[np.floating[Any]], clusters: list[_Cluster]) -> list[_Cluster]:
    """Reassign the frames, and train each cluster on its new ones. A cluster that gets none is dropped."""
    labels = _align(frames, clusters)
    assigned = ((frames[labels == number], cluster) for number, cluster in enumerate(clusters))
    return [_Cluster.of(rows, len(rows), cluster.model) for rows, cluster in assigned if len(rows)]


def _merge_best(clusters: list[_Cluster], forced: bool) -> bool:
    """Merge, in place, the two clusters likeliest to be one voice, and return whether any were merged.

    The pairs are tested in order of `_distance`, which is cheap, and the first pair that passes is merged. If `forced`
    is set and none passes, the tested pair with the best result is merged.
    """
    gaussians = [_Gaussian.of(cluster.frames) for cluster in clusters]
    distances = {(a, b): _distance(gaussians[a], gaussians[b]) for a, b in combinations(range(len(clusters)), 2)}
    gains = {}
    for first, second in sorted(distances, key=distances.__getitem__):
        fewer_frames = min(len(clusters[first].frames), len(clusters[second].frames))
        if forced or distances[first, second] < _MAX_MERGE_DISTANCE + _SAMPLING_NOISE / fewer_frames:
            gains[first, second] = _merge_gain(clusters[first], clusters[second])
            if gains[first, second] > 0 or len(gains) == _MAX_PAIRS_TESTED:
                break
    if not gains:
        return False
    first, second = max(gains, key=gains.__getitem__)
    if gains[first, second] <= 0 and not forced:
        return False
    clusters[first] = clusters[first].joined(clusters.pop(second))
    return True


def _distance(left: _Gaussian, right: _Gaussian) -> float:
    """Return the log likelihood, in nats per pair of frames, that is lost by modelling two Gaussians as one."""
    mean_difference = left.mean - right.mean
    pooled = (left.covariance + right.covariance) / 2 + np.outer(mean_difference, mean_difference) / 4
    return float(np.linalg.slogdet(pooled)[1] - (left.log_determinant + right.log_determinant) / 2)


def _merge_gain(left: _Cluster, right: _Cluster) -> float:
    """Return the gain of `merge_test` on samples of two clusters.

    New mixtures of equal size are trained for the test, because clusters whose mixtures are too small never pass it.
    """
    first, second = (subsample_frames(cluster.frames, _TEST_FRAMES) for cluster in (left, right))
    return merge_test(Gmm.fit(first, _GAUSSIANS, 9), first, Gmm.fit(second, _GAUSSIANS, 9), second)[0]
