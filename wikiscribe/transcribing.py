"""The public functions that transcribe. The commands share their code, through `run_lecture` and `run_course`."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from pipeline.errors import InputError, WikiscribeError
from pipeline.formats.courses import lecture as course_lecture
from pipeline.progress import show_progress
from tasks.runtime.luigi_import import import_luigi
from wikiscribe.values import FileName, Lecture, scores_from

if TYPE_CHECKING:
    from tasks.options import Options
    from tasks.run import Run

FileNames = FileName | Iterable[FileName]


class RunOptions(TypedDict, total=False):
    """The options of the commands `transcribe` and `course`.

    `pipeline.settings` declares and describes them. They are repeated here so that type checkers can check a call.
    """

    out: FileName
    wikipedia: FileName
    engine: str
    whisper_model: FileName
    device: str
    language: str
    preset: str
    terms: FileNames
    style: FileNames
    profile: FileName | None
    pronunciations: FileName | None
    rules: FileName | None
    compare: bool
    replace: bool
    workers: int
    scheduler_url: str
    settings: Mapping[str, object]
    progress: bool  # If False, only warnings are written to standard error.


class CourseError(WikiscribeError):
    """Some lectures of a course failed. The others are finished."""

    def __init__(self, failures: dict[str, str], finished: list[Lecture]) -> None:
        super().__init__(failures, finished)
        self.failures = failures  # The cause of each failure, by lecture id.
        self.finished = finished

    def __str__(self) -> str:
        heading = f"{len(self.failures)} of {len(self.failures) + len(self.finished)} lectures failed:"
        return "\n".join([heading, *(f"  {name}: {cause}" for name, cause in self.failures.items())])


def transcribe(
    media: FileName,
    *,
    id: str | None = None,
    title: str = "",
    keywords: str = "",
    notes: FileNames = (),
    reference: FileName | None = None,
    captions: FileName | None = None,
    corrected: FileName | None = None,
    audio_track: int | None = None,
    **options: Unpack[RunOptions],
) -> Lecture:
    """Transcribe one recording, given as a file or an http(s) address. Calling it again does only what is missing."""
    lecture = described(media, id, keywords, notes, reference, captions, corrected, audio_track, title)
    finished, failures = _outcome(run_lecture(lecture, options))
    if failures:
        raise WikiscribeError(next(iter(failures.values())))
    return finished[0]


def transcribe_course(course: FileName, **options: Unpack[RunOptions]) -> list[Lecture]:
    """Transcribe every lecture of a course file, or of a folder of recordings.

    A lecture that fails does not stop the others. `CourseError` is raised at the end.
    """
    finished, failures = _outcome(run_course(Path(course), options))
    if failures:
        raise CourseError(failures, finished)
    return finished


def described(
    media: FileName,
    name: str | None = None,
    keywords: str = "",
    notes: FileNames = (),
    reference: FileName | None = None,
    captions: FileName | None = None,
    corrected: FileName | None = None,
    audio_track: int | None = None,
    title: str = "",
) -> course_lecture.Lecture:
    """Return the lecture that these arguments describe.

    Its recording is opened at once, so that a mistyped name is reported before Wikipedia is prepared, which can take
    hours.
    """
    from pipeline.formats.recording import checked_tracks

    if audio_track is not None and audio_track < 1:
        raise InputError(f"There is no audio track {audio_track}. Tracks are numbered from 1.")
    lecture = replace(
        course_lecture.single_lecture(os.fspath(media), name),
        title=" ".join(title.split()),
        keywords=keywords,
        notes=tuple(_paths(notes)),
        reference=_path(reference),
        captions=_path(captions),
        corrected=_path(corrected),
        audio_track=audio_track,
    )
    if isinstance(lecture.audio, Path):
        checked_tracks(lecture.audio, audio_track)
    return lecture


def run_lecture(lecture: course_lecture.Lecture, options: RunOptions) -> "Run":
    """Transcribe one lecture, and return the ended run, whether or not it failed."""
    return _carry_out(lambda: [lecture], options, None)


def run_course(course: Path, options: RunOptions) -> "Run":
    """Transcribe a course, and return the ended run, whether or not lectures failed."""
    from pipeline.formats.courses.reading import read_course

    return _carry_out(lambda: read_course(course), options, course)


def checked(options: RunOptions, lectures: Sequence[course_lecture.Lecture], course: Path | None = None) -> "Options":
    """Return the full options, after checking the user's files and preparing any Whisper model."""
    return _with_files_checked(_parsed(options, course), lectures)


def _with_files_checked(options: "Options", lectures: Sequence[course_lecture.Lecture]) -> "Options":
    options.check_files(lectures)
    return options.ready()


def _parsed(options: RunOptions, course: Path | None) -> "Options":
    import_luigi()
    from tasks.options import Options

    if unknown := sorted(options.keys() - RunOptions.__optional_keys__):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    if options.get("workers", 1) < 1:
        raise InputError(f"workers is {options['workers']}. Use a whole number above zero.")
    named: dict[str, Any] = {name: value for name, value in options.items() if name not in ("settings", "progress")}
    return replace(Options.of(named, options.get("settings", {})), course_file=course)


def _carry_out(
    read_lectures: Callable[[], list[course_lecture.Lecture]], options: RunOptions, course: Path | None
) -> "Run":
    """Plan a run and do it. `read_lectures` is called here, so that a mistake in a course file is logged too."""
    from pipeline.results import run_log

    show_progress(logging.INFO if options.get("progress", True) else logging.WARNING)
    parsed = _parsed(options, course)
    with run_log.logging_failure(parsed.out) as notes:
        lectures = read_lectures()
        ready = _with_files_checked(parsed, lectures)
        from tasks import bookkeeping
        from tasks.run import Run
        from tasks.runtime.execution import carry_out

        run = Run.of(lectures, ready, course_lecture.course_name_from_path(course) if course else None)
        run.out.mkdir(parents=True, exist_ok=True)
        bookkeeping.log_start(run)
        bookkeeping.record_start(run)
        carry_out(run, ready.workers, ready.scheduler_url)
        bookkeeping.record_end(run, notes)
    return run


def _outcome(run: "Run") -> tuple[list[Lecture], dict[str, str]]:
    """Return the finished lectures, and the cause of each failure by lecture id."""
    from pipeline.results.folder import LectureFolder

    finished, failures = [], {}
    for result in run.conclude():
        if result.failure:
            failures[result.id] = result.failure
            continue
        folder, card = run.out / result.id, result.cards.get(result.system)
        lecture = Lecture(
            id=result.id,
            title=result.title,
            folder=folder,
            segments=LectureFolder.open(folder).transcript().segments,
            scores=scores_from(card.scores) if card else None,
            estimated_wer=result.estimated_wer,
            notes=tuple(result.warnings),
            language=result.language.code,
        )
        finished.append(lecture)
    return finished, failures


def _path(name: FileName | None) -> Path | None:
    return None if name is None else Path(name)


def _paths(names: FileNames) -> list[Path]:
    return [Path(names)] if isinstance(names, str | os.PathLike) else [Path(name) for name in names]
