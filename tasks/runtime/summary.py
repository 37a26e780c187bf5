"""The summary that ends a run: warnings and failures on standard error, and results on standard output."""

import os
import sys
from collections.abc import Sequence

from pipeline.machine import shell_words
from pipeline.scoring.scorecard import as_text, side_by_side
from pipeline.storage.defaults import defaults_path
from pipeline.storage.files import read_json
from pipeline.systems import SELECTABLE
from pipeline.web.report import LectureResult
from tasks.run import Run


def summarise(run: Run) -> bool:
    """Print the warnings, the scores, where the files are, and what to do next. Return False if a lecture failed."""
    results = run.conclude()
    _print_notes(run, results)
    sys.stderr.flush()
    _print_results(run, [result for result in results if not result.failure])
    sys.stdout.flush()
    failed = [result for result in results if result.failure]
    if failed:
        print(f"\n{len(failed)} of {len(results)} lectures failed:", file=sys.stderr)
        print(*(f"  {result.id}: {result.failure}" for result in failed), sep="\n", file=sys.stderr)
    return not failed


def _print_notes(run: Run, results: Sequence[LectureResult]) -> None:
    """Print each warning once, with the lectures that it concerns unless it concerns them all."""
    ids_by_warning: dict[str, list[str]] = {}
    for result in results:
        for warning in result.warnings:
            ids_by_warning.setdefault(warning, []).append(result.id)
    for warning, lecture_ids in ids_by_warning.items():
        heading = "Note" if len(lecture_ids) == len(results) else f"Note on {', '.join(lecture_ids)}"
        print(f"{heading}: {warning}", file=sys.stderr)
    if strays := run.strays():
        command = f"wikiscribe withdraw {shell_words(run.out, strays[0])}"
        print(
            f"Note: these lectures are no longer in the course, but are still served and published: "
            f"{', '.join(strays)}. To take one out: {command}",
            file=sys.stderr,
        )


def _print_results(run: Run, finished: Sequence[LectureResult]) -> None:
    for result in finished:
        folder = run.out / result.id
        print(f"\n{result.title}")
        print(as_text(side_by_side(result.cards)) if result.cards else "No reference, so no scores.")
        if result.estimated_wer is not None:
            print(f"Estimated word error rate: about {result.estimated_wer:.0%}")
        print(f"Transcripts and report.html: {folder}")
        print(f"Subtitles: {folder / 'transcript.vtt'}, and transcript.srt beside it")
    if run.course is not None:
        if pooled_scores := read_json(run.out / "summary.json")["systems"]:
            print(f"\nAll scored lectures\n{as_text(pooled_scores)}")
        print(f"\nCourse report: {run.out / 'report.html'}")
    if finished:
        print(f"\nNext, to read, search and correct: wikiscribe serve {shell_words(run.out)}")
        used_pocketsphinx = any(result.system in SELECTABLE for result in finished)
        if used_pocketsphinx and not os.path.exists(defaults_path()):
            print("For far fewer errors on real recordings, change to Whisper: wikiscribe setup")
