"""Pieces of speech, spliced into the 30 s that Whisper hears at a time.

A window costs the same however little it holds, and Whisper invents text in long silences. So windows
are filled, and what lies between distant pieces is left out. A window may hold several speakers: Whisper
hears an answer better after its question.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.pauses import Piece
from pipeline.audio.viterbi import runs_of
from pipeline.language.codes import ENGLISH
from pipeline.language.current import language
from pipeline.transcript import Word

WINDOW_SECONDS = 30
# Whisper writes at most 224 tokens for a window. In any other script it needs one or more for each letter.
_COMPACT_SCRIPTS = ("Latn", "Cyrl", "Grek", "Arab", "Hebr", "Hans", "Hant", "Jpan", "Kore")
_KEPT_GAP = 0.5  # Seconds between two pieces. Each piece has some silence of its own as well.
_SHORTEST_PAUSE, _SENTENCE_PAUSE = 0.2, 1.0  # Seconds.
_CUT_INSIDE_SPEECH = 0.8  # What it costs, in windows, to end one where the speaker does not pause.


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

    def in_recording(self, word: Word) -> Word:
        """The word with its times on the recording's clock. It stays inside one piece."""
        number = self._piece_at((word.start + word.end) / 2)
        piece, offset = self.pieces[number], self.offsets[number]
        start, end = (min(max(piece.start + time - offset, piece.start), piece.end) for time in (word.start, word.end))
        return replace(word, start=round(start, 2), end=round(end, 2))

    def time_in_recording(self, seconds: float) -> float:
        number = self._piece_at(seconds)
        return round(self.pieces[number].start + seconds - self.offsets[number], 2)

    def _piece_at(self, seconds: float) -> int:
        return sum(offset <= seconds for offset in self.offsets[1:-1])


def _spliced(pieces: Sequence[Piece]) -> Window:
    joined = [pieces[0]]
    for piece in pieces[1:]:
        if piece.start - joined[-1].end <= _KEPT_GAP:
            piece = replace(joined.pop(), end=piece.end)
        joined.append(piece)
    return Window(tuple(joined))


def _phrases(pieces: Sequence[Piece], voiced: np.ndarray) -> tuple[list[Piece], list[float]]:
    """The pieces, cut in the middle of each inner pause, and the length of the pause that each part ends in."""
    phrases, pauses = [], np.zeros(len(voiced) + 1)
    silences = [(first, end) for first, end, is_voiced in runs_of(voiced) if not is_voiced]
    for first, end in silences:
        pauses[first : end + 1] = (end - first) / FRAME_RATE
    inner = [(first, end) for first, end in silences if pauses[first] >= _SHORTEST_PAUSE]
    firsts, ends = np.array(inner).reshape(-1, 2).T / FRAME_RATE
    for piece in pieces:
        middles = ((firsts + ends) / 2)[(piece.start < firsts) & (ends < piece.end)]
        phrases += [Piece(*times) for times in pairwise([piece.start, *middles.round(2).tolist(), piece.end])]
    return phrases, [float(pauses[min(round(phrase.end * FRAME_RATE), len(voiced))]) for phrase in phrases]


def windows(pieces: Sequence[Piece], voiced: np.ndarray) -> list[Window]:
    """Few windows, that end at the longest pauses. `voiced` says which frames of the recording hold sound."""
    phrases, pauses = _phrases(pieces, voiced)
    is_compact = language() == ENGLISH or language().script in _COMPACT_SCRIPTS
    longest = WINDOW_SECONDS if is_compact else WINDOW_SECONDS / 2
    best: list[tuple[float, int]] = [(0, 0)] + [(math.inf, 0)] * len(phrases)
    for end in range(1, len(phrases) + 1):
        cost = 1 + _CUT_INSIDE_SPEECH * max(0, 1 - pauses[end - 1] / _SENTENCE_PAUSE)
        for start in reversed(range(end)):
            if end - start > 1 and _spliced(phrases[start:end]).seconds > longest:
                break
            best[end] = min(best[end], (best[start][0] + cost, start))
    found, end = [], len(phrases)
    while end:
        found.append(_spliced(phrases[best[end][1] : end]))
        end = best[end][1]
    return found[::-1]
