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


class Batched(PlainWhisper):
    """faster-whisper's batched pipeline, with its own speech detector and with word times."""

    def options(self) -> dict[str, str]:
        """Return further arguments for faster-whisper's `transcribe`."""
        return {}

    def results(self, target: Path) -> Iterable[Result]:
        from faster_whisper import BatchedInferencePipeline

        engine = PlainWhisperEngine(self.system.whisper_model, self.job.settings, **self.options())
        engine.model = BatchedInferencePipeline(engine.model)
        yield transcribe(engine, self.audio.wav, [Piece(0, duration(self.audio.wav))])


class Hotwords(Batched):
    """The batched pipeline, with the title, keywords and glossary as `hotwords`, which are cut to 223 tokens."""

    def options(self) -> dict[str, str]:
        terms = [term for file in self.job.glossaries for term in Glossary.read(file.path).terms]
        return {"hotwords": ", ".join([self.job.title, self.job.keywords, *terms])}

    def identity(self) -> object:
        return super().identity(), self.options()
