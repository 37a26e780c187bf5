"""Reading the 16 kHz mono WAV that every recording is converted to."""

import wave
from pathlib import Path

SAMPLE_RATE = 16_000


def read_samples(path: Path, start: float, end: float) -> bytes:
    """Return the 16-bit little-endian samples between two times, in seconds. An end past the file is clipped."""
    with wave.open(str(path), "rb") as audio:
        first = min(round(start * SAMPLE_RATE), audio.getnframes())
        audio.setpos(first)
        return audio.readframes(round(end * SAMPLE_RATE) - first)


def duration(path: Path) -> float:
    """Return a WAV file's length in seconds."""
    with wave.open(str(path), "rb") as audio:
        return audio.getnframes() / SAMPLE_RATE
