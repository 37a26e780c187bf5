"""Sufficient statistics of a speaker's frames for the acoustic model's Gaussians, gathered by forced alignment."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pocketsphinx
import scipy
from numpy.typing import NDArray

from pipeline.audio.gmm import log_densities
from pipeline.recognition.sphinx import frontend
from pipeline.recognition.sphinx.acoustic_model import CODEBOOKS, AcousticModel, stock_acoustic_model, stock_folder
from pipeline.transcript import Word

# The frames of a word with a confidence of 0 still get this weight, since most of the word's phones are right.
_MIN_FRAME_WEIGHT = 0.3
_NATS_PER_SCORE_STEP = 1024 * np.log(1.0001)


@dataclass(frozen=True)
class Alignment:
    """A state-level alignment. Each array has one entry for each frame."""

    codebooks: NDArray[np.int16]
    senones: NDArray[np.int16]
    weights: NDArray[np.float32]  # How far the frame is trusted, from 0 to 1.
    # The score of the frame's word or pause, in nats per frame relative to the best senone that was scored.
    fits: NDArray[np.float32]

    @classmethod
    def empty(cls, frames: int) -> "Alignment":
        return cls(
            codebooks=np.zeros(frames, np.int16),
            senones=np.zeros(frames, np.int16),
            weights=np.zeros(frames, np.float32),
            fits=np.zeros(frames, np.float32),
        )


class Aligner:
    """A forced aligner that gives HMM states. `model` is an acoustic model's folder, by default the stock one."""

    def __init__(self, dictionary: Path, model: Path | None = None, **beams: float) -> None:
        files = {"hmm": str(model or stock_folder()), "dict": str(dictionary)}
        decoder = pocketsphinx.Decoder(lm=None, loglevel="FATAL", bestpath=False, **files, **beams)
        self._decoder = frontend.without_normalisation(decoder)

    def align(self, normalised: NDArray[np.floating[Any]], words: Sequence[Word]) -> Alignment | None:
        """Align words to normalised cepstra, or return None if they do not fit."""
        try:
            self._decoder.set_align_text(" ".join(word.word for word in words))
            frontend.search(self._decoder, normalised)
            self._decoder.set_alignment()  # The first search found the words. A second one finds their states.
            frontend.search(self._decoder, normalised)
        except RuntimeError:
            return None
        result = Alignment.empty(len(normalised))
        confidences = (word.confidence for word in words)
        alignment = self._decoder.get_alignment()  # A reference must be held, since its iterators do not keep it alive.
        for word in alignment or ():
            confidence = 1.0 if word.name[0] in "<[" else next(confidences, 0)
            result.fits[word.start : word.start + word.duration] = (
                _NATS_PER_SCORE_STEP * word.score / max(word.duration, 1)
            )
            for phone in word:
                for state in phone:
                    frames = slice(state.start, state.start + state.duration)
                    result.codebooks[frames] = CODEBOOKS.index(phone.name)
                    result.senones[frames] = int(state.name)
                    result.weights[frames] = _MIN_FRAME_WEIGHT + (1 - _MIN_FRAME_WEIGHT) * confidence
        return result


def empty_statistics() -> NDArray[np.float32]:
    """Return zeros of shape (codebooks, streams, Gaussians, 14): the statistics of no frames.

    For each Gaussian, the last axis holds its frame count, and then the sum of each of the frames' 13 features.
    """
    return np.zeros((*stock_acoustic_model().means.shape[:3], 1 + frontend.CEPSTRA), np.float32)


def gaussian_shares(
    model: AcousticModel, features: NDArray[np.floating[Any]], alignment: Alignment
) -> Iterator[tuple[int, int, NDArray[np.integer[Any]], NDArray[np.floating[Any]]]]:
    """Yield (codebook, stream, frame indices, posteriors) for each codebook and stream that has frames.

    The posteriors have the shape (frames, Gaussians), and each row sums to that frame's weight.
    """
    for codebook in np.unique(alignment.codebooks):
        rows = np.flatnonzero((alignment.codebooks == codebook) & (alignment.weights > 0))
        for stream in range(features.shape[1]) if len(rows) else ():
            gaussians = model.means[codebook, stream], model.variances[codebook, stream]
            scores = log_densities(features[rows, stream], *gaussians)
            posteriors = scipy.special.softmax(scores + model.log_weights[alignment.senones[rows], stream], axis=1)
            yield codebook, stream, rows, posteriors * alignment.weights[rows, None]


def accumulate(
    statistics: NDArray[np.floating[Any]],
    model: AcousticModel,
    normalised: NDArray[np.floating[Any]],
    alignment: Alignment,
) -> None:
    """Add an aligned utterance to `statistics`, in place."""
    features = frontend.streams(normalised)
    for codebook, stream, rows, posteriors in gaussian_shares(model, features, alignment):
        statistics[codebook, stream] += posteriors.T @ np.insert(features[rows, stream], 0, 1, axis=1)
