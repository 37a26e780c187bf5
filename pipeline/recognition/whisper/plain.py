"""faster-whisper as it comes, which our Whisper engine is measured against."""

from dataclasses import replace

from pipeline.audio.pauses import Piece
from pipeline.language.codes import whisper_code
from pipeline.language.current import language
from pipeline.recognition.engine import Recognised
from pipeline.recognition.whisper.model import as_floats, explaining_gpu_errors, load
from pipeline.settings import Settings
from pipeline.transcript import Word


class PlainWhisperEngine:
    """The baseline: faster-whisper's own defaults, on a piece of any length."""

    def __init__(self, name: str, settings: Settings = Settings(), **options: object) -> None:
        self.model, self._options = load(name, settings), options
        import ctranslate2

        ctranslate2.set_random_seed(0)  # It samples when a window goes wrong.

    @explaining_gpu_errors()
    def recognise(self, samples: bytes, piece: Piece) -> Recognised:
        code, words = whisper_code(language()), list[Word]()
        segments, _ = self.model.transcribe(as_floats(samples), code, word_timestamps=True, **self._options)
        for segment in segments:
            for heard in segment.words:
                start, end = (round(piece.start + float(time), 2) for time in (heard.start, heard.end))
                if words and not heard.word.startswith(" "):  # As the rest of "well-known".
                    words[-1] = replace(words[-1], word=words[-1].word + heard.word, end=end)
                elif heard.word.strip():
                    words.append(Word(heard.word.strip(), start, end, round(float(heard.probability), 3)))
        return Recognised(words)
