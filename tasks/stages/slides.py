"""The stages that read a video's slides and scanned notes."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from pipeline.audio.media import duration
from pipeline.errors import InputError
from pipeline.formats.recording import has_video
from pipeline.lm.model import NgramModel
from pipeline.machine import has_ocr
from pipeline.slides.picture_text import read_trusted_text, write_picture_text, write_video_slides
from pipeline.slides.slide import Slide, read_slides
from pipeline.storage.files import read_lines
from tasks.job import Input, Job, contents_and_formats, paths_of
from tasks.stage import LectureStage, Stage, value
from tasks.stages.audio import Audio, audio_of
from tasks.stages.shared_models import GeneralModel


class Slides(LectureStage):
    """The pictures of a video's slides, with their times and their text as the OCR read it."""

    effort = 4
    version = 2
    audio: Audio = value()

    def build(self, target: Path) -> None:
        write_video_slides(target, self.audio.recording, duration(self.audio.wav))


class ShownText(LectureStage):
    """The words of slides and scanned notes that can be trusted.

    The crawl and the language model treat these words as part of the user's lecture notes.
    """

    kind = "notes"
    version = 2
    slides: Slides | None = value()

    @property
    def _general_model(self) -> GeneralModel:
        return GeneralModel(wikipedia=self.job.wikipedia)

    def needs(self) -> Iterable[Stage]:
        if self.slides:
            yield from (self.slides, self.slides.audio)
        yield self._general_model

    def identity(self) -> object:
        return contents_and_formats(self.job.notes)

    def build(self, target: Path) -> None:
        wikipedia_words = NgramModel.load(self._general_model.model_path).id_of
        write_picture_text(target, paths_of(self.job.notes), self.slides.path if self.slides else None, wikipedia_words)

    def text(self) -> str:
        return read_trusted_text(self.path)

    def sentences(self) -> list[str]:
        return read_lines(self.path / "sentences.txt")

    def warnings(self) -> list[str]:
        return read_lines(self.path / "warnings.txt")

    def on_screen(self) -> list[Slide]:
        return read_slides(self.path)


@lru_cache(maxsize=64)
def _may_be_video(recording: Input | str) -> bool:
    """Tell whether a recording may have video. One given as an address may, since it is not yet downloaded."""
    try:
        return isinstance(recording, str) or has_video(recording.path)
    except (InputError, OSError):  # The stage that reads its sound will report this error.
        return False


def shown_text_of(job: Job) -> ShownText | None:
    """Return the stage that reads slides and scanned notes, or None if there is nothing to read or no OCR."""
    if not has_ocr():
        return None
    reads_video = job.settings.read_slides and _may_be_video(job.audio)
    may_have_scans = any(file.path.suffix.lower() == ".pdf" for file in job.notes)
    if not (reads_video or may_have_scans):
        return None
    return ShownText(job=job, slides=Slides(job=job, audio=audio_of(job)) if reads_video else None)


def slides_of(job: Job) -> list[Slide]:
    """Return the slides of a lecture's video, once its `ShownText` stage has been built."""
    shown_text = shown_text_of(job)
    return shown_text.on_screen() if shown_text else []


def lacks_ocr(job: Job) -> bool:
    """Tell whether a video's slides would be read if only the OCR were installed."""
    return job.settings.read_slides and not has_ocr() and _may_be_video(job.audio)
