"""`wikiscribe-opencast`: a speech-to-text engine for Opencast, called as its Vosk or its Whisper engine."""

import argparse
import json
import logging
import os
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.errors import InputError
from pipeline.machine import split_shell_words
from pipeline.results.ownership import refuse_to_replace
from pipeline.settings import RUN_OPTIONS
from pipeline.storage.files import write_text
from tasks.runtime.exit_status import guarded
from tasks.runtime.luigi_import import import_luigi
from wikiscribe.cli.arguments import add_options, add_settings
from wikiscribe.cli.transcribing import run_options
from wikiscribe.transcribing import checked, described

if TYPE_CHECKING:
    from tasks.job import Job
    from tasks.options import Options

_NOT_FOR_OPENCAST = ("out", "replace", "compare", "scheduler_url", "language")  # The last has a short form here.


def command_line() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("wikiscribe-opencast", description=__doc__, allow_abbrev=False)
    parser.add_argument("media", nargs="?", help="the recording, in the Whisper form")
    parser.add_argument("--output_dir", type=Path, help="the folder for the subtitles, in the Whisper form")
    parser.add_argument("-i", dest="input", help="the recording, in the Vosk form")
    parser.add_argument("-o", dest="output", type=Path, help="the WebVTT file to write, in the Vosk form")
    parser.add_argument("-l", "--language", help="what is spoken (default: it is detected)")
    parser.add_argument("--task", default="transcribe", help="only transcribe is accepted")
    parser.add_argument("--keywords", default="", help="about five words for the topic")
    for ignored in ("--model", "--compute_type", "--vad_filter"):
        parser.add_argument(ignored, nargs="?", help="accepted and ignored")
    add_options(parser, *(name for name in RUN_OPTIONS if name not in _NOT_FOR_OPENCAST))
    add_settings(parser)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = command_line()
    # Opencast's Vosk engine passes no options of its own, so they can come from the environment.
    configured, _ = parser.parse_known_args(split_shell_words(os.environ.get("WIKISCRIBE_OPTIONS", "")))
    arguments = parser.parse_args(argv, configured)
    if not ((arguments.input and arguments.output) or (arguments.media and arguments.output_dir)):
        parser.error("give either -i MEDIA -o OUT.vtt, or MEDIA --output_dir DIR")
    return guarded(lambda: _transcribe(arguments))


def _transcribe(arguments: argparse.Namespace) -> int:
    import_luigi()
    from pipeline.formats.text import read_text
    from pipeline.language.codes import AUTO
    from pipeline.language.current import using
    from pipeline.progress import show_progress
    from tasks.job import Wikipedia
    from tasks.options import make_job

    if arguments.task != "transcribe":
        raise InputError(f"Wikiscribe only transcribes, and was asked to {arguments.task}. Use another engine.")
    # Opencast reads the output only after the process ends, so progress would fill the pipe.
    show_progress(logging.CRITICAL)
    media = Path(arguments.input or arguments.media)
    beside = media.with_suffix(".keywords")
    keywords = read_text(beside) if beside.is_file() else arguments.keywords
    lecture = replace(described(media, "lecture", keywords), title="lecture")
    target = arguments.output or arguments.output_dir / f"{media.stem}.vtt"
    refuse_to_replace([target], [target], [media], "Name another file for the subtitles.")
    with tempfile.TemporaryDirectory() as folder:
        options = checked(run_options(arguments) | {"out": folder}, [lecture])
        is_named, to_detect = "language" in options.settings, replace(lecture, language=AUTO)
        is_assumed = not is_named and bool(options.language_problem(to_detect))  # The recogniser knows only English.
        wikipedia = Wikipedia.of(options.wikipedia, options.parsed_settings())
        if (job := make_job(lecture if is_named or is_assumed else to_detect, options, wikipedia)).problem:
            raise InputError(job.problem)
        with using(job.language):
            subtitles, text = _subtitles_and_text(job, options, is_assumed)
    write_text(target, subtitles)
    if not arguments.output:
        about = {"language": job.language.code, "text": text}
        write_text(arguments.output_dir / f"{media.stem}.json", json.dumps(about))
    return 0


def _subtitles_and_text(job: "Job", options: "Options", is_assumed: bool) -> tuple[str, str]:
    from pipeline.recognition import quality
    from pipeline.recognition.readable import Readable
    from pipeline.recognition.subtitles import to_vtt
    from pipeline.transcript import Transcript
    from tasks.language_notes import language_doubt
    from tasks.languages import systems_for
    from tasks.plan import plan
    from tasks.runtime.execution import make
    from tasks.stage import walk
    from tasks.stages.corrected_results import Correct

    planned = plan(job, systems_for(job, options.chosen_systems())[-1])
    corrected = Correct(job, planned.recognition)
    make(corrected, list(walk([corrected])), options.workers)
    transcript = shown = corrected.transcript()
    doubt, heard = language_doubt(planned.recognition), planned.untidied.transcript()
    if planned.system.engine == "pocketsphinx" and quality.is_hopeless(heard):
        doubt = quality.warning(heard, planned.system.engine, bool(job.profile))
    # Nobody reads a warning here, and Opencast would tag invented subtitles with a language that was only assumed.
    if doubt and transcript.segments and is_assumed:
        raise InputError(doubt)
    for note in filter(None, (transcript.segments and doubt, job.wikipedia.note)):
        print(f"Note: {note}", file=sys.stderr)
    if stage := planned.readable:
        make(stage, list(walk([stage])))
        shown = Transcript.of(Readable.read(stage.path).laid_over(transcript.segments))
    return to_vtt(shown), transcript.text
