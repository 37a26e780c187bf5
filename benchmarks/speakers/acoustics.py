"""Simulated halls and applause, to put around real speech."""

import numpy as np
from scipy.signal import fftconvolve, lfilter

from pipeline.audio.media import SAMPLE_RATE


def in_a_hall(samples: np.ndarray, seed: int = 0) -> np.ndarray:
    """As a distant microphone hears it: a second of echo, and rumble 10 dB down."""
    rng = np.random.default_rng(seed)
    response = rng.normal(size=SAMPLE_RATE) * np.geomspace(1, 1e-3, SAMPLE_RATE)
    response[0] = 25
    echoing = fftconvolve(samples, response)[: len(samples)]
    rumble = lfilter([1], [1, -0.9], rng.normal(size=len(samples)))
    return samples.std() * (echoing / echoing.std() + rumble / rumble.std() / 10**0.5)


def applause(seconds: int, claps_a_second: float, seed: int = 0) -> np.ndarray:
    rng, length = np.random.default_rng(seed), seconds * SAMPLE_RATE
    onsets = (rng.random(length) < claps_a_second / SAMPLE_RATE) * rng.random(length)
    clap = lfilter([1], [1, -1.5, 0.75], rng.normal(size=3000)) * np.exp(-np.arange(3000) / 400)
    sound = fftconvolve(onsets, clap)[:length]
    return 1500 * sound / sound.std()
