"""The slides in a video or in scanned notes, and the words of theirs that can be trusted."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from pipeline.audio.media import duration
from pipeline.errors import InputError
from pipeline.formats.notes import Notes
from pipeline.formats.recording import has_video
from pipeline.language.sentences import capitalised_throughout, loose_sentences
from pipeline.lm.model import Model
from pipeline.machine import has_ocr
from pipeline.slides import slide
from pipeline.slides.slide import Slide, read_slides, write_slides
from pipeline.storage.files import read_lines, write_lines, write_text
from tasks.job import Input, Job
from tasks.stage import LectureStage, Stage, value
from tasks.stages.audio import Audio, audio_of
from tasks.stages.shared_models import GeneralModel


class Slides(LectureStage):
    effort = 4
    version = 2
    audio: Audio = value()

    def build(self, target: Path) -> None:
        from pipeline.slides.reading import Reading, read_video

        recording = self.audio.recording
        reading = read_video(recording, duration(self.audio.wav), target) if has_video(recording) else Reading()
        write_slides(target / slide.FILE_NAME, reading.slides, reading.track)
        write_lines(target / "agreed.txt", sorted(reading.agreed))
        write_lines(target / "warnings.txt", reading.notes)


class ShownText(LectureStage):
    """For the crawl and the model, it is more notes."""

    kind = "notes"
    version = 2
    slides: Slides | None = value()

    def needs(self) -> Iterable[Stage]:
        return *([self.slides, self.slides.audio] if self.slides else []), GeneralModel(wikipedia=self.job.wikipedia)

    def identity(self) -> object:
        return [(file.digest, file.path.suffix.lower()) for file in self.job.notes]

    def build(self, target: Path) -> None:
        from pipeline.slides.shown_text import Shown

        shown = Shown(Model.load(GeneralModel(wikipedia=self.job.wikipedia).model_path).id_of)
        for file in self.job.notes:
            shown.add_notes(file.path, Notes.read(file.path))
        if self.slides:
            shown.add_video(read_slides(self.slides.path), set(read_lines(self.slides.path / "agreed.txt")))
            shown.warnings += read_lines(self.slides.path / "warnings.txt")
        track = slide.read_track(self.slides.path) if self.slides else None
        write_slides(target / slide.FILE_NAME, shown.slides, track or 0)
        write_text(target / "trusted.txt", text := "\n".join(shown.trusted))
        write_lines(target / "sentences.txt", dict.fromkeys(loose_sentences(text)))
        write_lines(target / "capitals.txt", sorted(capitalised_throughout(text)))
        write_lines(target / "warnings.txt", shown.warnings)

    def text(self) -> str:
        return (self.path / "trusted.txt").read_text(encoding="utf-8")

    def sentences(self) -> list[str]:
        return read_lines(self.path / "sentences.txt")

    def warnings(self) -> list[str]:
        return read_lines(self.path / "warnings.txt")

    def on_screen(self) -> list[Slide]:
        return read_slides(self.path)


@lru_cache(maxsize=64)
def _is_video(recording: Input | str) -> bool:
    """Of an address, nobody knows until it has been downloaded."""
    try:
        return isinstance(recording, str) or has_video(recording.path)
    except (InputError, OSError):  # Reading its sound will say why.
        return False


def shown_text_of(job: Job) -> ShownText | None:
    if not has_ocr():
        return None
    slides = Slides(job=job, audio=audio_of(job)) if job.settings.read_slides and _is_video(job.audio) else None
    may_have_scans = any(file.path.suffix.lower() == ".pdf" for file in job.notes)
    return ShownText(job=job, slides=slides) if slides or may_have_scans else None


def slides_of(job: Job) -> list[Slide]:
    """Return the slides of a lecture's video, once its `shown_text_of` stage has been built."""
    return shown.on_screen() if (shown := shown_text_of(job)) else []


def lacks_ocr(job: Job) -> bool:
    return job.settings.read_slides and not has_ocr() and _is_video(job.audio)
