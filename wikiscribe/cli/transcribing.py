"""Commands that start from recordings."""

import argparse
import logging
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline import systems
from pipeline.course.lecture import Lecture
from pipeline.course.reading import read_course
from pipeline.errors import InputError
from tasks.luigi_import import import_luigi
from wikiscribe.cli.arguments import AddCommand, add_settings, default_workers, positive

if TYPE_CHECKING:
    from tasks.options import Options


def register(add: AddCommand) -> None:
    command = add(transcribe)
    command.add_argument("media", help="an audio or video file, or its http(s) address")
    command.add_argument("--id", help="the name of its folder of results (default: the file's name)")
    _add_audio_track(command)
    command.add_argument("--keywords", default="", help="about five words for the topic")
    command.add_argument(
        "--notes", type=Path, action="append", default=[], help="slides or notes: PDF, Office, Markdown or text"
    )
    command.add_argument("--reference", type=Path, help="what was said (text or captions), for scoring only")
    command.add_argument("--captions", type=Path, metavar="FILE", help="your own captions, in place of recognition")
    command.add_argument("--corrected", type=Path, metavar="FILE", help="its first minutes, corrected")
    _add_batch_options(command)

    command = add(course)
    command.add_argument("course", type=Path, help="a course file (CSV or XLSX), or a folder of recordings")
    _add_batch_options(command)

    command = add(train)
    command.add_argument("course", type=Path, help="a course file, whose lectures with captions are learned from")
    command.add_argument("--out", type=Path, required=True, metavar="PROFILE", help="the folder for the profile")
    _add_workers(command)
    add_settings(command)

    command = add(speakers)
    command.add_argument("media", help="an audio or video file, or its http(s) address")
    _add_audio_track(command)
    command.add_argument("--speakers", type=positive, help="their number, if known")
    command.add_argument("--reference", type=Path, help="true turns as RTTM: also report DER on standard error")
    add_settings(command)


def _add_audio_track(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--audio-track", type=positive, metavar="N", help="which audio track, from 1 (default: the one with speech)"
    )


def _add_batch_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("--replace", action="store_true", help="replace another recording's results of the same id")
    command.add_argument("--out", type=Path, default=Path("out"), help="the folder for results (default: out)")
    command.add_argument("--compare", action="store_true", help="also decode with the baseline systems")
    command.add_argument("--scheduler-url", default="", metavar="URL", help="a luigid that several machines share")
    add_run_options(command)


def add_run_options(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--wikipedia", default="", metavar="SOURCE", help="a dump, a folder of dumps, a ZIM file or an API address"
    )
    command.add_argument("--preset", choices=list(systems.SELECTABLE), default="default")
    command.add_argument("--engine", choices=systems.ENGINES, default="pocketsphinx")
    command.add_argument("--whisper-model", default=systems.DEFAULT_WHISPER_MODEL, metavar="NAME_OR_FOLDER")
    command.add_argument(
        "--style", type=Path, action="append", default=[], help="transcripts of earlier lectures: a file or a folder"
    )
    command.add_argument(
        "--terms",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="a glossary: a word or phrase on each line",
    )
    command.add_argument("--pronunciations", type=Path, metavar="FILE", help="your own pronunciations")
    command.add_argument("--rules", type=Path, metavar="FILE", help="correction rules to apply")
    command.add_argument("--profile", type=Path, help="a lecturer's profile, made by wikiscribe train")
    _add_workers(command)
    add_settings(command)


def _add_workers(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--workers",
        type=positive,
        default=default_workers(),
        metavar="N",
        help="how many processes work at once (default: %(default)s)",
    )


def transcribe(arguments: argparse.Namespace) -> int:
    """Transcribe one recording."""
    import_luigi()
    from pipeline.text.notes import read_notes
    from pipeline.text.spoken import read_reference
    from tasks.options import single_lecture

    lecture = replace(
        single_lecture(arguments.media, arguments.id),
        audio_track=arguments.audio_track,
        keywords=arguments.keywords,
        notes=tuple(arguments.notes),
        reference=arguments.reference,
        corrected=arguments.corrected,
        captions=arguments.captions,
    )
    # Preparing Wikipedia can take hours, so a slip in a file's name should show first.
    check_recording(lecture)
    for notes in lecture.notes:
        read_notes(notes)
    for text in filter(None, (lecture.reference, lecture.corrected, lecture.captions)):
        read_reference(text)
    return _run([lecture], arguments, None)


def course(arguments: argparse.Namespace) -> int:
    """Transcribe every lecture of a course."""
    import_luigi()
    return _run(read_course(arguments.course), arguments, arguments.course.resolve().stem)


def train(arguments: argparse.Namespace) -> int:
    """Learn a lecturer's voice and words from lectures that have captions."""
    import_luigi()
    from pipeline.progress import show_progress
    from pipeline.training.profile import account_of
    from tasks.training import train_profile

    show_progress()
    notes = train_profile(arguments.course, arguments.out, dict(arguments.set), arguments.workers)
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
    print(*account_of(arguments.out), f"Use it with --profile {arguments.out}", sep="\n")
    return 0


def check_recording(lecture: Lecture) -> None:
    from pipeline.audio.recording import checked_tracks

    if isinstance(lecture.audio, Path):
        checked_tracks(lecture.audio, lecture.audio_track)


def options_of(arguments: argparse.Namespace, out: Path, compare: bool = False) -> "Options":
    from tasks.options import Options

    options = Options(
        out,
        arguments.wikipedia,
        arguments.preset,
        arguments.engine,
        arguments.whisper_model,
        compare,
        arguments.style,
        arguments.pronunciations,
        arguments.rules,
        dict(arguments.set),
        arguments.terms,
        profile=arguments.profile,
    )
    options.check_files()
    return options


def _run(lectures: Sequence[Lecture], arguments: argparse.Namespace, name: str | None) -> int:
    from pipeline.progress import show_progress
    from tasks.execution import carry_out, summarise
    from tasks.run import Run

    show_progress()
    options = options_of(arguments, arguments.out, arguments.compare)
    course_file = getattr(arguments, "course", None)
    run = Run.of(lectures, replace(options, replace=arguments.replace, course_file=course_file), name)
    run.out.mkdir(parents=True, exist_ok=True)
    carry_out(run, arguments.workers, arguments.scheduler_url)
    return 0 if summarise(run) else 1


def speakers(arguments: argparse.Namespace) -> int:
    """Print who spoke when, as RTTM."""
    import_luigi()
    from pipeline.audio.turns import read_rttm
    from pipeline.progress import show_progress
    from pipeline.scoring.diarization import speaker_errors
    from tasks.execution import make
    from tasks.job import Wikipedia
    from tasks.options import Options, make_job, single_lecture
    from tasks.plan import pieces_of
    from tasks.stage import walk

    lecture = replace(single_lecture(arguments.media), audio_track=arguments.audio_track)
    check_recording(lecture)
    references = read_rttm(arguments.reference) if arguments.reference else {}
    truth = next(iter(references.values())) if len(references) == 1 else references.get(lecture.id)
    if arguments.reference and not truth:
        raise InputError(f"{arguments.reference} has no SPEAKER lines for {lecture.id}. Check the name in them.")
    show_progress(logging.INFO)
    settings = {**dict(arguments.set), "detect_speech": True}
    settings |= {"speakers": arguments.speakers} if arguments.speakers else {}
    with tempfile.TemporaryDirectory() as folder:
        options = Options(Path(folder), settings=settings)
        stage = pieces_of(make_job(lecture, options, Wikipedia.of("", options.parsed_settings()))).speakers
        assert stage
        make(stage, list(walk([stage])))
        for note in stage.audio.notes():
            print(f"Note: {note}", file=sys.stderr)
        print(stage.path.read_text(encoding="utf-8"), end="")
        if truth:
            rates = speaker_errors(truth, stage.turns()).rates()
            print(", ".join(f"{name} {rate:.1%}" for name, rate in rates.items() if rate is not None), file=sys.stderr)
    return 0
