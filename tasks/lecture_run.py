"""One lecture of a run. Its graph is built only if it has work to do, since that takes a tenth of a second."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import cached_property
from pathlib import Path

from pipeline.formats.courses.lecture import Lecture
from pipeline.machine import has_ocr
from pipeline.progress import warn_once
from pipeline.recognition.transformer.model_cache import model_identity
from pipeline.results import cleaning
from pipeline.results.stamp import Stamp
from pipeline.scoring.scorecard import Scorecard
from pipeline.storage.files import digest, remove
from pipeline.systems import System
from pipeline.web.report import LectureResult
from tasks.job import Job, Wikipedia, code_digest
from tasks.languages import systems_for
from tasks.plan import plan
from tasks.stage import Stage
from tasks.stages.finish import Finish
from tasks.stages.lecture_folder import Report, Transcripts
from tasks.stages.shared_models import DECODER_RELEASE


def shared_key(chosen: Sequence[System], wikipedia: Wikipedia) -> str:
    models = [model_identity(system.whisper_model) for system in chosen if system.whisper_model]
    models += [model_identity(wikipedia.settings.language_model)]
    return digest(code_digest(), DECODER_RELEASE, chosen, models, wikipedia, wikipedia.settings.read_slides, has_ocr())


class LectureRun:
    def __init__(
        self,
        lecture: Lecture,
        folder: Path,
        make_job: Callable[[Lecture], Job],
        chosen: Sequence[System],
        shared_key: str,
    ) -> None:
        self.lecture, self.folder, self._make_job = lecture, folder, make_job
        self._chosen, self._shared_key = chosen, shared_key
        self.blocked_by: str | None = None  # The failure of something that all lectures need.

    @cached_property
    def job(self) -> Job:
        return self._make_job(self.lecture)

    @cached_property
    def key(self) -> str:
        own = [getattr(self.job, f.name) for f in fields(Job) if f.name != "wikipedia"]
        embedding_model = model_identity(self.job.embedding_model) if self.job.embedding_model else ""
        return digest(self._shared_key, own, self.job.language.code, self.job.wikipedia.note, embedding_model)

    @cached_property
    def finish(self) -> Finish:
        job = self.job
        plans = tuple(plan(job, system) for system in systems_for(job, self._chosen))
        is_light = not job.settings.restore and (job.settings.clean or cleaning.is_cleaned(self.folder))
        return Finish(
            job=job,
            transcripts=Transcripts(job=job, plan=plans[-1], is_light=is_light),
            report=Report(job=job, plans=plans),
            key=self.key,
        )

    @property
    def transcripts(self) -> Transcripts:
        return self.finish.transcripts

    @property
    def report(self) -> Report:
        return self.finish.report

    def forget(self) -> None:
        """Read its inputs again when they are next needed."""
        for name in ("job", "key", "finish"):
            self.__dict__.pop(name, None)

    def do_without_wikipedia(self, note: str) -> None:
        """Plan it with no articles. Its key then differs from the next run's, which therefore does it again."""
        job = self.job
        self.forget()
        self.job = replace(job, wikipedia=job.wikipedia.without_articles(note))

    def drop_graph(self) -> None:
        self.__dict__.pop("finish", None)

    def stamp(self) -> Stamp | None:
        """If it is finished, with these very inputs."""
        stamp = Stamp.read(self.folder)
        if not stamp or stamp.key != self.key or not stamp.is_whole(self.folder):
            return None
        return None if self.job.settings.restore and cleaning.is_cleaned(self.folder) else stamp

    def prepare(self) -> None:
        """Before its stages run. A cleaned lecture gets back what it kept, unless its results are still the same."""
        if self.stamp():
            return
        stamp, restore = Stamp.read(self.folder), self.job.settings.restore
        is_clean = cleaning.is_cleaned(self.folder) and not restore
        if is_clean and stamp and stamp.results == self.finish.results and stamp.is_whole(self.folder):
            replace(stamp, key=self.key).write(self.folder)
            return
        remove(self.finish.path)  # If this run stops halfway, the files are no longer those that it vouches for.
        (cleaning.restore if restore else cleaning.unpack)(self.folder)
        if stamp and stamp.code != code_digest() and not self.transcripts.plan.recognition.complete():
            warn_once(
                f"{self.lecture.id} was finished by another version of Wikiscribe, and its speech is being recognised "
                "or mended again, so some words may change. Your corrections are kept."
            )

    def stages(self) -> list[Stage]:
        return [*self.finish.requires(), self.finish]

    def failure(self) -> str:
        missing = [stage for stage in self.stages() if not stage.complete()]
        causes = (stage.failure() for stage in missing)
        return next(filter(None, causes), f"Not finished ({missing[0].label}). Run again.")

    def result(self) -> LectureResult:
        name, title = self.lecture.id, self.lecture.shown_title
        if self.blocked_by or not (stamp := self.stamp()):
            return LectureResult(name, title, self._chosen[-1].name, {}, failure=self.blocked_by or self.failure())
        cards = {}
        for system, (artifact, seconds) in stamp.scores.items():
            card = Scorecard.read(self.folder / "work" / artifact)
            cards[system] = replace(card, scores=card.scores | {"cpu_seconds": seconds}, language=self.job.language)
        return LectureResult(
            name,
            title,
            stamp.system,
            cards,
            warnings=stamp.warnings,
            estimated_wer=stamp.estimated_wer,
            language=self.job.language,
        )
