"""The first pass's records of a window: its audio, and Whisper's hypothesis for that audio."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.media import SAMPLE_RATE
from pipeline.recognition.whisper import coverage
from pipeline.recognition.whisper.model import AlignedWord, DecodingMode, Whisper

BYTES_PER_FRAME = 2 * SAMPLE_RATE // FRAME_RATE
_CLOSING_PUNCTUATION = ".,;:?!…"


@dataclass(frozen=True)
class WindowAudio:
    """A window's audio, and what is computed from it. A frame is 10 ms."""

    samples: bytes  # 16-bit mono PCM at 16 kHz.
    levels: NDArray[np.floating[Any]]  # The energy of each frame, in decibels.
    voiced: NDArray[np.bool_]  # Whether each frame holds speech.
    encoder_output: NDArray[np.float16]  # Its shape is (1, 1500, width).

    def samples_in(self, frames: range) -> bytes:
        return self.samples[frames.start * BYTES_PER_FRAME : frames.stop * BYTES_PER_FRAME]


@dataclass(frozen=True)
class Hypothesis:
    """The words that Whisper decoded from a window, aligned to its audio."""

    audio: WindowAudio
    words: list[AlignedWord]

    @property
    def texts(self) -> list[str]:
        return [word.text for word in self.words]


def decode_and_align(
    whisper: Whisper,
    encoder_outputs: Sequence[NDArray[np.float16]],
    frame_counts: Sequence[int],
    mode: DecodingMode = DecodingMode.USUAL,
) -> list[list[AlignedWord]]:
    """Return the aligned words of each window. A hypothesis that is a repetition loop is decoded again."""
    hypotheses = []
    for encoder_output, frames, text in zip(
        encoder_outputs, frame_counts, whisper.decode(encoder_outputs, mode), strict=True
    ):
        words = whisper.align(encoder_output, text, frames)
        if coverage.is_loop(words):
            words = whisper.align(encoder_output, whisper.decode([encoder_output], DecodingMode.NO_REPEATS)[0], frames)
        hypotheses.append(words)
    return hypotheses


def mean_log_prob(words: Sequence[AlignedWord]) -> float:
    """Return the mean log probability of some words, in nats per word."""
    return sum(word.log_prob for word in words) / max(len(words), 1)


def comparison_key(word: str) -> str:
    """Return a word without case and punctuation, so that two hypotheses can be compared."""
    return "".join(filter(str.isalnum, word)).casefold()


def without_closing(word: str) -> str:
    """Return a word without its closing punctuation, such as a comma or a full stop."""
    return word.rstrip(_CLOSING_PUNCTUATION)


def with_closing_of(word: str, other: str) -> str:
    """Return `word` with its closing punctuation replaced by that of `other`."""
    return without_closing(word) + other[len(without_closing(other)) :]
