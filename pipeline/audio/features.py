"""Frame features for speech detection and diarization, every 10 ms."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import scipy

from pipeline.audio.media import SAMPLE_RATE, read_samples

FRAME_RATE = 100
_STEP = SAMPLE_RATE // FRAME_RATE
_WINDOW = 512
_BANDS = 24


@dataclass(frozen=True)
class Frames:
    bands: np.ndarray  # Natural logarithms of mel-band energies.
    crossings: np.ndarray  # The share of samples that change sign.

    def cepstra(self, count: int) -> np.ndarray:
        """Without the zeroth, which is loudness."""
        return scipy.fft.dct(self.bands, norm="ortho")[:, 1 : count + 1]


def read_frames(wav: Path, first: int, last: int) -> Frames:
    """Frames `first` up to `last`, read a minute at a time."""
    bands, crossings = [np.zeros((0, _BANDS), np.float32)], [np.zeros(0, np.float32)]
    for start in range(first, last, 60 * FRAME_RATE):
        count = min(60 * FRAME_RATE, last - start)
        data = read_samples(wav, start / FRAME_RATE, (start + count + 4) / FRAME_RATE)
        samples = np.frombuffer(data, "<i2").astype(np.float32)
        samples = np.pad(samples, (0, (count + 4) * _STEP - len(samples)))
        crossings.append(_windows(np.diff(samples < 0), count).mean(axis=1, dtype=np.float32))
        samples[1:] -= 0.97 * samples[:-1]
        spectra = np.abs(scipy.fft.rfft(_windows(samples, count) * np.hamming(_WINDOW).astype(np.float32))) ** 2
        bands.append(np.log(spectra @ _mel_filters() + 100))
    return Frames(np.concatenate(bands), np.concatenate(crossings))


def with_deltas(features: np.ndarray) -> np.ndarray:
    def slope(values: np.ndarray) -> np.ndarray:
        padded = np.pad(values, ((2, 2), (0, 0)), "edge")
        return 2 * (padded[4:] - padded[:-4]) + padded[3:-1] - padded[1:-3]

    return np.hstack([features, deltas := slope(features), slope(deltas)])


def standardised(features: np.ndarray) -> np.ndarray:
    return (features - features.mean(axis=0)) / (features.std(axis=0) + 1e-6)


def _windows(samples: np.ndarray, count: int) -> np.ndarray:
    return np.lib.stride_tricks.sliding_window_view(samples, _WINDOW)[::_STEP][:count]


@cache
def _mel_filters() -> np.ndarray:
    mels = np.log1p(scipy.fft.rfftfreq(_WINDOW, 1 / SAMPLE_RATE) / 700)
    centres, width = np.linspace(np.log1p(60 / 700), np.log1p(7600 / 700), _BANDS + 2, retstep=True)
    return (1 - np.abs(mels[:, None] - centres[1:-1]) / width).clip(0).astype(np.float32)
