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
from pipeline.results.stamp import Stamp, stamp_path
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


def shared_key(systems: Sequence[System], wikipedia: Wikipedia) -> str:
    """Return a hash of what affects every lecture of a run: the code, models, Wikipedia source and settings."""
    models = [model_identity(system.whisper_model) for system in systems if system.whisper_model]
    models += [model_identity(wikipedia.settings.language_model)]
    return digest(code_digest(), DECODER_RELEASE, systems, models, wikipedia, has_ocr())


class LectureRun:
    """A lecture with its job, its stages and its outcome, each of which is worked out when it is first needed."""

    def __init__(
        self,
        lecture: Lecture,
        folder: Path,
        make_job: Callable[[Lecture], Job],
        systems: Sequence[System],
        shared_key: str,
    ) -> None:
        self.lecture = lecture
        self.folder = folder
        self.blocked_by: str | None = None  # Why a stage that all lectures need has failed, if one has.
        self._make_job = make_job
        self._systems = systems
        self._shared_key = shared_key

    @cached_property
    def job(self) -> Job:
        return self._make_job(self.lecture)

    @cached_property
    def key(self) -> str:
        """A hash of all that could affect this lecture. If its stamp has the same key, no graph need be built."""
        job = self.job
        inputs = [getattr(job, field.name) for field in fields(Job) if field.name != "wikipedia"]
        embedding_model = model_identity(job.embedding_model) if job.embedding_model else ""
        return digest(self._shared_key, inputs, job.language.code, job.wikipedia.note, embedding_model)

    @cached_property
    def finish(self) -> Finish:
        """The lecture's last stage. Asking for it builds the whole graph."""
        job = self.job
        plans = tuple(plan(job, system) for system in systems_for(job, self._systems))
        is_light = not job.settings.restore and (job.settings.clean or cleaning.is_cleaned(self.folder))
        transcripts = Transcripts(job=job, plan=plans[-1], is_light=is_light)
        return Finish(job=job, transcripts=transcripts, report=Report(job=job, plans=plans), key=self.key)

    @property
    def transcripts(self) -> Transcripts:
        return self.finish.transcripts

    @property
    def report(self) -> Report:
        return self.finish.report

    def forget(self) -> None:
        """Drop the job and the graph, so that the lecture's inputs are read again when they are next needed."""
        for name in ("job", "key", "finish"):
            self.__dict__.pop(name, None)

    def drop_graph(self) -> None:
        """Free the memory of the lecture's stages."""
        self.__dict__.pop("finish", None)

    def do_without_wikipedia(self, note: str) -> None:
        """Plan the lecture with no articles, and with `note` as a warning for the user.

        This changes the lecture's key, so the next run will not count the lecture as finished.
        """
        job = self.job
        self.forget()
        self.job = replace(job, wikipedia=job.wikipedia.without_articles(note))

    def stamp(self) -> Stamp | None:
        """Return the lecture's stamp (the record that it is finished), or None if this run has work to do on it."""
        if self.job.settings.restore and cleaning.is_cleaned(self.folder):
            return None
        return Stamp.if_finished(self.folder, self.key)

    def prepare(self) -> None:
        """Get the lecture's folder ready for its stages to run.

        Cleaning deletes most of a lecture's artifacts and packs the rest into archives. A cleaned lecture whose results
        would come out the same only gets a new stamp. For any other cleaned lecture, the archives are unpacked.
        """
        if self.stamp():
            return
        old_stamp, restore = Stamp.read(self.folder), self.job.settings.restore
        stays_cleaned = cleaning.is_cleaned(self.folder) and not restore
        if stays_cleaned and old_stamp and old_stamp.results == self.finish.results and old_stamp.is_whole(self.folder):
            replace(old_stamp, key=self.key, code=code_digest()).write(self.folder)
            return
        remove(stamp_path(self.folder))  # The stamp would describe the wrong files if this run stopped halfway.
        if restore:
            cleaning.restore(self.folder)
        else:
            cleaning.unpack(self.folder)
        if old_stamp and old_stamp.code != code_digest() and not self.transcripts.plan.recognition.complete():
            warn_once(
                f"{self.lecture.id} was finished by another version of Wikiscribe, and its speech is being recognised "
                "or mended again, so some words may change. Your corrections are kept."
            )

    def stages(self) -> list[Stage]:
        return [*self.finish.requires(), self.finish]

    def failure(self) -> str:
        """Return why the lecture is not finished: the recorded cause of its earliest failed stage, if there is one."""
        missing = [stage for stage in self.stages() if not stage.complete()]
        causes = (stage.failure() for stage in missing)
        return next(filter(None, causes), f"Not finished ({missing[0].label}). Run again.")

    def result(self) -> LectureResult:
        """Return the lecture's outcome. That of a finished lecture comes from its stamp, without a graph."""
        lecture_id, title, language = self.lecture.id, self.lecture.shown_title, self.job.language
        if self.blocked_by or not (stamp := self.stamp()):
            failure = self.blocked_by or self.failure()
            return LectureResult(lecture_id, title, self._systems[-1].name, {}, failure=failure, language=language)
        cards = {}
        for system, (artifact, cpu_seconds) in stamp.scores.items():
            card = Scorecard.read(self.folder / "work" / artifact, language)
            cards[system] = replace(card, scores=card.scores | {"cpu_seconds": cpu_seconds})
        return LectureResult(
            lecture_id,
            title,
            stamp.system,
            cards,
            warnings=stamp.warnings,
            estimated_wer=stamp.estimated_wer,
            language=language,
        )
