"""Sufficient statistics of a speaker's frames for the model's Gaussians, by forced alignment."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pocketsphinx
import scipy

from pipeline.audio.gmm import log_densities
from pipeline.recognition.sphinx import frontend
from pipeline.recognition.sphinx.acoustic_model import CODEBOOKS, AcousticModel, stock_acoustic_model, stock_folder
from pipeline.transcript import Word

_LEAST_WEIGHT = 0.3  # Most phones of a doubtful word are still right.
_SCORE_UNIT = 1024 * np.log(1.0001)  # Nats in one step of the decoder's scores.


@dataclass(frozen=True)
class Alignment:
    """For each frame: its codebook, its senone, and how far to trust them."""

    codebooks: np.ndarray
    senones: np.ndarray
    weights: np.ndarray
    fits: np.ndarray  # Of the frame's word or pause: nats a frame under the best sound that was tried.

    @classmethod
    def empty(cls, frames: int) -> "Alignment":
        return cls(*(np.zeros(frames, kind) for kind in (np.int16, np.int16, np.float32, np.float32)))


class Aligner:
    def __init__(self, dictionary: Path, model: Path | None = None, **beams: float) -> None:
        files = {"hmm": str(model or stock_folder()), "dict": str(dictionary)}
        decoder = pocketsphinx.Decoder(lm=None, loglevel="FATAL", bestpath=False, **files, **beams)
        self._decoder = frontend.without_normalisation(decoder)

    def align(self, normalised: np.ndarray, words: Sequence[Word]) -> Alignment | None:
        """None if the words cannot be fitted to the sound."""
        try:
            self._decoder.set_align_text(" ".join(word.word for word in words))
            frontend.search(self._decoder, normalised)
            self._decoder.set_alignment()
            frontend.search(self._decoder, normalised)
        except RuntimeError:
            return None
        result = Alignment.empty(len(normalised))
        confidences = (word.confidence for word in words)
        alignment = self._decoder.get_alignment()  # Its iterators do not keep it alive.
        for word in alignment or ():
            confidence = 1.0 if word.name[0] in "<[" else next(confidences, 0)
            result.fits[word.start : word.start + word.duration] = _SCORE_UNIT * word.score / max(word.duration, 1)
            for phone in word:
                for state in phone:
                    frames = slice(state.start, state.start + state.duration)
                    result.codebooks[frames] = CODEBOOKS.index(phone.name)
                    result.senones[frames] = int(state.name)
                    result.weights[frames] = _LEAST_WEIGHT + (1 - _LEAST_WEIGHT) * confidence
        return result


def empty_statistics() -> np.ndarray:
    """For each Gaussian: the frames' weight, then their 13 weighted sums."""
    return np.zeros((*stock_acoustic_model().means.shape[:3], 1 + frontend.CEPSTRA), np.float32)


def gaussian_shares(
    model: AcousticModel, features: np.ndarray, alignment: Alignment
) -> Iterator[tuple[int, int, np.ndarray, np.ndarray]]:
    """For each codebook and stream: its frames' numbers, and how each one's weight is shared among its Gaussians."""
    for codebook in np.unique(alignment.codebooks):
        rows = np.flatnonzero((alignment.codebooks == codebook) & (alignment.weights > 0))
        for stream in range(features.shape[1]) if len(rows) else ():
            gaussians = model.means[codebook, stream], model.variances[codebook, stream]
            scores = log_densities(features[rows, stream], *gaussians)
            shares = scipy.special.softmax(scores + model.log_weights[alignment.senones[rows], stream], axis=1)
            yield codebook, stream, rows, shares * alignment.weights[rows, None]


def accumulate(statistics: np.ndarray, model: AcousticModel, normalised: np.ndarray, alignment: Alignment) -> None:
    features = frontend.streams(normalised)
    for codebook, stream, rows, shares in gaussian_shares(model, features, alignment):
        statistics[codebook, stream] += shares.T @ np.insert(features[rows, stream], 0, 1, axis=1)
