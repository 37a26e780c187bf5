"""The two tasks that users name."""

import atexit
import dataclasses
import multiprocessing
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import luigi
from luigi.cmdline_parser import CmdlineParser

from pipeline.errors import InputError, WikiscribeError
from pipeline.formats.courses.lecture import Lecture, telling_name
from pipeline.formats.courses.reading import read_course
from pipeline.progress import show_progress, warn_once
from pipeline.settings import RUN_OPTIONS, parse_values
from pipeline.storage.files import digest, read_json, shipped, write_json
from tasks import bookkeeping
from tasks.cache_use import note_use
from tasks.options import Options
from tasks.run import Run
from tasks.runtime.configuration import prefer_local_scheduler
from tasks.runtime.display import progress_display
from tasks.runtime.exit_status import guarded
from tasks.runtime.preloading import preload
from tasks.stage import Stage

_display = ExitStack()


class _Root(luigi.Task):
    # An option that is left empty comes from the settings.
    course: Any = luigi.Parameter("", description="a course file, or a folder of recordings")
    wikipedia: Any = luigi.Parameter("", description=RUN_OPTIONS["wikipedia"].meaning)
    out: Any = luigi.Parameter("", description=RUN_OPTIONS["out"].meaning)
    preset: Any = luigi.Parameter("", description=RUN_OPTIONS["preset"].meaning)
    engine: Any = luigi.Parameter("", description=RUN_OPTIONS["engine"].meaning)
    whisper_model: Any = luigi.Parameter("", description=RUN_OPTIONS["whisper_model"].meaning)
    compare: Any = luigi.BoolParameter(description=RUN_OPTIONS["compare"].meaning)
    style: Any = luigi.Parameter("", description=RUN_OPTIONS["style"].meaning)
    pronunciations: Any = luigi.Parameter("", description=RUN_OPTIONS["pronunciations"].meaning)
    rules: Any = luigi.Parameter("", description=RUN_OPTIONS["rules"].meaning)
    settings: Any = luigi.DictParameter({}, description="settings, as a JSON object")
    # By name only, so that the older parameters keep their positions.
    terms: Any = luigi.Parameter("", positional=False, description=RUN_OPTIONS["terms"].meaning)
    profile: Any = luigi.Parameter("", positional=False, description=RUN_OPTIONS["profile"].meaning)
    replace: Any = luigi.BoolParameter(positional=False, description=RUN_OPTIONS["replace"].meaning)
    device: Any = luigi.Parameter("", positional=False, description=RUN_OPTIONS["device"].meaning)
    language: Any = luigi.Parameter("", positional=False, description=RUN_OPTIONS["language"].meaning)

    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        prefer_local_scheduler()  # Luigi makes the task before it chooses a scheduler.
        with self._explaining():
            options = self._options()
        # A task that requires this one may look here for its results.
        self.out, self.preset = self.out or str(options.out), options.preset
        self.engine, self.whisper_model = options.engine, self.whisper_model or options.whisper_model

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        if _on_command_line(self):
            show_progress()
        try:
            yield
        except WikiscribeError as error:
            if _on_command_line(self):
                sys.exit(f"Error: {error}")
            raise

    def _options(self) -> Options:
        """The built-in sample is a check of the installation, so it is the same for every user, and offline."""
        named = {name: value for name, value in self.param_kwargs.items() if value and name in RUN_OPTIONS}
        named |= {name: [named[name]] for name in ("style", "terms") if name in named}
        named |= {name: str(named[name]) for name in ("wikipedia", "whisper_model") if name in named}
        if parse_values(self.settings).keys() & {"workers", "scheduler_url"}:
            warn_once("Luigi does not read workers or scheduler_url from the settings. Give it its own options.")
        options = Options.of(named, self.settings, with_saved=bool(self.course))
        return dataclasses.replace(options, workers=1, course_file=Path(self.course) if self.course else None)

    def _select(self, lectures: list[Lecture]) -> tuple[list[Lecture], str | None]:
        """The lectures to run, and the course's name if they make one."""
        raise NotImplementedError

    def _run(self) -> Run:
        """Made afresh each time, because Luigi keeps task objects for longer than files stay the same."""
        with self._explaining():
            lectures, course = self._select(read_course(Path(self.course or shipped("data/sample.csv"))))
            return Run.of(lectures, self._options().ready(), course)

    def _stamp(self, run: Run) -> tuple[Path, str]:
        stamps = (lecture.stamp() for lecture in run.lectures)
        return run.out / ".finished" / digest(self.task_id), digest([stamp and stamp.key for stamp in stamps])

    def requires(self) -> list[Stage]:
        if stages := (run := self._run()).stages():
            bookkeeping.record_start(run)
            if _on_command_line(self) and not multiprocessing.parent_process():
                _display.close()
                _display.enter_context(progress_display(run))
            preload(stage.language for stage in stages)
            note_use(stages)
        return stages

    def complete(self) -> bool:
        run = self._run()
        if _on_command_line(self):
            # Luigi has no hook for the end of a run, and runs nothing when all is done or a part fails.
            atexit.unregister(_closing_summary)
            atexit.register(_closing_summary, run)
        path, fingerprint = self._stamp(run)
        return (
            not run.pending and path.exists() and read_json(path)["fingerprint"] == fingerprint and run.is_concluded()
        )

    def run(self) -> None:
        run = self._run()
        run.conclude()
        if not _on_command_line(self):  # There the closing summary does it, which also sees a run that failed.
            bookkeeping.record_end(run)
        path, fingerprint = self._stamp(run)
        write_json(path, {"fingerprint": fingerprint})


def _closing_summary(run: Run) -> None:
    _display.close()

    def close() -> int:
        bookkeeping.record_end(run)
        return bookkeeping.print_summary(run)

    guarded(close)


def _on_command_line(task: luigi.Task) -> bool:
    parser = CmdlineParser.get_instance()
    return bool(parser and parser.known_args.root_task == task.task_family)


class AdaptAndDecode(_Root):
    """Transcribe and score one lecture of a course. Without a course, the built-in sample."""

    lecture: Any = luigi.Parameter(description="the lecture's id")

    def _select(self, lectures: list[Lecture]) -> tuple[list[Lecture], str | None]:
        if chosen := [lecture for lecture in lectures if lecture.id == self.lecture]:
            return [dataclasses.replace(chosen[0], has_given_id=True)], None
        raise InputError(
            f"{self.course or 'The sample course'} has no lecture {self.lecture!r}. Name another course with "
            f"--course, or use one of: {', '.join(lecture.id for lecture in lectures[:30])}."
        )


class AdaptAndDecodeCourse(_Root):
    """Transcribe and score every lecture of a course."""

    def _select(self, lectures: list[Lecture]) -> tuple[list[Lecture], str | None]:
        return lectures, telling_name(Path(self.course)) if self.course else "sample"
