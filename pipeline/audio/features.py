"""Mel filterbank and cepstral features for speech detection and diarization, with a frame every 10 ms."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from pipeline.audio.media import SAMPLE_RATE, read_samples

FRAME_RATE = 100  # Frames per second.
_HOP_SAMPLES = SAMPLE_RATE // FRAME_RATE
_WINDOW_SAMPLES = 512
_MEL_BANDS = 24


@dataclass(frozen=True)
class Frames:
    """The features of consecutive frames."""

    bands: NDArray[np.float32]  # Natural logarithms of the mel-band energies, of shape (frames, bands).
    crossings: NDArray[np.float32]  # Each frame's zero-crossing rate: the share of samples that change sign.

    def cepstra(self, count: int) -> NDArray[np.float32]:
        """Return MFCCs 1 to `count`, of shape (frames, count). The zeroth is left out, since it is only loudness."""
        mfccs: NDArray[np.float32] = scipy.fft.dct(self.bands, norm="ortho")[:, 1 : count + 1]
        return mfccs


def read_frames(wav: Path, first: int, last: int) -> Frames:
    """Compute the features of frames `first` up to `last`, reading a minute of audio at a time."""
    bands, crossings = [np.zeros((0, _MEL_BANDS), np.float32)], [np.zeros(0, np.float32)]
    for start in range(first, last, 60 * FRAME_RATE):
        count = min(60 * FRAME_RATE, last - start)
        data = read_samples(wav, start / FRAME_RATE, (start + count + 4) / FRAME_RATE)
        samples = np.frombuffer(data, "<i2").astype(np.float32)
        samples = np.pad(samples, (0, (count + 4) * _HOP_SAMPLES - len(samples)))
        crossings.append(_windows(np.diff(samples < 0), count).mean(axis=1, dtype=np.float32))
        samples[1:] -= 0.97 * samples[:-1]  # Pre-emphasis.
        spectra = np.abs(scipy.fft.rfft(_windows(samples, count) * np.hamming(_WINDOW_SAMPLES).astype(np.float32))) ** 2
        bands.append(np.log(spectra @ _mel_filters() + 100))
    return Frames(np.concatenate(bands), np.concatenate(crossings))


def with_deltas(features: NDArray[np.floating[Any]]) -> NDArray[np.floating[Any]]:
    """Append first and second time derivatives, unscaled: (frames, n) becomes (frames, 3 * n)."""

    def slope(values: NDArray[np.floating[Any]]) -> NDArray[np.floating[Any]]:
        padded = np.pad(values, ((2, 2), (0, 0)), "edge")
        slopes: NDArray[np.floating[Any]] = 2 * (padded[4:] - padded[:-4]) + padded[3:-1] - padded[1:-3]
        return slopes

    return np.hstack([features, deltas := slope(features), slope(deltas)])


def standardised(features: NDArray[np.floating[Any]]) -> NDArray[np.floating[Any]]:
    """Give each feature a mean of 0 and a variance of 1 over the frames."""
    scaled: NDArray[np.floating[Any]] = (features - features.mean(axis=0)) / (features.std(axis=0) + 1e-6)
    return scaled


def _windows(samples: NDArray[Any], count: int) -> NDArray[Any]:
    return np.lib.stride_tricks.sliding_window_view(samples, _WINDOW_SAMPLES)[::_HOP_SAMPLES][:count]


@cache
def _mel_filters() -> NDArray[np.float32]:
    """Return triangular filters from 60 to 7600 Hz, of shape (FFT bins, bands)."""
    mels = np.log1p(scipy.fft.rfftfreq(_WINDOW_SAMPLES, 1 / SAMPLE_RATE) / 700)
    centres, width = np.linspace(np.log1p(60 / 700), np.log1p(7600 / 700), _MEL_BANDS + 2, retstep=True)
    filters: NDArray[np.float32] = (1 - np.abs(mels[:, None] - centres[1:-1]) / width).clip(0).astype(np.float32)
    return filters
