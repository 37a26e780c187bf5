"""The commands that work on a folder of results: `search`, `export` and `clean`. Their docstrings are their help."""

import argparse
import json
import sys
from dataclasses import asdict
from pathlib import Path

from pipeline.errors import InputError
from pipeline.progress import show_progress, tracked
from pipeline.transcript import clock
from wikiscribe import reading
from wikiscribe.cli.arguments import AddCommand, add_settings, positive, settings_of

_EXPORT_FORMATS = "vtt", "srt", "txt", "docx"
_DEFAULT_TERM_COUNT = 500
_SOURCE_LABELS = {"slide": "on a slide", "title": "in the title"}  # For search hits that are not in the speech.


def register(add: AddCommand) -> None:
    command = add(search)
    command.add_argument("out", type=Path, help="the results of a run, or one lecture's folder")
    command.add_argument("query", help="a phrase, or phrases joined by AND, OR and NOT")
    command.add_argument("--weak", action="store_true", help="also list weak matches, most of which are wrong")
    command.add_argument("--json", action="store_true", help="every field of each hit, as JSON")
    command.add_argument("--limit", type=positive, default=20, metavar="N", help="the most hits (default: 20)")
    add_settings(command)

    command = add(export)
    command.add_argument("lecture", type=Path, help="the results of a run, or one lecture's folder")
    command.add_argument(
        "--format", choices=_EXPORT_FORMATS, help="a file for each lecture: subtitles, or a readable transcript"
    )
    command.add_argument("--out", type=Path, metavar="DIR", help="where to write (default: export, in that folder)")
    command.add_argument("--changed", action="store_true", help="only what changed since the last export to there")
    command.add_argument(
        "--terms", type=positive, metavar="N", help=f"without --format: how many (default: {_DEFAULT_TERM_COUNT})"
    )
    command.add_argument("--reference", type=Path, help="without --format: also write this reference as TRN and STM")

    command = add(clean)
    command.add_argument("out", type=Path, help="the results of a run, or one lecture's folder")
    command.add_argument("--cache", action="store_true", help="also drop from the cache what no longer has a use")
    add_settings(command)


def search(arguments: argparse.Namespace) -> int:
    """Find where a phrase was said or a question is answered, even if the transcript has it wrong."""
    show_progress()
    all_hits = reading.search(
        arguments.out, arguments.query, limit=arguments.limit, weak=True, settings=dict(arguments.set)
    )
    hits = [hit for hit in all_hits if arguments.weak or not hit.is_weak]
    if arguments.json:
        print(json.dumps([asdict(hit) for hit in hits], indent=1))
        return 0
    for hit in hits:
        place = f"{hit.lecture}  {clock(hit.start)}  {_SOURCE_LABELS.get(hit.source) or hit.speaker or ''}"
        remark = "  (a weak match)" if hit.is_weak else "  (a guess)" * hit.is_guess
        print(f"{hit.score:.3f}  {place}  {hit.before} [{hit.text}] {hit.after}{remark}")
    if not hits:
        advice = "--weak lists weak matches." if all_hits else "Try one key term, or other words for it."
        print(f"Nothing was found. {advice}", file=sys.stderr)
    return 0


def export(arguments: argparse.Namespace) -> int:
    """Write each lecture's captions or transcript, or one lecture's terms, lexicon and model for other tools."""
    show_progress()
    files = _export_course(arguments) if arguments.format else _export_for_tools(arguments)
    print("".join(f"{file}\n" for file in files), end="")
    if not files:
        print("No lecture has changed." if arguments.changed else "There is no lecture to export.", file=sys.stderr)
    return 0


def _export_course(arguments: argparse.Namespace) -> list[Path]:
    from pipeline.web.handover import export_course

    if arguments.terms or arguments.reference:
        raise InputError("--terms and --reference are for one lecture's terms and model. Leave them or --format out.")
    return export_course(arguments.lecture, arguments.format, arguments.out, arguments.changed)


def _export_for_tools(arguments: argparse.Namespace) -> list[Path]:
    """Export one lecture's terms, lexicon and model, which is what `export` does without --format."""
    from pipeline.language.current import using
    from pipeline.results import export as exports
    from pipeline.results.folder import LectureFolder, all_lecture_folders

    formats = "|".join(_EXPORT_FORMATS)
    if arguments.changed:
        raise InputError(f"--changed is for captions and transcripts. Give --format {formats} too.")
    if len(folders := all_lecture_folders(arguments.lecture)) > 1:
        raise InputError(
            f"{arguments.lecture} is not the folder of one finished lecture. For a file for each lecture, give "
            f"--format {formats}. For terms and models, name one of its lectures, such as {folders[0]}."
        )
    lecture = LectureFolder.find(arguments.lecture)
    folder = arguments.out or lecture.path / "export"
    with using(lecture.language):
        return exports.export(lecture, folder, arguments.reference, arguments.terms or _DEFAULT_TERM_COUNT)


def clean(arguments: argparse.Namespace) -> int:
    """Drop what can be remade. Transcripts, search, the browser and your own data stay."""
    from pipeline.results import cleaning
    from pipeline.results.cache_cleaning import clean_cache
    from pipeline.results.folder import all_lecture_folders, no_lectures

    show_progress()
    if not (folders := all_lecture_folders(arguments.out.resolve())):
        raise no_lectures(arguments.out)
    busy = [folder for folder in folders if cleaning.is_busy(folder / "work")]
    idle = [folder for folder in folders if folder not in busy]
    freed = sum(map(cleaning.clean, tracked(idle, "lectures cleaned", len(idle))))
    print(f"Freed {max(freed, 0) / 1e6:,.1f} MB in {len(idle):,} lecture{'s' * (len(idle) != 1)}.")
    for folder in busy:
        print(f"Note: {folder} was left as it is, since a run is working on it.", file=sys.stderr)
    if arguments.cache:
        cache = settings_of(arguments).cache_folder()
        print(f"Freed {clean_cache(cache) / 1e6:,.1f} MB in {cache}.")
    return 0
