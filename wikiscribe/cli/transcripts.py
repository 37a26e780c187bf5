"""The commands that take any transcript: `score`, `correct`, `phrases` and `summarize`.

Each command's docstring is its help text.
"""

import argparse
import json
import sys
from contextlib import AbstractContextManager
from pathlib import Path

from pipeline.digest.methods import RANKINGS, SUMMARIES, SUMMARY_WORDS
from pipeline.errors import InputError
from pipeline.results.ownership import is_our_json, refuse_to_replace
from pipeline.settings import Settings
from wikiscribe.cli.arguments import AddCommand, add_settings, positive
from wikiscribe.reading import all_measures, in_language_of, with_configured


def register(add: AddCommand) -> None:
    command = _with_language(add(score))
    command.add_argument("reference", type=Path, help="what was said: text, captions, DOCX or JSON")
    command.add_argument("hypothesis", type=Path, help="what was recognised, likewise")
    command.add_argument("--json", action="store_true", help="every measure, with rates as fractions")
    add_settings(command)

    command = _with_language(add(correct))
    command.add_argument("hypothesis", type=Path, help="the transcript to correct")
    command.add_argument("opening", type=Path, nargs="?", help="its first minutes, corrected, as plain text")
    command.add_argument("--rules", type=Path, metavar="FILE", help="apply these rules too")
    command.add_argument("--save-rules", type=Path, metavar="FILE", help="keep the rules for other recordings")
    command.add_argument("--json", action="store_true", help="print a transcript.json, with its word times")

    command = _with_language(add(phrases))
    command.add_argument("transcript", type=Path, help="a lecture's folder of results, or any transcript")
    command.add_argument("--ranking", choices=RANKINGS, help="how phrases are ranked; see docs/reference.md")
    command.add_argument("--limit", type=positive, default=20, metavar="N", help="how many (default: 20)")
    command.add_argument("--graded", type=Path, metavar="FILE", help="your own grades: also report AP and NDCG")

    command = _with_language(add(summarize))
    command.add_argument("transcript", type=Path, help="a lecture's folder of results, or any transcript")
    command.add_argument(
        "--method", choices=SUMMARIES, default=SUMMARIES[0], help="how sentences are chosen (default: %(default)s)"
    )
    command.add_argument("--ranking", choices=RANKINGS, help="how phrases are ranked; see docs/reference.md")
    command.add_argument("--words", type=positive, metavar="N", help=f"the most (default: up to {SUMMARY_WORDS})")
    command.add_argument("--reference", type=Path, help="an abstract: also report ROUGE")


def _with_language(command: argparse.ArgumentParser) -> argparse.ArgumentParser:
    """Add the option --language to a command, and return the command."""
    command.add_argument("--language", metavar="CODE", help="the text's language, such as de (default: en)")
    return command


def _language_setting(arguments: argparse.Namespace) -> dict[str, str]:
    return {"language": arguments.language} if arguments.language else {}


def _in_language(arguments: argparse.Namespace, transcript: Path) -> AbstractContextManager[None]:
    """Return a context for the text's language: --language, or else its lecture's, or else that of the settings."""
    from pipeline.results.folder import LectureFolder

    folder = transcript if transcript.is_dir() else transcript.parent
    if not arguments.language and (transcript.is_dir() or is_our_json(folder / "lecture.json", "id", "system")):
        return in_language_of(Settings(language=LectureFolder.find(folder).language.code))
    return in_language_of(with_configured(_language_setting(arguments)))


def score(arguments: argparse.Namespace) -> int:
    """Score a transcript against a reference."""
    from pipeline.scoring.scorecard import percent, rank_label

    scores = all_measures(arguments.reference, arguments.hypothesis, dict(arguments.set) | _language_setting(arguments))
    if arguments.json:
        print(json.dumps(scores, indent=1))
        return 0
    edits = ", ".join(f"{scores[kind]} {kind}" for kind in ("substitutions", "deletions", "insertions"))
    for name, rate, counts in (
        ("WER", "wer", edits),
        ("WCR", "wcr", f"{scores['correct']} of {scores['words']} words"),
        (
            f"RWCR-{rank_label(scores['rare_rank'])}",
            "rwcr",
            f"{scores['rare_correct']} of {scores['rare_words']} rare words",
        ),
    ):
        print(f"{name:<10}{percent(scores[rate]):>6} %  {counts}")
    return 0


def correct(arguments: argparse.Namespace) -> int:
    """Correct a whole transcript with rules learned from its corrected opening."""
    from pipeline.correction import rule_induction, rules
    from pipeline.formats.spoken import read_lines_as_transcript, read_reference, read_spoken

    if not arguments.opening and not arguments.rules:
        raise InputError("There is nothing to correct with. Give a corrected opening, or --rules FILE.")
    if rule_file := arguments.save_rules:
        replaceable = [rule_file] if rule_file.is_file() and rules.is_rule_file(rule_file) else []
        inputs = [arguments.hypothesis, *filter(None, [arguments.opening])]
        refuse_to_replace([rule_file], replaceable, inputs, "Give --save-rules another name.")
    with _in_language(arguments, arguments.hypothesis):
        transcript, opening = read_lines_as_transcript(arguments.hypothesis), ""
        if arguments.opening:
            rule_induction.check_opening(transcript, read_reference(arguments.opening), arguments.opening)
            opening = read_spoken(arguments.opening)
        result, applied_rules = rule_induction.correct(
            transcript, opening, rules.read_rules(arguments.rules) if arguments.rules else []
        )
    if arguments.save_rules:
        rules.write_rules(arguments.save_rules, applied_rules)
    print(result.to_json() if arguments.json else result.text, end="")
    return 0


def phrases(arguments: argparse.Namespace) -> int:
    """List a lecture's key phrases."""
    from pipeline.digest.course import digest_of
    from pipeline.digest.digest import read_grades
    from pipeline.digest.ranking import average_precision, ndcg

    with _in_language(arguments, arguments.transcript):
        grades = read_grades(arguments.graded) if arguments.graded else None
        digest = digest_of(arguments.transcript, arguments.ranking)
        ranked = digest.ranked
    for phrase, value in ranked[: arguments.limit]:
        article = link.article if (link := digest.knowledge.links.get(phrase.key)) else ""
        print(f"{phrase.text}\t{len(phrase.times)}\t{value:.3g}\t{article}".rstrip())
    if grades:
        keys, depth = [phrase.key for phrase, _ in ranked], arguments.limit
        print(f"AP {average_precision(keys, grades, depth):.3f}, NDCG {ndcg(keys, grades, depth):.3f}", file=sys.stderr)
    return 0


def summarize(arguments: argparse.Namespace) -> int:
    """Summarise a lecture in its own sentences."""
    from pipeline.digest.course import digest_of
    from pipeline.digest.summary import rouge
    from pipeline.formats.spoken import read_spoken

    if arguments.method == "oracle" and not arguments.reference:
        raise InputError("The oracle chooses by the abstract itself. Give one with --reference FILE.")
    with _in_language(arguments, arguments.transcript):
        abstract = read_spoken(arguments.reference) if arguments.reference else ""
        lines = digest_of(arguments.transcript, arguments.ranking).summary(arguments.words, arguments.method, abstract)
        recalls = rouge(abstract, " ".join(lines))
    print("".join(f"{line}\n" for line in lines), end="")
    if not lines:
        print(
            f"{arguments.transcript} has no sentence of 5 to {arguments.words or SUMMARY_WORDS} words.", file=sys.stderr
        )
    if arguments.reference:
        print(", ".join(f"{name} {recall:.3f}" for name, recall in recalls.items()), file=sys.stderr)
    return 0
