"""`wikiscribe-opencast`: a speech-to-text engine for Opencast, called as its Vosk or its Whisper engine."""

import argparse
import json
import logging
import os
import shlex
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pipeline.errors import InputError
from pipeline.files import write_text
from pipeline.ownership import refuse_to_replace
from tasks.exit_status import guarded
from tasks.luigi_import import import_luigi
from wikiscribe.cli.transcribing import add_run_options, run_options
from wikiscribe.transcribing import checked, described

_ENGLISH = ("en", "eng", "english")


def command_line() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("wikiscribe-opencast", description=__doc__, allow_abbrev=False)
    parser.add_argument("media", nargs="?", help="the recording, in the Whisper form")
    parser.add_argument("--output_dir", type=Path, help="the folder for the subtitles, in the Whisper form")
    parser.add_argument("-i", dest="input", help="the recording, in the Vosk form")
    parser.add_argument("-o", dest="output", type=Path, help="the WebVTT file to write, in the Vosk form")
    parser.add_argument("-l", "--language", default="", help="only English is accepted")
    parser.add_argument("--task", default="transcribe", help="only transcribe is accepted")
    parser.add_argument("--keywords", default="", help="about five words for the topic")
    for ignored in ("--model", "--compute_type", "--vad_filter"):
        parser.add_argument(ignored, nargs="?", help="accepted and ignored")
    add_run_options(parser)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = command_line()
    # Opencast's Vosk engine passes no options of its own, so they can come from the environment.
    configured, _ = parser.parse_known_args(shlex.split(os.environ.get("WIKISCRIBE_OPTIONS", "")))
    arguments = parser.parse_args(argv, configured)
    if not ((arguments.input and arguments.output) or (arguments.media and arguments.output_dir)):
        parser.error("give either -i MEDIA -o OUT.vtt, or MEDIA --output_dir DIR")
    return guarded(lambda: _transcribe(arguments))


def _transcribe(arguments: argparse.Namespace) -> int:
    import_luigi()
    from pipeline.formats.text import read_text
    from pipeline.progress import show_progress
    from pipeline.recognition.readable import Readable
    from pipeline.recognition.subtitles import to_vtt
    from pipeline.transcript import Transcript
    from tasks.execution import make
    from tasks.job import Wikipedia
    from tasks.options import make_job
    from tasks.plan import plan
    from tasks.stage import walk
    from tasks.stages.corrected_results import Correct

    language = arguments.language.lower().replace("_", "-").partition("-")[0]
    if (language and language not in _ENGLISH) or arguments.task != "transcribe":
        asked = arguments.language if arguments.task == "transcribe" else f"the task {arguments.task}"
        raise InputError(f"Wikiscribe only transcribes English, and was asked for {asked}. Use another engine for it.")
    # Opencast reads the output only after the process ends, so progress would fill the pipe.
    show_progress(logging.CRITICAL)
    media = Path(arguments.input or arguments.media)
    beside = media.with_suffix(".keywords")
    keywords = read_text(beside) if beside.is_file() else arguments.keywords
    lecture = replace(described(media, "lecture", keywords), title="lecture")
    target = arguments.output or arguments.output_dir / f"{media.stem}.vtt"
    refuse_to_replace([target], [target], [media], "Name another file for the subtitles.")
    with tempfile.TemporaryDirectory() as folder:
        options = checked(run_options(arguments) | {"out": folder})
        job = make_job(lecture, options, Wikipedia.of(options.wikipedia, options.parsed_settings()))
        planned = plan(job, options.chosen_systems()[-1])
        corrected = Correct(job, planned.recognition)
        make(corrected, list(walk([corrected])), options.workers)
        transcript = shown = corrected.transcript()
        if stage := planned.readable:
            make(stage, list(walk([stage])))
            shown = Transcript.of(Readable.read(stage.path).laid_over(transcript.segments))
    write_text(target, to_vtt(shown))
    if not arguments.output:
        write_text(arguments.output_dir / f"{media.stem}.json", json.dumps({"language": "en", "text": transcript.text}))
    return 0
