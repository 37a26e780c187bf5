"""A run: lectures and options, turned into the stages that must exist at its end."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from pathlib import Path

from pipeline.correction.taught import read_taught
from pipeline.errors import InputError
from pipeline.formats.courses.lecture import Lecture
from pipeline.formats.courses.reading import by_date
from pipeline.language.codes import AUTO
from pipeline.progress import tracked
from pipeline.results.folder import lecture_folders
from pipeline.results.identity import KnownLectures
from pipeline.systems import System
from pipeline.web.report import COURSE_FILES, LectureResult, write_course_report
from tasks import overwrite_checks
from tasks.job import Input, Job, Wikipedia
from tasks.lecture_run import LectureRun, shared_key
from tasks.options import Options, make_job
from tasks.stage import Stage


@dataclass(frozen=True)
class Run:
    lectures: list[LectureRun]
    pending: list[LectureRun]  # Those that were not finished when it was planned.
    out: Path
    course: str | None  # Its name, or None for a single lecture.
    verbose: bool = False
    news: list[str] = field(default_factory=list)  # Once it has ended: which lectures are new, and which changed.

    @classmethod
    def of(
        cls, lectures: Sequence[Lecture], options: Options, course: str | None, chosen: Sequence[System] = ()
    ) -> "Run":
        """It refuses, before any work, to replace what is the user's or another recording's."""
        chosen, out = chosen or options.chosen_systems(), options.out.absolute()
        if all(problems := list(map(options.language_problem, lectures))):
            raise InputError(problems[0])
        options = options.with_language_model(lectures)
        wikipedia = Wikipedia.of(options.wikipedia, options.parsed_settings()).for_systems(chosen)
        read = cache(partial(Input.of, cache=wikipedia.cache))
        taught, prepare_embedding_model = read_taught(out), cache(options.prepare_embedding_model)
        for code in sorted({options.language_code(lecture) for lecture in lectures} - {AUTO}):
            prepare_embedding_model(code)

        def job_of(lecture: Lecture) -> Job:
            job = make_job(lecture, options=options, wikipedia=wikipedia, as_input=read, taught=taught)
            prepare_embedding_model(job.language.code)  # Its language may only now have been detected.
            return job

        def digest_of(path: Path) -> str | None:
            return given.digest if (given := read(path)).is_readable else None

        known = KnownLectures(out)
        lectures = by_date(known.recognised(lectures, digest_of, course is not None))
        key = shared_key(chosen, wikipedia)
        runs = [LectureRun(lecture, out / lecture.id, job_of, chosen, key) for lecture in lectures]
        pending = [run for run in tracked(runs, "lectures checked", len(runs)) if not run.stamp()]
        begun = [run for run in pending if os.path.lexists(run.folder)]
        if not options.replace:
            overwrite_checks.refuse_other_recordings([run.job for run in begun], course is not None)
        inputs = [*options.inputs(), *(path for lecture in lectures for path in lecture.files())]
        holders = {path.resolve().parent for path in inputs}
        doubtful = (
            run for run in begun if not overwrite_checks.is_all_ours(run.folder) or run.folder.resolve() in holders
        )
        publishers = [stage for run in tracked(doubtful, "folders checked") for stage in (run.transcripts, run.report)]
        overwrite_checks.claim_files(publishers, out, course is not None, inputs)
        for run in begun if options.replace else ():
            if overwrite_checks.other_recording(run.job):
                overwrite_checks.disown_corrections(run.job)
                run.forget()
        for run in pending:
            recording = digest_of(run.lecture.audio) if isinstance(run.lecture.audio, Path) else None
            if recording and known.carry_decisions(run.lecture, recording):
                run.forget()
        return cls(runs, pending, out, course, wikipedia.settings.verbose)

    def stages(self, lectures: Sequence[LectureRun] | None = None) -> list[Stage]:
        """Of those lectures, by default the pending ones. An earlier lecture's go first, so it can be read sooner."""
        stages: dict[Stage, None] = {}
        for place, lecture in enumerate(self.pending if lectures is None else lectures):
            lecture.prepare()
            if lecture.stamp():
                continue
            own = [stage for stage in lecture.stages() if stage not in stages]
            effort = {
                stage: stage.effort for stage in own if stage.home == lecture.finish.home and not stage.complete()
            }
            for stage in own:
                stage.priority, stage.share = -place, effort.get(stage, 0) / (sum(effort.values()) or 1)
            stages |= dict.fromkeys(own)
        return list(stages)

    def strays(self) -> list[str]:
        """The lectures in a course's folder that it no longer lists, and that are not withdrawn."""
        listed = {lecture.folder.name for lecture in self.lectures}
        folders = lecture_folders(self.out) if self.course is not None else []
        return [folder.name for folder in folders if folder.name not in listed]

    def is_concluded(self) -> bool:
        return all((self.out / name).exists() for name in (COURSE_FILES if self.course is not None else ()))

    def conclude(self) -> list[LectureResult]:
        """Gather the results, failed lectures included, and write what spans the course. It does so once."""
        return self._results

    @cached_property
    def _results(self) -> list[LectureResult]:
        results = [lecture.result() for lecture in tracked(self.lectures, "results gathered", len(self.lectures))]
        if self.course is not None:
            write_course_report(self.out, self.course, results)
        return results
