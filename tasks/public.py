"""The two tasks that users name."""

import atexit
import sys
from pathlib import Path
from typing import Any

import luigi
from luigi.cmdline_parser import CmdlineParser

from pipeline.course.lecture import Lecture
from pipeline.course.reading import read_course
from pipeline.errors import InputError, WikiscribeError
from pipeline.files import digest, read_json, shipped, write_json
from pipeline.progress import show_progress
from pipeline.systems import DEFAULT_WHISPER_MODEL
from tasks.cache_use import note_use
from tasks.configuration import prefer_local_scheduler
from tasks.execution import summarise
from tasks.exit_status import guarded
from tasks.options import Options
from tasks.run import Run
from tasks.stage import Stage
from tasks.warming import warm_up


class _Root(luigi.Task):
    course: Any = luigi.Parameter("", description="a course file, or a folder of recordings")
    wikipedia: Any = luigi.Parameter("", description="a dump, a folder of dumps, a ZIM file or an API address")
    out: Any = luigi.Parameter("out", description="the folder for results")
    preset: Any = luigi.Parameter("default", description="fast, default, best or published")
    engine: Any = luigi.Parameter("pocketsphinx", description="pocketsphinx or whisper")
    whisper_model: Any = luigi.Parameter(DEFAULT_WHISPER_MODEL, description="a hub name or a folder")
    compare: Any = luigi.BoolParameter(description="also decode with the baseline systems")
    style: Any = luigi.Parameter("", description="a transcript of earlier speech, or a folder of them")
    pronunciations: Any = luigi.Parameter("", description="a file of your own pronunciations")
    rules: Any = luigi.Parameter("", description="a file of correction rules")
    settings: Any = luigi.DictParameter({}, description="settings, as a JSON object")
    # By name only, so that the parameters of the first release keep their positions.
    terms: Any = luigi.Parameter("", positional=False, description="a glossary: a word or phrase on each line")
    profile: Any = luigi.Parameter("", positional=False, description="a lecturer's profile, from wikiscribe train")
    replace: Any = luigi.BoolParameter(positional=False, description="replace the results of another recording")

    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        prefer_local_scheduler()  # Luigi makes the task before it chooses a scheduler.

    def _select(self, lectures: list[Lecture]) -> tuple[list[Lecture], str | None]:
        """The lectures to run, and the course's name if they make one."""
        raise NotImplementedError

    def _run(self) -> Run:
        """Made afresh each time, because Luigi keeps task objects for longer than files stay the same."""
        options = Options(
            Path(self.out),
            str(self.wikipedia),
            self.preset,
            self.engine,
            str(self.whisper_model),
            self.compare,
            [Path(self.style)] if self.style else [],
            Path(self.pronunciations) if self.pronunciations else None,
            Path(self.rules) if self.rules else None,
            dict(self.settings),
            [Path(self.terms)] if self.terms else [],
            self.replace,
            Path(self.course) if self.course else None,
            Path(self.profile) if self.profile else None,
        )
        try:
            lectures, course = self._select(read_course(Path(self.course or shipped("data/sample.csv"))))
            return Run.of(lectures, options, course)
        except WikiscribeError as error:
            if _on_command_line(self):
                sys.exit(f"Error: {error}")
            raise

    def _stamp(self, run: Run) -> tuple[Path, str]:
        stamps = (lecture.stamp() for lecture in run.lectures)
        return run.out / ".finished" / digest(self.task_id), digest([stamp and stamp.key for stamp in stamps])

    def requires(self) -> list[Stage]:
        if stages := self._run().stages():
            warm_up()
            note_use(stages)
        return stages

    def complete(self) -> bool:
        run = self._run()
        if _on_command_line(self):
            # Luigi has no hook for the end of a run, and runs nothing when all is done or a part fails.
            show_progress()
            atexit.unregister(_closing_summary)
            atexit.register(_closing_summary, run)
        path, fingerprint = self._stamp(run)
        return (
            not run.pending and path.exists() and read_json(path)["fingerprint"] == fingerprint and run.is_concluded()
        )

    def run(self) -> None:
        run = self._run()
        run.conclude()
        path, fingerprint = self._stamp(run)
        write_json(path, {"fingerprint": fingerprint})


def _closing_summary(run: Run) -> None:
    guarded(lambda: int(not summarise(run)))


def _on_command_line(task: luigi.Task) -> bool:
    parser = CmdlineParser.get_instance()
    return bool(parser and parser.known_args.root_task == task.task_family)


class AdaptAndDecode(_Root):
    """Transcribe and score one lecture of a course. Without a course, the built-in sample."""

    lecture: Any = luigi.Parameter(description="the lecture's id")

    def _select(self, lectures: list[Lecture]) -> tuple[list[Lecture], str | None]:
        if chosen := [lecture for lecture in lectures if lecture.id == self.lecture]:
            return chosen, None
        raise InputError(
            f"{self.course or 'The sample course'} has no lecture {self.lecture!r}. Name another course with "
            f"--course, or use one of: {', '.join(lecture.id for lecture in lectures[:30])}."
        )


class AdaptAndDecodeCourse(_Root):
    """Transcribe and score every lecture of a course."""

    def _select(self, lectures: list[Lecture]) -> tuple[list[Lecture], str | None]:
        return lectures, Path(self.course or "sample").resolve().stem
