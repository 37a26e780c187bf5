"""Whisper's first reading of a lecture, window by window, with no speech left out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.media import read_samples
from pipeline.audio.pauses import levels_of, quietest, sounding
from pipeline.progress import tracked
from pipeline.recognition.whisper import coverage
from pipeline.recognition.whisper.model import Aligned, DecodingMode, Whisper
from pipeline.recognition.whisper.windows import Window
from pipeline.transcript import Segment, Transcript

_MOST_CUTS = 3  # In a row, each inside a part that the one before made.
_SHORTEST_PART = 150  # Frames of 10 ms, like the next two.
_CUT_RANGES = 100, 250, 500
_CLEARANCE = 5  # On each side of a cut. A shorter silence may lie inside a word.
_FEWEST_RECOVERED = 3  # Words. Two readings of the same speech may differ by less.
_FAINT = 8.0  # Decibels under the window's speech.
# Mean log probabilities of words, in nats.
_LEAST_SURE, _LEAST_SURE_IF_FAINT = -1.6, -1.0
_LESS_SURE = 0.5  # Than the first reading. In a bad recording Whisper is sure of nothing.


@dataclass(frozen=True)
class _Sound:
    window: Window
    levels: np.ndarray
    voiced: np.ndarray
    encoded: np.ndarray

    @property
    def loudness(self) -> float:
        """Of its vowels, in decibels."""
        return float(np.percentile(self.levels, 90))


@dataclass(frozen=True)
class _Reading:
    sound: _Sound
    words: list[Aligned]

    @property
    def sureness(self) -> float:
        return sum(word.log_prob for word in self.words) / max(len(self.words), 1)


def encoding_path(folder: Path, start: float) -> Path:
    """Where the encoder's output for the window at `start` is kept, so that nothing is encoded twice."""
    return folder / f"window-{start * FRAME_RATE:.0f}.npy"


class FirstPass:
    def __init__(self, whisper: Whisper, wav: Path, is_speech: np.ndarray | None) -> None:
        """`is_speech` is the detector's verdict on each frame of the recording, if there is one."""
        self._whisper, self._wav, self._is_speech = whisper, wav, is_speech

    def transcribe(self, windows: Sequence[Window], folder: Path, label: str) -> Transcript:
        """A segment for each window that has words. Their encodings go into `folder`."""
        segments = []
        for first in tracked(self._in_batches(windows), label, len(windows)):
            for reading in self._completed(first, _MOST_CUTS):
                if reading.words:
                    window = reading.sound.window
                    np.save(encoding_path(folder, window.start), reading.sound.encoded)
                    words = map(window.in_recording, coverage.timed(reading.words, reading.sound.voiced))
                    segments.append(Segment(window.start, window.end, tuple(words)))
        return Transcript.of(segments)

    def heard_language(self, window: Window, folder: Path) -> str:
        """Its code, in a window that has been transcribed. That is encoded again only if it gave no words."""
        kept = encoding_path(folder, window.start)
        found = self._whisper.languages(np.load(kept) if kept.exists() else self._listen(window).encoded)
        return max(found, key=found.__getitem__)

    def _in_batches(self, windows: Sequence[Window]) -> Iterator[_Reading]:
        for first in range(0, len(windows), size := self._whisper.batch_size):
            yield from self._read(windows[first : first + size])

    def _listen(self, window: Window) -> _Sound:
        samples = b"".join(read_samples(self._wav, piece.start, piece.end) for piece in window.pieces)
        levels = levels_of(samples)
        if self._is_speech is None:
            voiced = sounding(levels)
        else:
            own = [self._is_speech[round(p.start * FRAME_RATE) : round(p.end * FRAME_RATE)] for p in window.pieces]
            is_speech = np.resize(np.concatenate(own), len(levels))
            voiced = sounding(levels, is_speech) & is_speech
        return _Sound(window, levels, voiced, self._whisper.encode(samples))

    def _read(self, windows: Sequence[Window]) -> list[_Reading]:
        sounds = [self._listen(window) for window in windows]
        texts = self._whisper.decode([sound.encoded for sound in sounds])
        return [self._checked(self._aligned(sound, words)) for sound, words in zip(sounds, texts, strict=True)]

    def _aligned(self, sound: _Sound, words: list[str]) -> _Reading:
        return _Reading(sound, self._whisper.align(sound.encoded, words, len(sound.levels)))

    def _again(self, sound: _Sound, mode: DecodingMode) -> _Reading:
        return self._aligned(sound, self._whisper.decode([sound.encoded], mode)[0])

    def _gap(self, reading: _Reading) -> coverage.Span | None:
        """With no detector, sound may be music, and Whisper's verdict that a window has no speech stands."""
        is_music = self._is_speech is None and not reading.words
        return None if is_music else coverage.uncovered(reading.words, reading.sound.voiced)

    def _checked(self, reading: _Reading) -> _Reading:
        """Another reading of the same window, if this one loops or skips."""
        if coverage.is_loop(reading.words):
            reading = self._again(reading.sound, DecodingMode.NO_REPEATS)
        if self._gap(reading):
            timed = self._again(reading.sound, DecodingMode.TIMED)
            if _says_more([timed], reading) and _is_credible(timed, reading):
                return timed
        return reading

    def _completed(self, reading: _Reading, cuts_left: int) -> list[_Reading]:
        """Where speech still has no text, cut the window there. Whisper seldom skips what a window starts with."""
        sound, gap = reading.sound, self._gap(reading)
        if not gap or not cuts_left or len(sound.levels) <= 2 * (_SHORTEST_PART + _CUT_RANGES[0]):
            return [reading]
        if reading.words and 0 < gap[0] == reading.words[-1].end:  # It stopped early, so what it wrote can stay.
            done, rest = sound.window.cut(gap[0])
            kept, halves = [replace(reading, sound=replace(sound, window=done))], self._read([rest])
        else:
            kept, halves = [], self._read(sound.window.cut(_cut_for(gap, sound)))
        parts = [part for half in halves for part in self._completed(half, cuts_left - 1)]
        parts = [*kept, *(part for part in parts if _is_credible(part, reading))]
        return parts if _says_more(parts, reading) else [reading]


def _says_more(parts: Sequence[_Reading], first: _Reading) -> bool:
    return sum(len(part.words) for part in parts) >= len(first.words) + _FEWEST_RECOVERED


def _is_credible(part: _Reading, first: _Reading) -> bool:
    """Whisper invents text for a distant murmur, so a faint part must be surer than a loud one."""
    is_faint = part.sound.loudness < first.sound.loudness - _FAINT
    least = min(_LEAST_SURE_IF_FAINT if is_faint else _LEAST_SURE, first.sureness - _LESS_SURE)
    return part.sureness > least and not coverage.is_crammed(part.words)


def _cut_for(gap: coverage.Span, sound: _Sound) -> int:
    """The nearest pause to the gap's start, else to its end, else to the middle of the window."""
    earliest, latest = _SHORTEST_PART, len(sound.levels) - _SHORTEST_PART
    aim = next((frame for frame in gap if earliest <= frame <= latest), len(sound.levels) // 2)
    for reach in _CUT_RANGES:
        cut = quietest(sound.levels, max(aim - reach, earliest), min(aim + reach, latest))
        if not sound.voiced[cut - _CLEARANCE : cut + _CLEARANCE].any():
            break
    return cut
