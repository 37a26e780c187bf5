"""A run: lectures and options, turned into the stages that must be complete at its end."""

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
from pipeline.results.stamp import stamp_path
from pipeline.storage.files import read_json
from pipeline.systems import System
from pipeline.web.report import COURSE_FILES, LectureResult, write_course_report
from tasks import overwrite_checks
from tasks.job import Input, Job, Wikipedia
from tasks.lecture_run import LectureRun, shared_key
from tasks.options import Options, make_job
from tasks.stage import Stage


@dataclass(frozen=True)
class Run:
    """One command's work on a lecture or a course."""

    lectures: list[LectureRun]
    pending: list[LectureRun]  # The lectures that were not finished when the run was planned.
    out: Path
    course: str | None  # The course's name, or None for a single lecture.
    verbose: bool = False
    news: list[str] = field(default_factory=list)  # Closing lines that list new, changed and doubtful lectures.

    @classmethod
    def of(
        cls, lectures: Sequence[Lecture], options: Options, course: str | None, systems: Sequence[System] = ()
    ) -> "Run":
        """Plan a run. Before any work, it refuses to replace the user's files or another recording's results."""
        systems, out, is_course = systems or options.chosen_systems(), options.out.absolute(), course is not None
        problems = [options.language_problem(lecture) for lecture in lectures]
        if all(problems):
            raise InputError(problems[0])
        options = options.with_language_model(lectures)
        wikipedia = Wikipedia.of(options.wikipedia, options.parsed_settings()).for_systems(systems)
        as_input = cache(partial(Input.of, cache=wikipedia.cache))
        taught = read_taught(out)
        prepare_embedding_model = cache(options.prepare_embedding_model)
        for code in sorted({options.language_code(lecture) for lecture in lectures} - {AUTO}):
            prepare_embedding_model(code)

        def job_of(lecture: Lecture) -> Job:
            job = make_job(lecture, options=options, wikipedia=wikipedia, as_input=as_input, taught=taught)
            prepare_embedding_model(job.language.code)  # The language may only now have been detected.
            return job

        def digest_of(path: Path) -> str | None:
            file = as_input(path)
            return file.digest if file.is_readable else None

        known_lectures = KnownLectures(out)
        lectures = by_date(known_lectures.recognised(lectures, digest_of, is_course))
        key = shared_key(systems, wikipedia)
        runs = [LectureRun(lecture, out / lecture.id, job_of, systems, key) for lecture in lectures]
        pending = [run for run in tracked(runs, "lectures checked", len(runs)) if not run.stamp()]
        inputs = [*options.inputs(), *(path for lecture in lectures for path in lecture.files())]
        _protect_existing_files(pending, inputs, out, is_course, options.replace)
        for run in pending:
            recording = digest_of(run.lecture.audio) if isinstance(run.lecture.audio, Path) else None
            if recording and known_lectures.carry_decisions(run.lecture, recording):
                run.forget()
        return cls(runs, pending, out, course, wikipedia.settings.verbose)

    def stages(self, lectures: Sequence[LectureRun] | None = None) -> list[Stage]:
        """Prepare the folders of some lectures, by default the pending ones, and return their stages.

        An earlier lecture's stages get a higher priority, so that its results can be read sooner.
        """
        stages: dict[Stage, None] = {}
        for position, lecture in enumerate(self.pending if lectures is None else lectures):
            lecture.prepare()
            if lecture.stamp():
                continue
            new_stages = [stage for stage in lecture.stages() if stage not in stages]
            to_build = {stage for stage in new_stages if stage.home == lecture.finish.home and not stage.complete()}
            total_effort = sum(stage.effort for stage in to_build)
            for stage in new_stages:
                stage.priority = -position
                stage.share = stage.effort / total_effort if stage in to_build else 0
            stages |= dict.fromkeys(new_stages)
        return list(stages)

    def strays(self) -> list[str]:
        """Return the ids of lectures that have results in `out` but are no longer in the course, unless withdrawn."""
        listed = {lecture.folder.name for lecture in self.lectures}
        folders = lecture_folders(self.out) if self.course is not None else []
        return [folder.name for folder in folders if folder.name not in listed]

    def is_complete(self) -> bool:
        """Tell whether every lecture is finished and, for a course, whether its report covers those very results."""
        if self.pending or self.course is None:
            return not self.pending
        if not all((self.out / name).exists() for name in COURSE_FILES):
            return False
        summary_path = self.out / "summary.json"
        summary, written_at = read_json(summary_path), summary_path.stat().st_mtime_ns
        reported = [lecture["id"] for lecture in summary["lectures"] if not lecture.get("failure")]
        return (
            summary.get("course") == self.course
            and reported == [lecture.folder.name for lecture in self.lectures]
            and all(stamp_path(lecture.folder).stat().st_mtime_ns <= written_at for lecture in self.lectures)
        )

    def conclude(self) -> list[LectureResult]:
        """Return every lecture's result, including failures. The first call also writes a course's report."""
        return self._results

    @cached_property
    def _results(self) -> list[LectureResult]:
        results = [lecture.result() for lecture in tracked(self.lectures, "results gathered", len(self.lectures))]
        if self.course is not None:
            write_course_report(self.out, self.course, results)
        return results


def _protect_existing_files(
    pending: Sequence[LectureRun], inputs: Sequence[Path], out: Path, is_course: bool, may_replace: bool
) -> None:
    """Refuse to overwrite the user's files, or another recording's results unless `may_replace`."""
    with_folders = [run for run in pending if os.path.lexists(run.folder)]
    if not may_replace:
        overwrite_checks.refuse_other_recordings([run.job for run in with_folders], is_course)
    # Listing a lecture's future files means building its graph, so only folders that may hold user files are checked.
    input_folders = {path.resolve().parent for path in inputs}
    at_risk = (
        run
        for run in with_folders
        if not overwrite_checks.is_all_ours(run.folder) or run.folder.resolve() in input_folders
    )
    publishers = [stage for run in tracked(at_risk, "folders checked") for stage in (run.transcripts, run.report)]
    overwrite_checks.claim_files(publishers, out, is_course, inputs)
    for run in with_folders:
        if may_replace and overwrite_checks.other_recording(run.job):
            overwrite_checks.disown_corrections(run.job)
            run.forget()
