"""Simulating a hall's reverberation and applause, to add to real speech."""

import numpy as np
import numpy.typing as npt
from scipy.signal import fftconvolve, lfilter

from pipeline.audio.media import SAMPLE_RATE

Samples = npt.NDArray[np.number]  # Audio on the scale of 16-bit integers.


def in_a_hall(samples: Samples, seed: int = 0) -> Samples:
    """Return audio as a distant microphone would record it: with a second of reverberation, and rumble 10 dB down."""
    rng = np.random.default_rng(seed)
    impulse_response = rng.normal(size=SAMPLE_RATE) * np.geomspace(1, 1e-3, SAMPLE_RATE)
    impulse_response[0] = 25  # This is the direct sound.
    echoing = fftconvolve(samples, impulse_response)[: len(samples)]
    rumble = lfilter([1], [1, -0.9], rng.normal(size=len(samples)))
    mixture: Samples = samples.std() * (echoing / echoing.std() + rumble / rumble.std() / 10**0.5)
    return mixture


def applause(seconds: int, claps_per_second: float, seed: int = 0) -> Samples:
    """Return claps of random strength at random times. Each is a decaying burst of filtered noise."""
    rng = np.random.default_rng(seed)
    length = seconds * SAMPLE_RATE
    onsets = (rng.random(length) < claps_per_second / SAMPLE_RATE) * rng.random(length)
    clap = lfilter([1], [1, -1.5, 0.75], rng.normal(size=3000)) * np.exp(-np.arange(3000) / 400)
    sound = fftconvolve(onsets, clap)[:length]
    scaled: Samples = 1500 * sound / sound.std()
    return scaled
