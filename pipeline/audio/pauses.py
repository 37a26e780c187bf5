"""Cutting a recording at its pauses into pieces that are short enough to decode. A frame is 10 ms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.media import SAMPLE_RATE, duration, read_samples
from pipeline.storage.tsv import read_tsv, write_tsv

_MIN_PAUSE_FRAMES = 12
_SENTENCE_PAUSE_FRAMES = 50  # A pause this long ends a piece that has at least `_MIN_PIECE_FRAMES`.
_LONG_PAUSE_FRAMES = 150  # A pause this long ends any piece, however short.
_MIN_PIECE_FRAMES = 500  # pocketsphinx normalises each piece by its own mean, which needs some seconds of speech.
_PADDING_FRAMES = 30
_MIN_SAMPLE_SECONDS = 45


@dataclass(frozen=True)
class Piece:
    """A stretch of a recording that is decoded as one utterance, with times in seconds."""

    start: float
    end: float
    speaker: str | None = None


def find_pieces(
    wav: Path, max_seconds: float, stretches: Sequence[Piece] | None = None, is_speech: NDArray[np.bool_] | None = None
) -> list[Piece]:
    """Return pieces of at most `max_seconds`, each within one of `stretches` (by default, the whole recording).

    `is_speech` optionally gives a speech detector's decision for each frame.
    """
    levels = recording_levels(wav)
    active = active_frames(levels, is_speech)
    max_frames = round(max_seconds * FRAME_RATE) - 2 * _PADDING_FRAMES
    pieces = []
    for stretch in [Piece(0, duration(wav))] if stretches is None else stretches:
        stretch_start, stretch_end = round(stretch.start * FRAME_RATE), math.ceil(stretch.end * FRAME_RATE - 1e-6)
        runs = stretch_start + np.flatnonzero(np.diff(active[stretch_start:stretch_end], prepend=False, append=False))
        spans = [span for start, end in _join(runs.reshape(-1, 2)) for span in _split(start, end, levels, max_frames)]
        for index, (start, end) in enumerate(spans):
            earliest = (spans[index - 1][1] + start) // 2 if index else stretch_start
            latest = (end + spans[index + 1][0]) // 2 if index + 1 < len(spans) else stretch_end
            first, last = max(start - _PADDING_FRAMES, earliest), min(end + _PADDING_FRAMES, latest)
            if last - first >= _MIN_PAUSE_FRAMES:
                pieces.append(Piece(first / FRAME_RATE, last / FRAME_RATE, stretch.speaker))
    return pieces


def recording_levels(wav: Path) -> NDArray[np.float64]:
    """Return the energy of each frame of a recording, in decibels."""
    minutes = range(0, int(duration(wav)) + 1, 60)
    return _decibels(np.concatenate([_powers(read_samples(wav, start, start + 60)) for start in minutes]))


def levels_of(samples: bytes) -> NDArray[np.float64]:
    """Return the energy of each frame of some 16-bit samples, in decibels."""
    return _decibels(_powers(samples))


def _powers(samples: bytes) -> NDArray[np.float64]:
    """Return each frame's mean power after pre-emphasis, which weakens hum and strengthens fricatives."""
    frame_samples = SAMPLE_RATE // FRAME_RATE
    values = np.frombuffer(samples, "<i2").astype(np.float32)
    values[1:] -= 0.9 * values[:-1]
    powers: NDArray[np.float64] = (
        np.square(np.pad(values, (0, -len(values) % frame_samples)))
        .reshape(-1, frame_samples)
        .mean(axis=1)
        .astype(float)
    )
    return powers


def _decibels(powers: NDArray[np.float64]) -> NDArray[np.float64]:
    levels: NDArray[np.float64] = 10 * np.log10(scipy.ndimage.uniform_filter1d(powers, 3).clip(0) + 1)
    return levels


def active_frames(levels: NDArray[np.floating[Any]], is_speech: NDArray[np.bool_] | None = None) -> NDArray[np.bool_]:
    """Return a mask of the frames that may be speech, judged by their levels and, if given, by `is_speech`."""
    active = _active(levels)
    if is_speech is not None:
        # Echo and noise flatten the levels, which can hide speech. So runs of detected speech are added, if they are
        # too long for the padding of the pieces on each side to cover them.
        missed_speech = np.resize(is_speech, len(active)) & ~active
        active |= scipy.ndimage.binary_opening(missed_speech, np.ones(2 * _PADDING_FRAMES))
    return active


def _active(levels: NDArray[np.floating[Any]]) -> NDArray[np.bool_]:
    """Return a mask of the frames that stand out from the noise.

    The thresholds, in dB, are relative to the nearby levels, so that a quiet question from the audience is kept.
    """
    floor = scipy.ndimage.minimum_filter1d(scipy.ndimage.uniform_filter1d(levels, 10), 10 * FRAME_RATE)
    peak = scipy.ndimage.maximum_filter1d(levels, 2 * FRAME_RATE)
    above = (levels > floor + 6) & (levels > peak - 32) & (peak > floor + 9)
    active: NDArray[np.bool_] = scipy.ndimage.binary_opening(above, np.ones(4, bool), border_value=1) & above
    return active


def _join(runs: NDArray[np.integer[Any]]) -> list[tuple[int, int]]:
    """Join runs of sound, given as (start, end) rows, into spans by bridging short pauses.

    A span that is still too short to be a piece also bridges longer pauses.
    """
    spans: list[tuple[int, int]] = []
    for start, end in runs.tolist():
        if spans:
            previous_start, previous_end = spans[-1]
            too_short = previous_end - previous_start < _MIN_PIECE_FRAMES
            if start - previous_end < (_LONG_PAUSE_FRAMES if too_short else _SENTENCE_PAUSE_FRAMES):
                spans[-1] = (previous_start, end)
                continue
        spans.append((start, end))
    return spans


def _split(start: int, end: int, levels: NDArray[np.float64], max_frames: int) -> list[tuple[int, int]]:
    """Cut an over-long span at its quietest moments."""
    spans = []
    while end - start > max_frames:
        cut = best_cut_frame(levels, start + max_frames // 4, min(start + max_frames, end - max_frames // 4))
        spans.append((start, cut))
        start = cut
    return [*spans, (start, end)]


def best_cut_frame(levels: NDArray[np.floating[Any]], first: int, last: int) -> int:
    """Return the frame from `first` up to `last` that is likeliest to lie between two words."""
    loudness = sum(scipy.ndimage.uniform_filter1d(levels[first:last], n * _MIN_PAUSE_FRAMES) for n in (1, 3))
    return first + int(np.argmin(loudness))


def divide_into_parts(pieces: list[Piece], parts: int) -> list[list[Piece]]:
    """Distribute pieces among `parts` lists of nearly equal total duration, each in order of time."""
    shares: list[list[Piece]] = [[] for _ in range(parts)]
    for piece in sorted(pieces, key=lambda piece: piece.start - piece.end):
        min(shares, key=lambda part: sum(member.end - member.start for member in part)).append(piece)
    return [sorted(part, key=lambda piece: piece.start) for part in shares]


def sample_by_duration(pieces: list[Piece], seconds: float) -> list[Piece]:
    """Return pieces that last about `seconds` in all, taken evenly from the whole recording."""
    total = sum(piece.end - piece.start for piece in pieces)
    chosen, passed_seconds, chosen_seconds = [], 0.0, 0.0
    for piece in pieces:
        if chosen_seconds <= passed_seconds * seconds / total:
            chosen.append(piece)
            chosen_seconds += piece.end - piece.start
        passed_seconds += piece.end - piece.start
    return chosen


def sample_by_portion(pieces: list[Piece], portion: float) -> list[Piece]:
    """Return an evenly spread sample of the pieces that lasts about `portion` (0 to 1) of their total time.

    A short recording gets a larger portion, so that there is enough speech to learn the voice and the topic from.
    """
    if portion >= 1:
        return pieces
    return sample_by_duration(
        pieces, max(portion * sum(piece.end - piece.start for piece in pieces), _MIN_SAMPLE_SECONDS)
    )


def write_pieces(path: Path, pieces: list[Piece]) -> None:
    write_tsv(
        path,
        ("start", "end", "speaker"),
        ((f"{piece.start:.2f}", f"{piece.end:.2f}", piece.speaker or "") for piece in pieces),
    )


def read_pieces(path: Path) -> list[Piece]:
    rows = read_tsv(path)
    return [Piece(float(start), float(end), speaker or None) for start, end, speaker in rows]
