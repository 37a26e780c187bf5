"""Measure the cost in accuracy of guessing pronunciations without Phonetisaurus, as on macOS, Windows and ARM."""

from unittest import mock

from luigi.task_register import Register

from benchmarks.common import Bench, parser, print_table
from benchmarks.whisper.conditions import Condition
from pipeline.formats.spoken import read_reference
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.language.english import g2p
from pipeline.language.frequencies import RARE_RANK
from pipeline.scoring.scorecard import Scorecard, percent

CONDITIONS = Condition("talks"), Condition("talks", given="glossary")


def figures(bench: Bench, condition: Condition) -> str:
    """Return the word error rate and the number of missed rare words for a condition."""
    # Otherwise Luigi would reuse stage objects whose names came from the other grapheme-to-phoneme (g2p) model.
    Register.clear_instance_cache()
    bench.make(stages := condition.stages(bench))
    text_pairs = ((read_reference(stage.job.reference.path), stage.transcript().text) for stage in stages)
    scores = Scorecard.pooled([Scorecard.of(*texts, RARE_RANK, None, None) for texts in text_pairs]).scores
    return f"{percent(scores['wer'])}, {scores['rare_words'] - scores['rare_correct']}"


@using(ENGLISH)
def main() -> None:
    bench, rows = Bench.of(parser(__doc__).parse_args()), []
    for condition in CONDITIONS:
        usual = figures(bench, condition)
        with mock.patch.object(g2p, "_programs", lambda: None):
            rows.append((condition, usual, figures(bench, condition)))
    print_table(("Recordings", "Phonetisaurus: WER, rare misses", "sosap"), rows)


if __name__ == "__main__":
    main()
