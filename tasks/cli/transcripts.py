"""Commands that start from transcripts."""

import argparse
import json
from pathlib import Path

from tasks.cli.arguments import AddCommand, add_settings


def register(add: AddCommand) -> None:
    command = add(score)
    command.add_argument("reference", type=Path, help="what was said: text, SRT, WebVTT or transcript.json")
    command.add_argument("hypothesis", type=Path, help="what was recognised, likewise")
    command.add_argument("--json", action="store_true", help="every measure, with rates as fractions")
    add_settings(command)


def score(arguments: argparse.Namespace) -> int:
    """Score a transcript against a reference."""
    from pipeline.scoring.alignment import align
    from pipeline.scoring.measures import measure
    from pipeline.scoring.scorecard import percent, rank_label
    from pipeline.settings import Settings
    from pipeline.text.spoken import read_reference, read_words
    from tasks.configuration import configured_settings

    rare_rank = Settings.parse({**configured_settings(), **dict(arguments.set)}).rare_rank
    scores = measure(align(read_reference(arguments.reference), read_words(arguments.hypothesis)), rare_rank)
    if arguments.json:
        print(json.dumps(scores, indent=1))
        return 0
    edits = ", ".join(f"{scores[kind]} {kind}" for kind in ("substitutions", "deletions", "insertions"))
    for name, rate, counts in (
        ("WER", "wer", edits),
        ("WCR", "wcr", f"{scores['correct']} of {scores['words']} words"),
        (f"RWCR-{rank_label(rare_rank)}", "rwcr", f"{scores['rare_correct']} of {scores['rare_words']} rare words"),
    ):
        print(f"{name:<10}{percent(scores[rate]):>6} %  {counts}")
    return 0
