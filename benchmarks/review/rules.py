"""Measure correction rules on real Sphinx output: learn them from a lecture's first fifth, and score the rest."""

import time

from benchmarks.common import parser, print_table
from pipeline.correction.applying import apply_rules_to_transcript
from pipeline.correction.learning import learn
from pipeline.correction.rule_induction import opening_lines, rules_from
from pipeline.correction.rules import Rule
from pipeline.formats.spoken import read_lines_as_transcript, read_words
from pipeline.language.codes import ENGLISH
from pipeline.language.current import normalise, using
from pipeline.scoring.alignment import Edit, align
from pipeline.transcript import Transcript


def errors(reference: list[str], transcript: Transcript, rules: list[Rule]) -> int:
    pairs = align(reference, normalise(apply_rules_to_transcript(transcript, rules).text))
    return sum(pair.edit is not Edit.CORRECT for pair in pairs)


@using(ENGLISH)
def main() -> None:
    folder = parser(__doc__).parse_args().data / "open-yale" / "sphinx-output"
    rows, totals = [], [0, 0, 0]
    for path in sorted(folder.glob("*.hypothesis.txt")):
        reference = read_words(path.with_name(path.name.replace("hypothesis", "reference")))
        opening, remainder = reference[: len(reference) // 5], reference[len(reference) // 5 :]
        started = time.process_time()
        transcript = read_lines_as_transcript(path)
        lines = opening_lines(transcript, " ".join(opening))
        rest = Transcript(transcript.segments[len(lines) :])
        ours = rules_from(lines, rest)
        apply_rules_to_transcript(rest, ours)
        seconds = time.process_time() - started
        counts = [errors(remainder, rest, rules) for rules in ([], learn(lines), ours)]
        totals = [total + count for total, count in zip(totals, counts, strict=True)]
        gains = [f"{100 * (1 - count / counts[0]):.1f}" for count in counts[1:]]
        rows.append(
            (path.name.split(".")[0], f"{100 * counts[0] / len(remainder):.1f}", *gains, len(ours), f"{seconds:.1f}")
        )
    rows.append(("Pooled", "", *(f"{100 * (1 - total / totals[0]):.1f}" for total in totals[1:]), "", ""))
    print_table(("Lecture", "WER", "Published, % gain", "Ours, % gain", "Rules", "CPU s"), rows)


if __name__ == "__main__":
    main()
