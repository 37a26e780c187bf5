"""Whisper's first reading of a lecture, window by window, with no speech left out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.media import read_samples
from pipeline.audio.pauses import levels_of, sounding
from pipeline.language.codes import ENGLISH
from pipeline.language.current import language
from pipeline.language.scripts import Scripts
from pipeline.progress import Progress
from pipeline.recognition.whisper import coverage
from pipeline.recognition.whisper.alternation import Stretch, foreign_language, separate_languages
from pipeline.recognition.whisper.encodings import encoding_path, read_encoding, write_encoding
from pipeline.recognition.whisper.model import Whisper
from pipeline.recognition.whisper.punctuation import punctuate
from pipeline.recognition.whisper.readings import Reading, Sound, read
from pipeline.recognition.whisper.recovery import recover
from pipeline.recognition.whisper.windows import Window
from pipeline.transcript import Segment, Transcript

# So many windows share their retries. It is fixed, unlike the size of a batch, because it can change the text.
_GROUP = 18


@dataclass(frozen=True)
class ForeignSpeech:
    """Speech in another language than the lecture's, with its times in seconds of the recording."""

    start: float
    end: float
    code: str
    is_decoded: bool  # Whether it was decoded in that language. If not, its text may be translated or invented.


class FirstPass:
    def __init__(self, whisper: Whisper, wav: Path, is_speech: np.ndarray | None, script: str = "") -> None:
        """`is_speech` is the detector's verdict on each frame of the recording, if there is one.

        `script` is the ISO 15924 code of the script to write in, if that is not left to the language.
        """
        self._whisper, self._wav, self._is_speech, self._script = whisper, wav, is_speech, script
        self.foreign_speech: list[ForeignSpeech] = []  # In the windows that have been transcribed.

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
            repaired = punctuate(self._whisper, self._recovered(readings))
            for window, reading in zip(readings, repaired, strict=True):
                if reading.words:
                    write_encoding(encoding_path(folder, window.start), reading.sound.encoded)
                    words = map(window.in_recording, coverage.timed(reading.words, reading.sound.voiced))
                    segments.append(Segment(window.start, window.end, tuple(words)))
        return Transcript.of(segments)

    def _recovered(self, readings: dict[Window, Reading]) -> list[Reading]:
        """Return the readings in order, with what Whisper skipped, or wrote in the wrong language or script."""
        if language() == ENGLISH:  # Whisper keeps to its script, and many of its models know no other language.
            return recover(self._whisper, list(readings.values()))
        scripts, result = Scripts.of(language(), self._script), dict(readings)
        usual, rewritten = list[Window](), list[Window]()
        separated = separate_languages(self._whisper, list(readings.values()))
        for window, (reading, foreign) in zip(readings, separated, strict=True):
            self.foreign_speech += (_in_recording(stretch, window) for stretch in foreign)
            in_script = None if foreign else self._in_script(reading, scripts)
            result[window] = in_script or reading
            if not any(stretch.is_decoded for stretch in foreign):  # Such a stretch has been searched for gaps.
                (rewritten if in_script else usual).append(window)
        for group in filter(None, (usual, rewritten)):
            whisper = self._whisper.held_to(scripts) if group is rewritten else self._whisper
            result |= zip(group, recover(whisper, [result[window] for window in group]), strict=True)
        return list(result.values())

    def _in_script(self, reading: Reading, scripts: Scripts) -> Reading | None:
        """Return a window decoded again, if its text is in the wrong script and the new one is not."""
        if not scripts.misfit(" ".join(reading.texts)):
            return None
        (words,) = read(self._whisper.held_to(scripts), [reading.sound.encoded], [len(reading.sound.levels)])
        is_mended = words and not scripts.misfit(" ".join(word.text for word in words))
        return Reading(reading.sound, words) if is_mended else None

    def heard_language(self, window: Window, folder: Path) -> str:
        """Return the code of the language in a transcribed window, which is encoded again only if it gave no words."""
        kept = encoding_path(folder, window.start)
        found = self._whisper.languages(read_encoding(kept) if kept.exists() else self._sound(window).encoded)
        if language() == ENGLISH and (code := foreign_language(found)):  # No other window of English is tested.
            self.foreign_speech.append(ForeignSpeech(window.start, window.end, code, is_decoded=False))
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


def _in_recording(stretch: Stretch, window: Window) -> ForeignSpeech:
    start, end = (window.time_in_recording(frame / FRAME_RATE) for frame in (stretch.frames[0], stretch.frames[-1]))
    return ForeignSpeech(start, end, stretch.code, stretch.is_decoded)
