"""Measure what mending does to good and bad transcripts.

Each speaker's recordings are mended with weights that were fitted on the other speakers alone. The first text is the
transcript before mending.
"""

import sys
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby

from benchmarks.common import Bench, print_table
from benchmarks.recordings import Effect
from benchmarks.whisper.causes import Fate, TermFate, fates_of
from benchmarks.whisper.conditions import COMPARED_WITH_HOTWORDS, COMPARED_WITH_PLAIN, CONDITIONS, MODELS, Condition
from benchmarks.whisper.mending_weights import WEIGHT_SETS, Columns, Example, examples_of, fit, parser_with_first_texts
from benchmarks.whisper.rivals import Batched, Hotwords
from benchmarks.wrong_terms import count_wrong_terms
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.language.frequencies import RARE_RANK
from pipeline.lexicon.term_source import TermSource
from pipeline.recognition.changes import Change
from pipeline.recognition.mending.biasing import read_speller
from pipeline.recognition.mending.classifiers import Classifiers
from pipeline.recognition.mending.deciding import decide
from pipeline.recognition.mending.rewriting import rewrite
from pipeline.scoring.scorecard import Scorecard
from pipeline.transcript import Transcript
from tasks.job import Job
from tasks.stages.transcript import Recognition
from tasks.stages.whisper_transcript import PlainWhisper


@dataclass(frozen=True)
class ScoredChange:
    """A change that mending made, with its effect as judged by the reference."""

    term: str
    old: str
    new: str
    effect: Effect


@dataclass(frozen=True)
class Outcome:
    """The result of mending one recording under one condition."""

    example: Example
    mended: Transcript
    changes: list[Change]  # Every change, which includes respellings.
    scored_changes: list[ScoredChange]  # The changes that the classifiers chose.
    fates: list[TermFate]

    @classmethod
    def of(cls, example: Example, models: Classifiers) -> "Outcome":
        decided = decide(example.features, models)
        speller = read_speller(example.stage.words.path)
        is_captions = bool(example.condition.captions)
        mended, changes = rewrite(example.first_text, decided.changes, speller, lambda *_: TermSource(), is_captions)
        effects = dict(zip(map(id, example.features.alternatives), example.effects, strict=True))
        chosen = [(ruling.term, ruling.choice.alternative) for ruling in decided.rulings if ruling.is_made]
        scored_changes = [
            ScoredChange(term or alternative.old, alternative.old, alternative.rewording.text, effects[id(alternative)])
            for term, alternative in chosen
        ]
        return cls(
            example, mended, changes, scored_changes, fates_of(example.stage, speller, example.reference, mended)
        )


def cross_validate(examples: Sequence[Example], columns: Columns) -> dict[Condition, list[Outcome]]:
    """Mend each example with classifiers that were fitted without its speaker."""
    speakers = sorted({example.speaker for example in examples})
    models = {speaker: fit([other for other in examples if other.speaker != speaker], columns) for speaker in speakers}
    by_condition = groupby(examples, lambda example: example.condition)
    return {
        condition: [Outcome.of(example, models[example.speaker]) for example in group]
        for condition, group in by_condition
    }


def _figures(examples: Sequence[Example], transcripts: Sequence[Transcript]) -> tuple[str, int, int, int]:
    """Return the WER, the word errors, the rare misses and the wrong terms."""
    pairs = [(example.reference, transcript) for example, transcript in zip(examples, transcripts, strict=True)]
    scores = Scorecard.pooled(
        [Scorecard.of(reference, transcript.text, RARE_RANK, None, None) for reference, transcript in pairs]
    ).scores
    errors = sum(scores[kind] for kind in ("substitutions", "deletions", "insertions"))
    terms = sum(count_wrong_terms(reference, transcript) for reference, transcript in pairs)
    return f"{100 * scores['wer']:.2f}", errors, scores["rare_words"] - scores["rare_correct"], terms


def _rates_row(condition: Condition, outcomes: Sequence[Outcome]) -> list[object]:
    """Return a condition's error counts before and after mending, and how many changes helped and harmed."""
    examples = [outcome.example for outcome in outcomes]
    before = _figures(examples, [example.first_text for example in examples])
    after = _figures(examples, [outcome.mended for outcome in outcomes])
    scored_changes = [(outcome.example.id, change) for outcome in outcomes for change in outcome.scored_changes]
    mends = [(recording, change.term) for recording, change in scored_changes if change.effect.mends]
    breaks = [(recording, change.term) for recording, change in scored_changes if change.effect.breaks]
    return [
        condition,
        *(f"{first}, {mended}" for first, mended in zip(before, after, strict=True)),
        sum(len(outcome.changes) for outcome in outcomes),
        f"{len(mends)} : {len(breaks)}",
        f"{len(set(mends))} : {len(set(breaks))}",
    ]


def _terms_row(condition: Condition, outcomes: Sequence[Outcome]) -> list[object]:
    """Return a row that counts a condition's wrong terms by their `Fate`."""
    fates = [(outcome.example.id, term_fate) for outcome in outcomes for term_fate in outcome.fates]
    counts = Counter(term_fate.fate for _, term_fate in fates)
    wrong_at_first = [(recording, term_fate) for recording, term_fate in fates if term_fate.fate is not Fate.BROKEN]
    in_articles = [term_fate.fate for _, term_fate in wrong_at_first if term_fate.is_in_articles]
    distinct = {(recording, term_fate.term.word) for recording, term_fate in wrong_at_first}
    distinct_left = {
        (recording, term_fate.term.word) for recording, term_fate in fates if term_fate.fate is not Fate.FIXED
    }
    return [
        condition,
        *(counts[fate] for fate in Fate),
        f"{in_articles.count(Fate.FIXED)} of {len(in_articles)}",
        f"{len(distinct)}, {len(distinct_left)}",
    ]


def report(outcomes: dict[Condition, list[Outcome]]) -> None:
    rates = "WER: first text, mended", "Word errors", "Rare misses", "Wrong terms", "Changes", "Mend : break"
    print_table(("Recordings", *rates, "Distinct"), [_rates_row(*item) for item in outcomes.items()])
    terms = *Fate, "Fixed, of those in the articles", "Distinct: first text, mended"
    print_table(("Wrong terms", *terms), [_terms_row(*item) for item in outcomes.items()])


def list_harm(outcomes: dict[Condition, list[Outcome]]) -> None:
    """Print to standard error each harmful change, and each term that is still wrong, with the cause."""
    for condition, condition_outcomes in outcomes.items():
        for outcome in condition_outcomes:
            harmful: Sequence[Change | ScoredChange] = [
                change for change in outcome.scored_changes if change.effect.breaks
            ]
            if condition.captions == "correct":  # Any change to correct captions is harm.
                harmful = outcome.changes
            lines = [f"broke {change.old} > {change.new}" for change in harmful]
            unfixed = (term_fate for term_fate in outcome.fates if term_fate.fate is not Fate.FIXED)
            lines += [f"{left.fate}: {left.term.word} < {left.term.written}" for left in unfixed]
            for line in lines:
                print(f"{condition}, {outcome.example.id}: {line}", file=sys.stderr)


def report_rivals(bench: Bench, examples: Sequence[Example]) -> None:
    """Print the figures of other ways to run faster-whisper, on the recordings of some of the conditions."""

    def rival(kind: type[PlainWhisper], condition: Condition, job: Job) -> Recognition:
        plain = condition.plain(job)
        assert isinstance(plain, PlainWhisper)
        return kind(job=plain.job, system=plain.system, audio=plain.audio)

    rivals: list[tuple[str, Callable[[Condition, Job], Recognition], list[Condition]]] = [
        ("plain", Condition.plain, COMPARED_WITH_PLAIN),
        ("batched", partial(rival, Batched), COMPARED_WITH_HOTWORDS),
        ("batched, with hotwords", partial(rival, Hotwords), COMPARED_WITH_HOTWORDS),
    ]
    rows = []
    for name, stage_of, conditions in rivals:
        for condition in conditions:
            if compared := [example for example in examples if example.condition == condition]:
                stages = [stage_of(condition, example.stage.job) for example in compared]
                bench.make(stages)
                rows.append((condition, name, *_figures(compared, [stage.transcript() for stage in stages])))
    if rows:
        print_table(("Recordings", "faster-whisper", "WER", "Word errors", "Rare misses", "Wrong terms"), rows)


@using(ENGLISH)
def main() -> None:
    command = parser_with_first_texts(__doc__)
    command.add_argument(
        "--models", nargs="+", choices=list(MODELS), default=list(MODELS), help="use only these models"
    )
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    for first_text in arguments.first_text:
        conditions = [condition for condition in CONDITIONS[first_text] if condition.model in arguments.models]
        if not conditions:
            continue
        examples = examples_of(bench, conditions)
        for name, (fitted_on, columns) in WEIGHT_SETS.items():
            if fitted_on == first_text:
                print(f"\n{name}")
                outcomes = cross_validate(examples, columns)
                report(outcomes)
                list_harm(outcomes)
        report_rivals(bench, examples)


if __name__ == "__main__":
    main()
