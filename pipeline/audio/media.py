"""Reading the 16 kHz mono WAV that every recording is converted to."""

import wave
from pathlib import Path

SAMPLE_RATE = 16_000


def read_samples(path: Path, start: float, end: float) -> bytes:
    """16-bit samples between two times, in seconds."""
    with wave.open(str(path)) as audio:
        first = min(round(start * SAMPLE_RATE), audio.getnframes())
        audio.setpos(first)
        return audio.readframes(round(end * SAMPLE_RATE) - first)


def duration(path: Path) -> float:
    with wave.open(str(path)) as audio:
        return audio.getnframes() / SAMPLE_RATE
