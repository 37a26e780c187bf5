"""Grouping pieces of speech into the windows of up to 30 s that Whisper decodes at a time.

A window costs the same however little it holds, and Whisper invents text in long silences. So windows are packed with
speech, and the audio between distant pieces is left out. A window may hold several speakers, because Whisper recognises
an answer better after its question.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.pauses import Piece
from pipeline.audio.viterbi import runs_of
from pipeline.language.codes import ENGLISH
from pipeline.language.current import language
from pipeline.transcript import Word

WINDOW_SECONDS = 30
# Whisper writes at most 224 tokens for a window. A script that is not listed here takes at least one token for each
# letter, so its windows are half as long.
_COMPACT_SCRIPTS = ("Latn", "Cyrl", "Grek", "Arab", "Hebr", "Hans", "Hant", "Jpan", "Kore")
_MAX_KEPT_GAP_SECONDS = 0.5  # A longer gap between two pieces is cut out. Each piece also has some silence of its own.
# A piece may be cut at any pause of at least the minimum length. The cost of ending a window falls as the pause gets
# longer, and reaches zero at the length of a pause between sentences.
_MIN_PAUSE_SECONDS, _SENTENCE_PAUSE_SECONDS = 0.2, 1.0
_MID_SPEECH_CUT_COST = 0.8  # The cost of ending a window where there is no pause. Each window itself costs 1.


@dataclass(frozen=True)
class Window:
    """Pieces of a recording that are played end to end as one input to Whisper."""

    pieces: tuple[Piece, ...]

    @property
    def start(self) -> float:
        return self.pieces[0].start

    @property
    def end(self) -> float:
        return self.pieces[-1].end

    @property
    def offsets(self) -> list[float]:
        """The time in the window at which each piece starts, and then the window's length, in seconds."""
        return list(accumulate((piece.end - piece.start for piece in self.pieces), initial=0.0))

    @property
    def seconds(self) -> float:
        return self.offsets[-1]

    def in_recording(self, word: Word) -> Word:
        """Convert a word's times from the window to the recording, clipping them to the piece that holds its middle."""
        index = self._piece_at((word.start + word.end) / 2)
        piece, offset = self.pieces[index], self.offsets[index]
        start, end = (min(max(piece.start + time - offset, piece.start), piece.end) for time in (word.start, word.end))
        return replace(word, start=round(start, 2), end=round(end, 2))

    def time_in_recording(self, seconds: float) -> float:
        index = self._piece_at(seconds)
        return round(self.pieces[index].start + seconds - self.offsets[index], 2)

    def _piece_at(self, seconds: float) -> int:
        return sum(offset <= seconds for offset in self.offsets[1:-1])


def _spliced(pieces: Sequence[Piece]) -> Window:
    """Make a window of pieces, joining those that are close together."""
    joined = [pieces[0]]
    for piece in pieces[1:]:
        if piece.start - joined[-1].end <= _MAX_KEPT_GAP_SECONDS:
            piece = replace(joined.pop(), end=piece.end)
        joined.append(piece)
    return Window(tuple(joined))


def _phrases(pieces: Sequence[Piece], voiced: NDArray[np.bool_]) -> tuple[list[Piece], list[float]]:
    """Cut the pieces in the middle of each pause. Return the parts, and the seconds of pause at the end of each."""
    phrases, pause_seconds = [], np.zeros(len(voiced) + 1)
    silences = [(first, end) for first, end, is_voiced in runs_of(voiced) if not is_voiced]
    for first, end in silences:
        pause_seconds[first : end + 1] = (end - first) / FRAME_RATE
    long_silences = [(first, end) for first, end in silences if pause_seconds[first] >= _MIN_PAUSE_SECONDS]
    starts, ends = np.array(long_silences).reshape(-1, 2).T / FRAME_RATE
    for piece in pieces:
        middles = ((starts + ends) / 2)[(piece.start < starts) & (ends < piece.end)]
        phrases += [Piece(*times) for times in pairwise([piece.start, *middles.round(2).tolist(), piece.end])]
    return phrases, [float(pause_seconds[min(round(phrase.end * FRAME_RATE), len(voiced))]) for phrase in phrases]


def windows(pieces: Sequence[Piece], voiced: NDArray[np.bool_]) -> list[Window]:
    """Group pieces into windows, preferring few windows and windows that end at long pauses.

    `voiced` marks the recording's 10 ms frames that hold sound.
    """
    phrases, pauses = _phrases(pieces, voiced)
    is_compact = language() == ENGLISH or language().script in _COMPACT_SCRIPTS
    max_seconds = WINDOW_SECONDS if is_compact else WINDOW_SECONDS / 2
    # Dynamic programming: best[n] holds the lowest cost of the first n phrases, and the index of the phrase that starts
    # their last window.
    best: list[tuple[float, int]] = [(0, 0)] + [(math.inf, 0)] * len(phrases)
    for end in range(1, len(phrases) + 1):
        cost = 1 + _MID_SPEECH_CUT_COST * max(0, 1 - pauses[end - 1] / _SENTENCE_PAUSE_SECONDS)
        for start in reversed(range(end)):
            if end - start > 1 and _spliced(phrases[start:end]).seconds > max_seconds:
                break
            best[end] = min(best[end], (best[start][0] + cost, start))
    chosen, end = [], len(phrases)
    while end:
        chosen.append(_spliced(phrases[best[end][1] : end]))
        end = best[end][1]
    return chosen[::-1]
