"""Pieces of speech, spliced into the 30 s that Whisper hears at a time.

A window costs the same however little it holds, and Whisper invents text in long silences. So windows
are filled, and what lies between distant pieces is left out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.pauses import Piece
from pipeline.transcript import Word

WINDOW_SECONDS = 30
_KEPT_GAP = 0.5  # Seconds between two pieces. Each piece has some silence of its own as well.
_CUT_INSIDE_SPEECH = 0.6  # What it costs, in windows, to end one where the speaker does not pause.


@dataclass(frozen=True)
class Window:
    pieces: tuple[Piece, ...]

    @property
    def start(self) -> float:
        return self.pieces[0].start

    @property
    def end(self) -> float:
        return self.pieces[-1].end

    @property
    def offsets(self) -> list[float]:
        """Where each piece starts in the window, and where the last one ends, in seconds."""
        return list(accumulate((piece.end - piece.start for piece in self.pieces), initial=0.0))

    @property
    def seconds(self) -> float:
        return self.offsets[-1]

    def cut(self, frame: int) -> tuple["Window", "Window"]:
        number = self._piece_at(frame / FRAME_RATE)
        piece = self.pieces[number]
        moment = round(piece.start + frame / FRAME_RATE - self.offsets[number], 2)
        before = *self.pieces[:number], replace(piece, end=moment)
        after = replace(piece, start=moment), *self.pieces[number + 1 :]
        first, second = (Window(tuple(p for p in half if p.end > p.start)) for half in (before, after))
        return first, second

    def in_recording(self, word: Word) -> Word:
        """The word with its times on the recording's clock. It stays inside one piece."""
        number = self._piece_at((word.start + word.end) / 2)
        piece, offset = self.pieces[number], self.offsets[number]
        start, end = (min(max(piece.start + time - offset, piece.start), piece.end) for time in (word.start, word.end))
        return replace(word, start=round(start, 2), end=round(end, 2))

    def _piece_at(self, seconds: float) -> int:
        return sum(offset <= seconds for offset in self.offsets[1:-1])


def _spliced(pieces: Sequence[Piece]) -> Window:
    joined = [pieces[0]]
    for piece in pieces[1:]:
        if piece.start - joined[-1].end <= _KEPT_GAP:
            piece = replace(joined.pop(), end=piece.end)
        joined.append(piece)
    return Window(tuple(joined))


def windows(pieces: Sequence[Piece]) -> list[Window]:
    """Few windows, each of one speaker, that end at the longest pauses."""
    best: list[tuple[float, int]] = [(0, 0)] + [(math.inf, 0)] * len(pieces)
    for end in range(1, len(pieces) + 1):
        gap = pieces[end].start - pieces[end - 1].end if end < len(pieces) else _KEPT_GAP
        cost = 1 + _CUT_INSIDE_SPEECH * max(0, 1 - gap / _KEPT_GAP)
        for start in reversed(range(end)):
            is_too_long = end - start > 1 and _spliced(pieces[start:end]).seconds > WINDOW_SECONDS
            if is_too_long or pieces[start].speaker != pieces[end - 1].speaker:
                break
            best[end] = min(best[end], (best[start][0] + cost, start))
    found, end = [], len(pieces)
    while end:
        found.append(_spliced(pieces[best[end][1] : end]))
        end = best[end][1]
    return found[::-1]
