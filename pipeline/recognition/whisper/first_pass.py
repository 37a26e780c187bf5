"""The first pass: transcribing a lecture with Whisper, window by window, and repairing what it skips or garbles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.media import read_samples
from pipeline.audio.pauses import active_frames, levels_of
from pipeline.language.codes import ENGLISH
from pipeline.language.current import language
from pipeline.language.scripts import Scripts
from pipeline.progress import Progress
from pipeline.recognition.whisper import coverage
from pipeline.recognition.whisper.alternation import Stretch, foreign_language, separate_languages
from pipeline.recognition.whisper.encodings import encoding_path, read_encoding, write_encoding
from pipeline.recognition.whisper.hypotheses import Hypothesis, WindowAudio, decode_and_align
from pipeline.recognition.whisper.model import Whisper
from pipeline.recognition.whisper.punctuation import punctuate
from pipeline.recognition.whisper.recovery import recover
from pipeline.recognition.whisper.windows import Window
from pipeline.transcript import Segment, Transcript

# This many windows are repaired together, sharing the extra decoding that recovers their skipped speech. The grouping
# can change the text, so this size is fixed, unlike the decoder's batch size, which depends on the free memory.
_GROUP_SIZE = 18


@dataclass(frozen=True)
class ForeignSpeech:
    """Speech in a language other than the lecture's, with times in seconds from the start of the recording."""

    start: float
    end: float
    code: str
    is_decoded: bool  # Whether it was decoded in that language. If not, its text may be translated or invented.


class FirstPass:
    """The first pass over the windows of one recording."""

    def __init__(self, whisper: Whisper, wav: Path, is_speech: NDArray[np.bool_] | None, script: str = "") -> None:
        """Set up the pass.

        `is_speech` is the voice activity detector's decision for each 10 ms frame of the recording, or None if no
        detector is used. `script` is the ISO 15924 code of the script to write in, or "" for the language's usual one.
        """
        self._whisper, self._wav, self._is_speech, self._script = whisper, wav, is_speech, script
        self.foreign_speech: list[ForeignSpeech] = []  # This grows as windows are transcribed.

    def transcribe(self, windows: Sequence[Window], folder: Path, label: str) -> Transcript:
        """Return a segment for each window that has words, and write those windows' encoder outputs into `folder`."""
        segments, progress = [], Progress(label, len(windows))
        for first in range(0, len(windows), _GROUP_SIZE):
            group, hypotheses = windows[first : first + _GROUP_SIZE], {}
            for number, (window, hypothesis) in enumerate(zip(group, self._decode(group), strict=True), first + 1):
                # An empty window is searched for skipped speech only if a voice activity detector is in use. Without
                # one, the window's sound may be music.
                if hypothesis.words or self._is_speech is not None:
                    hypotheses[window] = hypothesis
                progress.update(number)
            punctuated = punctuate(self._whisper, self._repair(hypotheses))
            for window, hypothesis in zip(hypotheses, punctuated, strict=True):
                if hypothesis.words:
                    write_encoding(encoding_path(folder, window.start), hypothesis.audio.encoder_output)
                    words = map(window.in_recording, coverage.to_timed_words(hypothesis.words, hypothesis.audio.voiced))
                    segments.append(Segment(window.start, window.end, tuple(words)))
        return Transcript.of(segments)

    def _repair(self, hypotheses: dict[Window, Hypothesis]) -> list[Hypothesis]:
        """Return the hypotheses in order, with skipped speech recovered and a wrong language or script corrected."""
        # English needs neither check: Whisper keeps to the Latin script, and many models know no other language.
        if language() == ENGLISH:
            return recover(self._whisper, list(hypotheses.values()))
        scripts, repaired = Scripts.of(language(), self._script), dict(hypotheses)
        ordinary_windows, redecoded_windows = list[Window](), list[Window]()
        separated = separate_languages(self._whisper, list(hypotheses.values()))
        for window, (hypothesis, foreign) in zip(hypotheses, separated, strict=True):
            self.foreign_speech += (_in_recording(stretch, window) for stretch in foreign)
            redecoded = None if foreign else self._redecode_in_script(hypothesis, scripts)
            repaired[window] = redecoded or hypothesis
            # A window that was decoded again by language has already been searched for gaps.
            if not any(stretch.is_decoded for stretch in foreign):
                (redecoded_windows if redecoded else ordinary_windows).append(window)
        for group in filter(None, (ordinary_windows, redecoded_windows)):
            whisper = self._whisper.restricted_to(scripts) if group is redecoded_windows else self._whisper
            repaired |= zip(group, recover(whisper, [repaired[window] for window in group]), strict=True)
        return list(repaired.values())

    def _redecode_in_script(self, hypothesis: Hypothesis, scripts: Scripts) -> Hypothesis | None:
        """Decode a window again if its text is in the wrong script.

        Return None if the script was already right, or if the new text is empty or still in the wrong script.
        """
        if not scripts.misfit(" ".join(hypothesis.texts)):
            return None
        (words,) = decode_and_align(
            self._whisper.restricted_to(scripts), [hypothesis.audio.encoder_output], [len(hypothesis.audio.levels)]
        )
        is_fixed = words and not scripts.misfit(" ".join(word.text for word in words))
        return Hypothesis(hypothesis.audio, words) if is_fixed else None

    def identify_language(self, window: Window, folder: Path) -> str:
        """Return the code of the likeliest language in a transcribed window.

        The encoder output is read from `folder`. Nothing is stored for a window with no words, so it is encoded again.
        """
        stored = encoding_path(folder, window.start)
        probabilities = self._whisper.languages(
            read_encoding(stored) if stored.exists() else self._window_audio(window).encoder_output
        )
        # In an English lecture, this is the only test for foreign speech.
        if language() == ENGLISH and (code := foreign_language(probabilities)):
            self.foreign_speech.append(ForeignSpeech(window.start, window.end, code, is_decoded=False))
        return max(probabilities, key=probabilities.__getitem__)

    def _decode(self, windows: Sequence[Window]) -> Iterator[Hypothesis]:
        for first in range(0, len(windows), self._whisper.batch_size):
            audios = [self._window_audio(window) for window in windows[first : first + self._whisper.batch_size]]
            word_lists = decode_and_align(
                self._whisper, [audio.encoder_output for audio in audios], [len(audio.levels) for audio in audios]
            )
            yield from map(Hypothesis, audios, word_lists)

    def _window_audio(self, window: Window) -> WindowAudio:
        """Read a window's samples, mark the frames that hold speech, and run the encoder."""
        samples = b"".join(read_samples(self._wav, piece.start, piece.end) for piece in window.pieces)
        levels = levels_of(samples)
        if self._is_speech is None:
            voiced = active_frames(levels)
        else:
            by_piece = [
                self._is_speech[round(piece.start * FRAME_RATE) : round(piece.end * FRAME_RATE)]
                for piece in window.pieces
            ]
            is_speech = np.resize(np.concatenate(by_piece), len(levels))
            voiced = active_frames(levels, is_speech) & is_speech
        return WindowAudio(samples, levels, voiced, self._whisper.encode(samples))


def _in_recording(stretch: Stretch, window: Window) -> ForeignSpeech:
    start, end = (window.time_in_recording(frame / FRAME_RATE) for frame in (stretch.frames[0], stretch.frames[-1]))
    return ForeignSpeech(start, end, stretch.code, stretch.is_decoded)
