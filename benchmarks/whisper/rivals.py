"""Other ways to run faster-whisper, which a user might choose over ours."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.audio.media import duration
from pipeline.audio.pauses import Piece
from pipeline.formats.glossary import Glossary
from pipeline.recognition.engine import transcribe
from pipeline.recognition.whisper.plain import PlainWhisperEngine
from tasks.stages.transcript import Result
from tasks.stages.whisper_transcript import PlainWhisper


class Hotwords(PlainWhisper):
    """It is told what we are: the title, the keywords and the glossary. It keeps the first 223 tokens."""

    def hotwords(self) -> str:
        terms = [term for file in self.job.glossaries for term in Glossary.read(file.path).terms]
        return ", ".join([self.job.title, self.job.keywords, *terms])

    def identity(self) -> object:
        return super().identity(), self.hotwords()

    def results(self, target: Path) -> Iterable[Result]:
        # A full list and the text so far would fill Whisper's context, and faster-whisper would crash.
        options = {"hotwords": self.hotwords(), "condition_on_previous_text": not self.job.glossaries}
        engine = PlainWhisperEngine(self.system.whisper_model, self.job.settings, **options)
        yield transcribe(engine, self.audio.wav, [Piece(0, duration(self.audio.wav))])


class Batched(PlainWhisper):
    """faster-whisper's own speech detector and batches."""

    def results(self, target: Path) -> Iterable[Result]:
        from faster_whisper import BatchedInferencePipeline

        engine = PlainWhisperEngine(self.system.whisper_model, self.job.settings)
        engine.model = BatchedInferencePipeline(engine.model)
        yield transcribe(engine, self.audio.wav, [Piece(0, duration(self.audio.wav))])
