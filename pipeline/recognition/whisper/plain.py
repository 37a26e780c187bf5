"""Unmodified faster-whisper, the baseline against which our Whisper engine is measured."""

from dataclasses import replace

from pipeline.audio.pauses import Piece
from pipeline.language.codes import whisper_code
from pipeline.language.current import language
from pipeline.recognition.engine import Recognised
from pipeline.recognition.whisper.model import as_floats, explaining_gpu_errors, load
from pipeline.settings import Settings
from pipeline.transcript import Word


class PlainWhisperEngine:
    """An engine that runs faster-whisper with its defaults, or with `options`, on a piece of any length."""

    def __init__(self, name: str, settings: Settings = Settings(), **options: object) -> None:
        self.model, self._options = load(name, settings), options
        import ctranslate2

        ctranslate2.set_random_seed(0)  # faster-whisper falls back to sampling when a window goes wrong.

    @explaining_gpu_errors()
    def recognise(self, samples: bytes, piece: Piece) -> Recognised:
        """Transcribe a piece's 16-bit samples. The words' times are in seconds from the start of the recording."""
        code, words = whisper_code(language()), list[Word]()
        segments, _ = self.model.transcribe(as_floats(samples), code, word_timestamps=True, **self._options)
        for segment in segments:
            for word in segment.words:
                start, end = (round(piece.start + float(time), 2) for time in (word.start, word.end))
                if words and not word.word.startswith(" "):  # This continues the previous word, as in "well-known".
                    words[-1] = replace(words[-1], word=words[-1].word + word.word, end=end)
                elif word.word.strip():
                    words.append(Word(word.word.strip(), start, end, round(float(word.probability), 3)))
        return Recognised(words)
