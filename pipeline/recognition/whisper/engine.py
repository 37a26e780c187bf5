"""Whisper as an engine: ours, window by window, and faster-whisper as it comes."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pipeline.audio.pauses import Piece
from pipeline.files import read_json, write_json
from pipeline.recognition.engine import Recognised
from pipeline.recognition.whisper.model import WINDOW_SECONDS, Whisper, as_floats, load
from pipeline.transcript import Word

_LONGEST_GAP = 2.0  # Seconds of silence or music that a window may hold. Whisper invents text in more.


@dataclass(frozen=True)
class Window:
    """What correcting a window needs, kept so that nothing is encoded twice."""

    encoded: np.ndarray
    alternatives: list[str]
    log_probs: list[float]  # Of each word of the best text.

    def write(self, folder: Path, start: float) -> None:
        np.save(folder / f"window-{start * 100:.0f}.npy", self.encoded)
        content = {"alternatives": self.alternatives, "log_probs": self.log_probs}
        write_json(folder / f"window-{start * 100:.0f}.json", content)

    @classmethod
    def read(cls, folder: Path, start: float) -> "Window":
        stem = folder / f"window-{start * 100:.0f}"
        return cls(np.load(stem.with_suffix(".npy")), **read_json(stem.with_suffix(".json")))


def windows(pieces: list[Piece]) -> list[Piece]:
    """Join pieces up to Whisper's window, which costs the same however little it holds."""
    joined: list[Piece] = []
    for piece in pieces:
        last = joined[-1] if joined else None
        near = last and last.speaker == piece.speaker and piece.start - last.end <= _LONGEST_GAP
        if last and near and piece.end - last.start <= WINDOW_SECONDS:
            joined[-1] = replace(last, end=piece.end)
        else:
            joined.append(piece)
    return joined


class WhisperEngine:
    def __init__(self, name: str, window_folder: Path) -> None:
        self._whisper = Whisper(name)
        self._folder = window_folder

    def recognise(self, samples: bytes, piece: Piece) -> Recognised:
        encoded = self._whisper.encode(samples)
        texts = self._whisper.decode(encoded)
        if not texts:
            return Recognised([])
        words, log_probs = self._whisper.score(encoded, texts[0].split(), piece)
        Window(encoded, texts[1:], log_probs.round(3).tolist()).write(self._folder, piece.start)
        return Recognised(words)


class PlainWhisperEngine:
    """The baseline: faster-whisper's own defaults, on a piece of any length."""

    def __init__(self, name: str) -> None:
        self._model = load(name)
        import ctranslate2

        ctranslate2.set_random_seed(0)  # It samples when a window goes wrong.

    def recognise(self, samples: bytes, piece: Piece) -> Recognised:
        segments, _ = self._model.transcribe(as_floats(samples), language="en", word_timestamps=True)
        words: list[Word] = []
        for heard in (word for segment in segments for word in segment.words):
            start, end = (round(piece.start + float(time), 2) for time in (heard.start, heard.end))
            if words and not heard.word.startswith(" "):  # The rest of "3,000" or "well-known".
                words[-1] = replace(words[-1], word=words[-1].word + heard.word, end=end)
            elif heard.word.strip():
                words.append(Word(heard.word.strip(), start, end, round(float(heard.probability), 3)))
        return Recognised(words)
