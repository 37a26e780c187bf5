"""The commands that start from recordings: `transcribe`, `course`, `train` and `speakers`."""

import argparse
import logging
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, cast

from pipeline.errors import InputError
from pipeline.settings import RUN_OPTIONS
from tasks.runtime.luigi_import import import_luigi
from wikiscribe.cli.arguments import AddCommand, add_options, add_settings, positive
from wikiscribe.transcribing import RunOptions, described, run_course, run_lecture

if TYPE_CHECKING:
    from tasks.run import Run


def register(add: AddCommand) -> None:
    command = add(transcribe)
    command.add_argument("media", help="an audio or video file, or its http(s) address")
    command.add_argument("--id", help="the name of its folder of results (default: the file's name)")
    command.add_argument("--title", default="", metavar="TEXT", help="its title, whose terms are listened for")
    _add_audio_track(command)
    command.add_argument("--keywords", default="", help="about five words for the topic")
    command.add_argument(
        "--notes", type=Path, action="append", default=[], help="slides or notes: PDF, Office, Markdown or text"
    )
    command.add_argument("--reference", type=Path, help="what was said (text or captions), for scoring only")
    command.add_argument("--captions", type=Path, metavar="FILE", help="your own captions, in place of recognition")
    command.add_argument("--corrected", type=Path, metavar="FILE", help="its first minutes, corrected")
    add_options(command, *RUN_OPTIONS)
    add_settings(command)

    command = add(course)
    command.add_argument("course", type=Path, help="a course file (CSV or XLSX), or a folder of recordings")
    add_options(command, *RUN_OPTIONS)
    add_settings(command)

    command = add(train)
    command.add_argument("course", type=Path, help="a course file, whose lectures with captions are learned from")
    command.add_argument("--out", type=Path, required=True, metavar="PROFILE", help="the folder for the profile")
    add_options(command, "workers")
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


def run_options(arguments: argparse.Namespace) -> RunOptions:
    """Return the options and settings that were given on the command line, as the Python interface takes them."""
    options = {name: value for name, value in vars(arguments).items() if name in RUN_OPTIONS and value is not None}
    return cast(RunOptions, options | {"settings": dict(arguments.set)})


def transcribe(arguments: argparse.Namespace) -> int:
    """Transcribe one recording."""
    lecture = described(
        arguments.media,
        name=arguments.id,
        keywords=arguments.keywords,
        notes=arguments.notes,
        reference=arguments.reference,
        captions=arguments.captions,
        corrected=arguments.corrected,
        audio_track=arguments.audio_track,
        title=arguments.title,
    )
    return _print_summary(run_lecture(lecture, run_options(arguments)))


def course(arguments: argparse.Namespace) -> int:
    """Transcribe every lecture of a course."""
    return _print_summary(run_course(arguments.course, run_options(arguments)))


def _print_summary(run: "Run") -> int:
    from tasks.bookkeeping import print_summary

    return print_summary(run)


def train(arguments: argparse.Namespace) -> int:
    """Learn a lecturer's voice and words from lectures that have captions."""
    import_luigi()
    from pipeline.progress import show_progress
    from pipeline.training.profile import usage_summary
    from tasks.training import train_profile

    show_progress()
    notes = train_profile(arguments.course, arguments.out, dict(arguments.set), arguments.workers)
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
    print(*usage_summary(arguments.out), f"Use it with --profile {arguments.out}", sep="\n")
    return 0


def speakers(arguments: argparse.Namespace) -> int:
    """Print who spoke when, as RTTM."""
    import_luigi()
    from pipeline.audio.turns import read_rttm
    from pipeline.progress import show_progress
    from pipeline.scoring.diarization import speaker_errors
    from tasks.job import Wikipedia
    from tasks.options import Options, make_job
    from tasks.plan import pieces_of
    from tasks.runtime.execution import make
    from tasks.stage import walk

    lecture = described(arguments.media, audio_track=arguments.audio_track)
    references = read_rttm(arguments.reference) if arguments.reference else {}
    reference_turns = next(iter(references.values())) if len(references) == 1 else references.get(lecture.id)
    if arguments.reference and not reference_turns:
        raise InputError(f"{arguments.reference} has no SPEAKER lines for {lecture.id}. Check the name in them.")
    show_progress(logging.INFO)
    settings = {**dict(arguments.set), "detect_speech": True}
    settings |= {"speakers": arguments.speakers} if arguments.speakers else {}
    with tempfile.TemporaryDirectory() as folder:
        options = Options(Path(folder), settings=Options.of({}, settings).settings)
        stage = pieces_of(make_job(lecture, options, Wikipedia.of("", options.parsed_settings()))).speakers
        assert stage
        make(stage, list(walk([stage])))
        for note in stage.audio.notes():
            print(f"Note: {note}", file=sys.stderr)
        print(stage.path.read_text(encoding="utf-8"), end="")
        if reference_turns:
            rates = speaker_errors(reference_turns, stage.turns()).rates()
            print(", ".join(f"{name} {rate:.1%}" for name, rate in rates.items() if rate is not None), file=sys.stderr)
    return 0
