"""How a speaker's frames fall on the model's Gaussians, by forced alignment of a first pass."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pocketsphinx
from scipy.special import softmax

from pipeline.audio.gmm import log_densities
from pipeline.recognition.sphinx import frontend
from pipeline.recognition.sphinx.acoustic_model import CODEBOOKS, stock_acoustic_model
from pipeline.transcript import Word

_LEAST_WEIGHT = 0.3  # Most phones of a doubtful word are still right.


@dataclass(frozen=True)
class Alignment:
    """For each frame: its codebook, its senone, and how far to trust them."""

    codebooks: np.ndarray
    senones: np.ndarray
    weights: np.ndarray


class Aligner:
    def __init__(self, dictionary: Path) -> None:
        decoder = pocketsphinx.Decoder(lm=None, dict=str(dictionary), loglevel="FATAL", bestpath=False)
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
        result = Alignment(*(np.zeros(len(normalised), kind) for kind in (int, int, np.float32)))
        confidences = (word.confidence for word in words)
        alignment = self._decoder.get_alignment()  # Its iterators do not keep it alive.
        for word in alignment or ():
            confidence = 1.0 if word.name[0] in "<[" else next(confidences, 0)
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


def accumulate(statistics: np.ndarray, normalised: np.ndarray, alignment: Alignment) -> None:
    model, features = stock_acoustic_model(), frontend.streams(normalised)
    for codebook in np.unique(alignment.codebooks):
        rows = np.flatnonzero(alignment.codebooks == codebook)
        for stream in range(features.shape[1]):
            frames = features[rows, stream]
            scores = log_densities(frames, model.means[codebook, stream], model.variances[codebook, stream])
            shares = softmax(scores + model.log_weights[alignment.senones[rows], stream], axis=1)
            moments = np.hstack([np.ones((len(rows), 1), np.float32), frames])
            statistics[codebook, stream] += (shares * alignment.weights[rows, None]).T @ moments
