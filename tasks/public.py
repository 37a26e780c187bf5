"""The two Luigi tasks that users name: `AdaptAndDecode` and `AdaptAndDecodeCourse`."""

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
from pipeline.formats.courses.lecture import Lecture, course_name_from_path
from pipeline.formats.courses.reading import read_course
from pipeline.progress import show_progress, warn_once
from pipeline.settings import RUN_OPTIONS, parse_values
from pipeline.storage.files import shipped_path
from tasks import bookkeeping
from tasks.cache_use import note_use
from tasks.options import Options
from tasks.run import Run
from tasks.runtime.configuration import apply_defaults, prefer_local_scheduler
from tasks.runtime.display import progress_display
from tasks.runtime.exit_status import guarded
from tasks.runtime.preloading import preload
from tasks.stage import Stage

# The first release took these options by position, in this order. All later ones are taken by name only.
_POSITIONAL_OPTIONS = "wikipedia out preset engine whisper_model compare style pronunciations rules".split()
_LUIGIS_OWN_OPTIONS = {"workers", "scheduler_url"}
_MAX_LISTED_LECTURES = 30

apply_defaults()  # The `luigi` command reads its exit statuses and log level just after it has imported this module.

_open_display = ExitStack()  # It holds the progress display from the planning of a run until its summary.


def _parameters() -> dict[str, Any]:
    """Return the parameters that both tasks have. Luigi orders parameters by when they were made."""
    parameters: dict[str, Any] = {"course": luigi.Parameter("", description="a course file, or a folder of recordings")}
    for name in dict.fromkeys([*_POSITIONAL_OPTIONS, *RUN_OPTIONS]):
        if name not in _LUIGIS_OWN_OPTIONS:
            meaning, is_positional = RUN_OPTIONS[name].meaning, name in _POSITIONAL_OPTIONS
            if RUN_OPTIONS[name].kind is bool:
                parameters[name] = luigi.BoolParameter(positional=is_positional, description=meaning)
            else:
                parameters[name] = luigi.Parameter("", positional=is_positional, description=meaning)
    parameters["settings"] = luigi.DictParameter({}, description="settings, as a JSON object")
    return parameters


class _Root(luigi.Task):
    """The base of both tasks, with a parameter for each option. An empty option is taken from the settings."""

    locals().update(_parameters())

    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)  # type: ignore[no-untyped-call, unused-ignore]
        prefer_local_scheduler()  # Luigi makes the task before it chooses a scheduler.
        with self._explaining_errors():
            options = self._options()
        # A task that requires this one may read these attributes to find its results.
        self.out = self.param_kwargs["out"] or str(options.out)
        self.whisper_model = self.param_kwargs["whisper_model"] or options.whisper_model
        self.preset, self.engine = options.preset, options.engine

    @property
    def _course_file(self) -> Path | None:
        """The course that was named. Without one, the task runs the built-in sample."""
        return Path(self.param_kwargs["course"]) if self.param_kwargs["course"] else None

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        """On the command line, show progress, and end with a plain message in place of a traceback."""
        if _is_command_line_root(self):
            show_progress()
        try:
            yield
        except WikiscribeError as error:
            if _is_command_line_root(self):
                sys.exit(f"Error: {error}")
            raise

    def _options(self) -> Options:
        named = {name: value for name, value in self.param_kwargs.items() if value and name in RUN_OPTIONS}
        settings = self.param_kwargs["settings"]
        if parse_values(settings).keys() & _LUIGIS_OWN_OPTIONS:
            warn_once("Luigi does not read workers or scheduler_url from the settings. Give it its own options.")
        # The sample checks an installation, so it ignores saved defaults: it is the same for everyone, and offline.
        options = Options.of(named, settings, with_saved=bool(self._course_file))
        return dataclasses.replace(options, workers=1, course_file=self._course_file)

    def _select(self, lectures: list[Lecture]) -> tuple[list[Lecture], str | None]:
        """Return the lectures to run, and the course's name if they are run as a course."""
        raise NotImplementedError

    def _run(self) -> Run:
        """Plan the run afresh on each call, since Luigi reuses task objects and the files may have changed."""
        with self._explaining_errors():
            lectures, course_name = self._select(read_course(self._course_file or shipped_path("data/sample.csv")))
            return Run.of(lectures, self._options().ready(), course_name)

    def requires(self) -> list[Stage]:
        run = self._run()
        stages = run.stages()
        if stages:
            bookkeeping.record_start(run)
            if _is_command_line_root(self) and not multiprocessing.parent_process():
                _open_display.close()
                _open_display.enter_context(progress_display(run))
            preload(stage.language for stage in stages)
            note_use(stages)
        return stages

    def complete(self) -> bool:
        run = self._run()
        if _is_command_line_root(self):
            # Luigi has no hook for the end of a run, and does not call `run` when all is done or a stage fails.
            atexit.unregister(_closing_summary)
            atexit.register(_closing_summary, run)
        return run.is_complete()

    def run(self) -> None:
        run = self._run()
        run.conclude()
        # On the command line, `_closing_summary` records the end, since it is called even after a failure.
        if not _is_command_line_root(self):
            bookkeeping.record_end(run)


def _closing_summary(run: Run) -> None:
    _open_display.close()

    def record_and_print() -> int:
        bookkeeping.record_end(run)
        return bookkeeping.print_summary(run)

    guarded(record_and_print)


def _is_command_line_root(task: luigi.Task) -> bool:
    """Tell whether the task was named in a `luigi` command, and not built by a program."""
    parser = CmdlineParser.get_instance()
    return bool(parser and parser.known_args.root_task == task.task_family)


class AdaptAndDecode(_Root):
    """Transcribe and score one lecture of a course. Without a course, the built-in sample."""

    lecture: Any = luigi.Parameter(description="the lecture's id")

    def _select(self, lectures: list[Lecture]) -> tuple[list[Lecture], str | None]:
        for lecture in lectures:
            if lecture.id == self.lecture:
                return [dataclasses.replace(lecture, has_given_id=True)], None
        raise InputError(
            f"{self._course_file or 'The sample course'} has no lecture {self.lecture!r}. Name another course with "
            f"--course, or use one of: {', '.join(lecture.id for lecture in lectures[:_MAX_LISTED_LECTURES])}."
        )


class AdaptAndDecodeCourse(_Root):
    """Transcribe and score every lecture of a course."""

    def _select(self, lectures: list[Lecture]) -> tuple[list[Lecture], str | None]:
        return lectures, course_name_from_path(self._course_file) if self._course_file else "sample"
