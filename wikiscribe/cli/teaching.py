"""The commands `terms` and `teach`, which find and fix a course's misspelled terms. Their docstrings are their help."""

import argparse
import json
import math
import sys
from dataclasses import asdict
from pathlib import Path

from pipeline.errors import InputError
from pipeline.machine import shell_words
from pipeline.transcript import clock
from wikiscribe.cli.arguments import AddCommand, add_settings, positive, pronouncer_of

_PLACES_SHOWN = 3  # `terms` prints at most this many occurrences of each doubtful term.


def register(add: AddCommand) -> None:
    command = add(terms)
    command.add_argument("out", type=Path, help="the results of a run, or one lecture's folder")
    command.add_argument("--json", action="store_true", help="every place, with its time in seconds")
    command.add_argument("--limit", type=positive, default=20, metavar="N", help="how many (default: 20)")
    add_settings(command)

    command = add(teach)
    command.add_argument("out", type=Path, help="the results of a run")
    command.add_argument("term", help="as it should be spelled")
    command.add_argument("--lecture", metavar="ID", help="a lecture in which it is said")
    command.add_argument("--at", type=_seconds, metavar="SECONDS", help="when it is said there, such as 83.5 or 1:23")
    command.add_argument("--undo", action="store_true", help="forget the term, and take back its changes")
    add_settings(command)


def _seconds(text: str) -> float:
    """Parse a time such as 83.5 or 1:23 into seconds."""
    try:
        seconds = sum(float(part) * 60**place for place, part in enumerate(reversed(text.split(":", 2))))
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a time such as 83.5 or 1:23")
    return seconds


def terms(arguments: argparse.Namespace) -> int:
    """List the doubtful terms of a course, most worth checking first."""
    from pipeline.review.questions import questions

    doubtful_terms = questions(arguments.out, pronouncer_of(arguments), arguments.limit)
    if arguments.json:
        print(json.dumps([asdict(question) for question in doubtful_terms], indent=1))
        return 0
    for number, question in enumerate(doubtful_terms, 1):
        count = len(question.places)
        print(f"{number}. {' / '.join(question.heard[:4])}  ({count} place{'s' * (count > 1)})")
        if question.suggestions:
            print(f"   Perhaps: {', '.join(suggestion.spelling for suggestion in question.suggestions)}")
        for place in question.places[:_PLACES_SHOWN]:
            print(f"   {place.lecture} at {place.start:.1f}: {place.before}[{place.heard}]{place.after}")
    if not doubtful_terms:
        print("No term is in doubt.", file=sys.stderr)
    return 0


def teach(arguments: argparse.Namespace) -> int:
    """Teach a term's spelling, and mend it throughout the course."""
    from pipeline.review.teaching import Course

    course = Course(arguments.out, pronouncer_of(arguments))
    if arguments.undo:
        term = course.undo(arguments.term)
        print(f"{term.spelling} is forgotten. Places put back as they were: {len(term.mends)}.")
        return 0
    lecture = arguments.lecture or (course.only if arguments.at is not None else None)
    if (lecture is None) != (arguments.at is None):
        raise InputError("A place needs both --lecture and --at. Give both, or neither.")
    proposal = course.propose(arguments.term, lecture, arguments.at or 0)
    course.accept(proposal.spelling, proposal.example, proposal.sure)
    for place in proposal.sure:
        print(f"{place.lecture}  {clock(place.start)}  {place.heard} -> {proposal.spelling}")
    doubtful = len(proposal.places) - len(proposal.sure)
    advice = f" Less sure, and left for the browser's review page: {doubtful}." if doubtful else ""
    print(f"{proposal.spelling} is taught. Places mended: {len(proposal.sure)}.{advice}", file=sys.stderr)
    if not proposal.sure and lecture is None:
        print(
            "From its spelling alone it was not found where the transcript has it wrong. Say where it is spoken: "
            f"find a place with wikiscribe search {shell_words(arguments.out, proposal.spelling)} --weak, "
            "then teach it again with --lecture ID --at TIME.",
            file=sys.stderr,
        )
    return 0
