"""Cut a recording at its pauses into pieces that the decoder can take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.media import SAMPLE_RATE, duration, read_samples
from pipeline.storage.tsv import read_tsv, write_tsv

_SHORTEST_PAUSE = 12  # Frames of 10 ms, like every length below.
_SENTENCE_PAUSE = 50
_LONG_PAUSE = 150
_SHORTEST_PIECE = 500  # The decoder normalises each piece by its own mean, which takes some seconds.
_PADDING = 30
_SHORTEST_SAMPLE_SECONDS = 45


@dataclass(frozen=True)
class Piece:
    start: float
    end: float
    speaker: str | None = None


def find_pieces(
    wav: Path, max_seconds: float, stretches: Sequence[Piece] | None = None, is_speech: np.ndarray | None = None
) -> list[Piece]:
    """Pieces that each lie within one of `stretches`, by default the whole recording."""
    levels = recording_levels(wav)
    active = sounding(levels, is_speech)
    cap = round(max_seconds * FRAME_RATE) - 2 * _PADDING
    pieces = []
    for stretch in [Piece(0, duration(wav))] if stretches is None else stretches:
        opening, closing = round(stretch.start * FRAME_RATE), math.ceil(stretch.end * FRAME_RATE - 1e-6)
        runs = opening + np.flatnonzero(np.diff(active[opening:closing], prepend=False, append=False))
        spans = [span for start, end in _join(runs.reshape(-1, 2)) for span in _split(start, end, levels, cap)]
        for index, (start, end) in enumerate(spans):
            earliest = (spans[index - 1][1] + start) // 2 if index else opening
            latest = (end + spans[index + 1][0]) // 2 if index + 1 < len(spans) else closing
            first, last = max(start - _PADDING, earliest), min(end + _PADDING, latest)
            if last - first >= _SHORTEST_PAUSE:
                pieces.append(Piece(first / FRAME_RATE, last / FRAME_RATE, stretch.speaker))
    return pieces


def recording_levels(wav: Path) -> np.ndarray:
    minutes = range(0, int(duration(wav)) + 1, 60)
    return _decibels(np.concatenate([_powers(read_samples(wav, start, start + 60)) for start in minutes]))


def levels_of(samples: bytes) -> np.ndarray:
    """Frame energies in dB."""
    return _decibels(_powers(samples))


def _powers(samples: bytes) -> np.ndarray:
    """Pre-emphasised, so that hum counts little and fricatives count."""
    frame = SAMPLE_RATE // FRAME_RATE
    values = np.frombuffer(samples, "<i2").astype(np.float32)
    values[1:] -= 0.9 * values[:-1]
    return np.square(np.pad(values, (0, -len(values) % frame))).reshape(-1, frame).mean(axis=1).astype(float)


def _decibels(powers: np.ndarray) -> np.ndarray:
    return 10 * np.log10(scipy.ndimage.uniform_filter1d(powers, 3).clip(0) + 1)


def sounding(levels: np.ndarray, is_speech: np.ndarray | None = None) -> np.ndarray:
    """Which frames hold sound that may be speech."""
    active = _active(levels)
    if is_speech is not None:
        # Echo and noise flatten the levels. Known speech stays, where the padding would not cover it.
        flat = np.resize(is_speech, len(active)) & ~active
        active |= scipy.ndimage.binary_opening(flat, np.ones(2 * _PADDING))
    return active


def _active(levels: np.ndarray) -> np.ndarray:
    """Frames that stand out from the nearby noise. Local limits keep a quiet question."""
    floor = scipy.ndimage.minimum_filter1d(scipy.ndimage.uniform_filter1d(levels, 10), 10 * FRAME_RATE)
    peak = scipy.ndimage.maximum_filter1d(levels, 2 * FRAME_RATE)
    above = (levels > floor + 6) & (levels > peak - 32) & (peak > floor + 9)
    return scipy.ndimage.binary_opening(above, np.ones(4, bool), border_value=1) & above


def _join(runs: np.ndarray) -> list[tuple[int, int]]:
    spans: list[tuple[int, int]] = []
    for start, end in runs.tolist():
        if spans:
            previous_start, previous_end = spans[-1]
            too_short = previous_end - previous_start < _SHORTEST_PIECE
            if start - previous_end < (_LONG_PAUSE if too_short else _SENTENCE_PAUSE):
                spans[-1] = (previous_start, end)
                continue
        spans.append((start, end))
    return spans


def _split(start: int, end: int, levels: np.ndarray, cap: int) -> list[tuple[int, int]]:
    """Cut an over-long span at its quietest moments."""
    spans = []
    while end - start > cap:
        cut = quietest(levels, start + cap // 4, min(start + cap, end - cap // 4))
        spans.append((start, cut))
        start = cut
    return [*spans, (start, end)]


def quietest(levels: np.ndarray, first: int, last: int) -> int:
    """The frame from `first` up to `last` that is likeliest to lie between two words."""
    loudness = sum(scipy.ndimage.uniform_filter1d(levels[first:last], n * _SHORTEST_PAUSE) for n in (1, 3))
    return first + int(np.argmin(loudness))


def share(pieces: list[Piece], parts: int) -> list[list[Piece]]:
    """Deal pieces into parts of nearly equal duration."""
    shares: list[list[Piece]] = [[] for _ in range(parts)]
    for piece in sorted(pieces, key=lambda piece: piece.start - piece.end):
        min(shares, key=lambda part: sum(p.end - p.start for p in part)).append(piece)
    return [sorted(part, key=lambda piece: piece.start) for part in shares]


def spread(pieces: list[Piece], seconds: float) -> list[Piece]:
    """About `seconds` of the pieces, taken evenly from the whole recording."""
    total = sum(piece.end - piece.start for piece in pieces)
    chosen, passed, taken = [], 0.0, 0.0
    for piece in pieces:
        if taken <= passed * seconds / total:
            chosen.append(piece)
            taken += piece.end - piece.start
        passed += piece.end - piece.start
    return chosen


def sampled(pieces: list[Piece], portion: float) -> list[Piece]:
    """That portion of the speech, but enough of a short recording to learn a voice and a topic from."""
    if portion >= 1:
        return pieces
    return spread(pieces, max(portion * sum(piece.end - piece.start for piece in pieces), _SHORTEST_SAMPLE_SECONDS))


def write_pieces(path: Path, pieces: list[Piece]) -> None:
    write_tsv(path, ("start", "end", "speaker"), ((f"{p.start:.2f}", f"{p.end:.2f}", p.speaker or "") for p in pieces))


def read_pieces(path: Path) -> list[Piece]:
    rows = read_tsv(path)
    return [Piece(float(start), float(end), speaker or None) for start, end, speaker in rows]
