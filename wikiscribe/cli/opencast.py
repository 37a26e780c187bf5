"""`wikiscribe-opencast`: a speech-to-text engine for Opencast and PeerTube, called as Vosk or as Whisper is."""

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

from pipeline.errors import InputError, ToolError
from pipeline.machine import split_shell_words
from pipeline.results.ownership import refuse_to_replace
from pipeline.settings import RUN_OPTIONS, parse_values
from pipeline.storage.files import write_text
from tasks.runtime.exit_status import guarded
from tasks.runtime.luigi_import import import_luigi
from wikiscribe.cli.arguments import add_options, add_settings, settings_of
from wikiscribe.cli.transcribing import run_options
from wikiscribe.transcribing import RunOptions, checked, described

if TYPE_CHECKING:
    from tasks.job import Job
    from tasks.options import Options

_FORMATS = "vtt", "srt", "txt", "json"
_RECOGNISER_SETTINGS = {"engine", "whisper_model", "preset"}  # Any of these takes precedence over the caller's --model.
# These options of `transcribe` make no sense here, except --language. That one is declared separately, since the Vosk
# form writes it as -l.
_NOT_FOR_OPENCAST = ("out", "replace", "compare", "scheduler_url", "language")


def command_line() -> argparse.ArgumentParser:
    """Return a parser for both forms of call: `-i MEDIA -o OUT.vtt` as for Vosk, and `MEDIA --output_dir DIR`."""
    parser = argparse.ArgumentParser("wikiscribe-opencast", description=__doc__, allow_abbrev=False)
    parser.add_argument("media", nargs="?", help="the recording, in the Whisper form")
    parser.add_argument("--output_dir", type=Path, help="the folder for the subtitles, in the Whisper form")
    parser.add_argument("-i", dest="input", help="the recording, in the Vosk form")
    parser.add_argument("-o", dest="output", type=Path, help="the WebVTT file to write, in the Vosk form")
    parser.add_argument("-l", "--language", help="what is spoken (default: it is detected)")
    parser.add_argument("--task", default="transcribe", help="only transcribe is accepted")
    parser.add_argument("--keywords", default="", help="about five words for the topic")
    parser.add_argument(
        "--model", "--model_directory", help="the Whisper model, unless a recogniser is chosen otherwise"
    )
    parser.add_argument("--output_format", choices=("all", *_FORMATS), help="what to write (default: vtt and json)")
    for ignored in ("--compute_type", "--vad_filter", "--word_timestamps"):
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
    if arguments.output and arguments.output_format not in (None, "vtt"):
        parser.error("-o takes only WebVTT. For --output_format, give MEDIA --output_dir DIR")
    return guarded(lambda: _transcribe(arguments))


def _transcribe(arguments: argparse.Namespace) -> int:
    """Transcribe, and log the outcome in the cache, since Opencast shows an engine's output only when debugging."""
    from pipeline.progress import show_progress
    from pipeline.results import run_log

    is_vosk_form = bool(arguments.output)
    # Opencast's Vosk engine never reads our output, so progress messages could fill the pipe and block this process.
    show_progress(logging.CRITICAL if is_vosk_form else logging.INFO)
    media, log_folder = arguments.input or arguments.media, settings_of(arguments).cache_folder() / "opencast"
    run_log.append(log_folder, [f"A run of {media} began."])
    with run_log.logging_failure(log_folder):
        notes = _write_subtitles(arguments)
    run_log.append(log_folder, [*(f"Note on {media}: {note}" for note in notes), f"The run of {media} ended."])
    for note in () if is_vosk_form else notes:
        print(f"Note: {note}", file=sys.stderr)
    return 0


def options_with_model(arguments: argparse.Namespace) -> tuple[RunOptions, list[str]]:
    """Return the run's options, and a warning if the caller's --model is not used.

    --model becomes the Whisper model, unless the settings already choose a recogniser or Whisper is not installed.
    """
    from pipeline.recognition.whisper.loading.preparation import check_installed

    import_luigi()
    from tasks.runtime.configuration import all_settings

    options = run_options(arguments)
    chosen = all_settings(parse_values(dict(arguments.set)) | dict(options))
    if not arguments.model or chosen.get("whisper_model") == arguments.model:
        return options, []
    if any(map(chosen.get, _RECOGNISER_SETTINGS)):
        used = chosen.get("whisper_model") if chosen.get("engine") == "whisper" else "pocketsphinx"
        return options, [f"--model {arguments.model} is not used, since your settings choose {used or 'another'}."]
    try:
        check_installed()
    except ToolError as error:
        return options, [f"pocketsphinx is used in place of --model {arguments.model}, with far more errors. {error}"]
    return options | {"whisper_model": arguments.model}, []


def _write_subtitles(arguments: argparse.Namespace) -> list[str]:
    """Write the files that the caller expects, and return any warnings for its administrator."""
    from pipeline.formats.captions import srt, webvtt
    from pipeline.formats.text import read_text
    from pipeline.language.codes import AUTO
    from pipeline.language.current import using
    from tasks.job import Wikipedia
    from tasks.options import make_job
    from tasks.outage import is_down, outage_warning

    if arguments.task != "transcribe":
        raise InputError(f"Wikiscribe only transcribes, and was asked to {arguments.task}. Use another engine.")
    media = Path(arguments.input or arguments.media)
    beside = media.with_suffix(".keywords")
    keywords = read_text(beside) if beside.is_file() else arguments.keywords
    lecture = replace(described(media, "lecture", keywords), title="lecture")
    formats = _FORMATS if arguments.output_format == "all" else (arguments.output_format or "vtt", "json")
    targets = {"vtt": arguments.output}
    if not arguments.output:
        targets = {suffix: arguments.output_dir / f"{media.stem}.{suffix}" for suffix in formats}
    refuse_to_replace(targets.values(), targets.values(), [media], "Name another file for the subtitles.")
    requested, notes = options_with_model(arguments)
    with tempfile.TemporaryDirectory() as folder:
        options = checked(requested | {"out": folder}, [lecture])
        # If the caller names no language, it is detected. With an English-only recogniser, English is assumed.
        is_named, to_detect = "language" in options.settings, replace(lecture, language=AUTO)
        is_assumed = not is_named and bool(options.language_problem(to_detect))
        wikipedia = Wikipedia.of(options.wikipedia, options.parsed_settings()).for_systems(options.chosen_systems())
        if (job := make_job(lecture if is_named or is_assumed else to_detect, options, wikipedia)).problem:
            raise InputError(job.problem)
        if job.wikipedia.is_frugal and is_down(job.wikipedia):
            job = replace(job, wikipedia=job.wikipedia.without_articles(outage_warning(job.wikipedia.name)))
        with using(job.language):
            subtitles, text, caveats = _subtitles_and_text(job, options, is_assumed)
    about = {"language": job.language.code, "text": text, "notes": [*notes, *caveats]}
    contents = {"vtt": subtitles, "srt": srt.write(webvtt.parse(subtitles)), "txt": text, "json": json.dumps(about)}
    for suffix, target in targets.items():
        write_text(target, contents[suffix])
    return [*notes, *caveats]


def _subtitles_and_text(job: "Job", options: "Options", is_assumed: bool) -> tuple[str, str, list[str]]:
    """Return the WebVTT, the plain text, and the warnings that a run of `transcribe` would end with.

    `is_assumed` says that English was neither named nor detected. Speech that seems not to be English is then an error.
    """
    from pipeline.recognition import quality
    from pipeline.recognition.readable import Readable
    from pipeline.recognition.subtitles import CaptionLimits, to_vtt
    from pipeline.transcript import Transcript
    from tasks.caveats import caveats
    from tasks.language_notes import language_doubt
    from tasks.languages import systems_for
    from tasks.plan import plan
    from tasks.runtime.execution import make
    from tasks.stage import walk
    from tasks.stages.corrected_results import Correct

    planned = plan(job, systems_for(job, options.chosen_systems())[-1])
    corrected = Correct(job=job, recognition=planned.recognition)
    make(corrected, list(walk([corrected])), options.workers)
    transcript = shown = corrected.transcript()
    doubt, first_pass = language_doubt(planned.recognition), planned.untidied.transcript()
    if planned.system.engine == "pocketsphinx" and quality.is_hopeless(first_pass):
        doubt = quality.warning(first_pass, planned.system.engine, bool(job.profile))
    # Fail rather than warn, since nobody sees a warning, and Opencast would publish nonsense as English subtitles.
    if doubt and transcript.segments and is_assumed:
        raise InputError(doubt)
    if stage := planned.readable:
        make(stage, list(walk([stage])))
        shown = Transcript.of(Readable.read(stage.path).laid_over(transcript.segments))
    return to_vtt(shown, CaptionLimits.of(job.settings)), transcript.text, list(caveats(job, planned))
