"""Whisper's first reading of a lecture, window by window, with no speech left out."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.media import read_samples
from pipeline.audio.pauses import levels_of, sounding
from pipeline.progress import Progress
from pipeline.recognition.whisper import coverage
from pipeline.recognition.whisper.encodings import encoding_path, read_encoding, write_encoding
from pipeline.recognition.whisper.model import Whisper
from pipeline.recognition.whisper.punctuation import punctuate
from pipeline.recognition.whisper.readings import Reading, Sound, read
from pipeline.recognition.whisper.recovery import recover
from pipeline.recognition.whisper.windows import Window
from pipeline.transcript import Segment, Transcript

# So many windows share their retries. It is fixed, unlike the size of a batch, because it can change the text.
_GROUP = 18


class FirstPass:
    def __init__(self, whisper: Whisper, wav: Path, is_speech: np.ndarray | None) -> None:
        """`is_speech` is the detector's verdict on each frame of the recording, if there is one."""
        self._whisper, self._wav, self._is_speech = whisper, wav, is_speech

    def transcribe(self, windows: Sequence[Window], folder: Path, label: str) -> Transcript:
        """Return a segment for each window that has words, and write their encodings into `folder`."""
        segments, progress = [], Progress(label, len(windows))
        for first in range(0, len(windows), _GROUP):
            group, readings = windows[first : first + _GROUP], {}
            for number, (window, reading) in enumerate(zip(group, self._read(group), strict=True), first + 1):
                # With no detector, sound may be music, so Whisper's verdict that a window has no speech stands.
                if reading.words or self._is_speech is not None:
                    readings[window] = reading
                progress.update(number)
            repaired = punctuate(self._whisper, recover(self._whisper, list(readings.values())))
            for window, reading in zip(readings, repaired, strict=True):
                if reading.words:
                    write_encoding(encoding_path(folder, window.start), reading.sound.encoded)
                    words = map(window.in_recording, coverage.timed(reading.words, reading.sound.voiced))
                    segments.append(Segment(window.start, window.end, tuple(words)))
        return Transcript.of(segments)

    def heard_language(self, window: Window, folder: Path) -> str:
        """Return the code of the language in a transcribed window, which is encoded again only if it gave no words."""
        kept = encoding_path(folder, window.start)
        found = self._whisper.languages(read_encoding(kept) if kept.exists() else self._sound(window).encoded)
        return max(found, key=found.__getitem__)

    def _read(self, windows: Sequence[Window]) -> Iterator[Reading]:
        for first in range(0, len(windows), self._whisper.batch_size):
            sounds = [self._sound(window) for window in windows[first : first + self._whisper.batch_size]]
            texts = read(self._whisper, [sound.encoded for sound in sounds], [len(sound.levels) for sound in sounds])
            yield from map(Reading, sounds, texts)

    def _sound(self, window: Window) -> Sound:
        samples = b"".join(read_samples(self._wav, piece.start, piece.end) for piece in window.pieces)
        levels = levels_of(samples)
        if self._is_speech is None:
            voiced = sounding(levels)
        else:
            by_piece = [self._is_speech[round(p.start * FRAME_RATE) : round(p.end * FRAME_RATE)] for p in window.pieces]
            is_speech = np.resize(np.concatenate(by_piece), len(levels))
            voiced = sounding(levels, is_speech) & is_speech
        return Sound(samples, levels, voiced, self._whisper.encode(samples))
