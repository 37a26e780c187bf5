"""A window's sound as the first pass holds it, and Whisper's reading of that sound."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.media import SAMPLE_RATE
from pipeline.recognition.whisper import coverage
from pipeline.recognition.whisper.model import Aligned, DecodingMode, Whisper

BYTES_PER_FRAME = 2 * SAMPLE_RATE // FRAME_RATE
_CLOSING = ".,;:?!…"


@dataclass(frozen=True)
class Sound:
    samples: bytes
    levels: np.ndarray  # The energy of each frame of 10 ms, in decibels.
    voiced: np.ndarray  # Which frames hold speech.
    encoded: np.ndarray  # The encoder's output.

    def samples_in(self, frames: range) -> bytes:
        return self.samples[frames.start * BYTES_PER_FRAME : frames.stop * BYTES_PER_FRAME]


@dataclass(frozen=True)
class Reading:
    sound: Sound
    words: list[Aligned]

    @property
    def texts(self) -> list[str]:
        return [word.text for word in self.words]


def read(
    whisper: Whisper, windows: Sequence[np.ndarray], lengths: Sequence[int], mode: DecodingMode = DecodingMode.USUAL
) -> list[list[Aligned]]:
    """Decode and align some encoded windows, whose lengths are in frames. A text that loops is decoded again."""
    result = []
    for encoded, frames, text in zip(windows, lengths, whisper.decode(windows, mode), strict=True):
        words = whisper.align(encoded, text, frames)
        if coverage.is_loop(words):
            words = whisper.align(encoded, whisper.decode([encoded], DecodingMode.NO_REPEATS)[0], frames)
        result.append(words)
    return result


def mean_log_prob(words: Sequence[Aligned]) -> float:
    """Return how sure Whisper is of some words, in nats a word."""
    return sum(word.log_prob for word in words) / max(len(words), 1)


def bare(word: str) -> str:
    """Return a word without case and punctuation, so that two readings can be compared."""
    return "".join(filter(str.isalnum, word)).casefold()


def without_closing(word: str) -> str:
    """Return a word without the comma, stop or the like that ends it."""
    return word.rstrip(_CLOSING)


def with_closing_of(word: str, other: str) -> str:
    """Return a word with the closing punctuation of another in place of its own."""
    return without_closing(word) + other[len(without_closing(other)) :]
