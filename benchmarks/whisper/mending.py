"""What mending does to good and bad first texts. Each speaker is mended with weights fitted on the others alone."""

import sys
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby

from benchmarks.common import Bench, table, words_of
from benchmarks.recordings import Effect
from benchmarks.whisper.causes import Fate, TermFate, fates_of
from benchmarks.whisper.conditions import BESIDE_HOTWORDS, BESIDE_PLAIN, CONDITIONS, MODELS, Condition
from benchmarks.whisper.mending_weights import SETS, Columns, Example, examples_of, fit, parser_with_first_texts
from benchmarks.whisper.rivals import Batched, Hotwords
from benchmarks.wrong_terms import wrong_terms
from pipeline.language.frequencies import RARE_RANK
from pipeline.recognition.changes import Change
from pipeline.recognition.mending.biasing import read_speller
from pipeline.recognition.mending.classifiers import Models
from pipeline.recognition.mending.deciding import decide
from pipeline.recognition.mending.rewriting import rewrite
from pipeline.scoring.scorecard import Scorecard
from pipeline.transcript import Transcript
from tasks.job import Job
from tasks.stages.transcript import Recognition
from tasks.stages.whisper_transcript import PlainWhisper


@dataclass(frozen=True)
class Made:
    """One change, and what it did."""

    term: str
    old: str
    new: str
    effect: Effect


@dataclass(frozen=True)
class Outcome:
    example: Example
    mended: Transcript
    changes: list[Change]  # With the respellings.
    made: list[Made]
    fates: list[TermFate]

    @classmethod
    def of(cls, example: Example, models: Models) -> "Outcome":
        decided, speller = decide(example.features, models), read_speller(example.stage.words.path)
        is_given = bool(example.condition.captions)
        mended, changes = rewrite(example.heard, decided.changes, speller, lambda *_: "", is_given)
        effects = dict(zip(map(id, example.features.alternatives), example.effects, strict=True))
        chosen = [(ruling.term, ruling.choice.alternative) for ruling in decided.rulings if ruling.is_made]
        made = [Made(term or one.old, one.old, one.rewording.text, effects[id(one)]) for term, one in chosen]
        return cls(example, mended, changes, made, fates_of(example.stage, speller, example.reference, mended))


def left_out(examples: Sequence[Example], columns: Columns) -> dict[Condition, list[Outcome]]:
    speakers = sorted({example.speaker for example in examples})
    models = {speaker: fit([other for other in examples if other.speaker != speaker], columns) for speaker in speakers}
    by_condition = groupby(examples, lambda example: example.condition)
    return {key: [Outcome.of(example, models[example.speaker]) for example in own] for key, own in by_condition}


def _figures(examples: Sequence[Example], transcripts: Sequence[Transcript]) -> tuple[str, str, int, int]:
    """Return the WER, the word errors, the rare misses and the wrong terms."""
    pairs = [(example.reference, transcript) for example, transcript in zip(examples, transcripts, strict=True)]
    scores = Scorecard.pooled([Scorecard.of(said, text.text, RARE_RANK, None, None) for said, text in pairs]).scores
    errors = sum(scores[kind] for kind in ("substitutions", "deletions", "insertions"))
    terms = sum(len(wrong_terms(said, words_of(text.segments))) for said, text in pairs)
    return f"{100 * scores['wer']:.2f}", errors, scores["rare_words"] - scores["rare_correct"], terms


def _rates_row(condition: Condition, outcomes: Sequence[Outcome]) -> list[object]:
    examples = [outcome.example for outcome in outcomes]
    before = _figures(examples, [example.heard for example in examples])
    after = _figures(examples, [outcome.mended for outcome in outcomes])
    made = [(outcome.example.id, own) for outcome in outcomes for own in outcome.made]
    mends = [(recording, own.term) for recording, own in made if own.effect.mends]
    breaks = [(recording, own.term) for recording, own in made if own.effect.breaks]
    return [
        condition,
        *(f"{first}, {mended}" for first, mended in zip(before, after, strict=True)),
        sum(len(outcome.changes) for outcome in outcomes),
        f"{len(mends)} : {len(breaks)}",
        f"{len(set(mends))} : {len(set(breaks))}",
    ]


def _terms_row(condition: Condition, outcomes: Sequence[Outcome]) -> list[object]:
    fates = [(outcome.example.id, own) for outcome in outcomes for own in outcome.fates]
    counts = Counter(own.fate for _, own in fates)
    wrong = [(recording, own) for recording, own in fates if own.fate is not Fate.BROKEN]
    in_articles = [own.fate for _, own in wrong if own.is_in_articles]
    distinct = {(recording, own.term.word) for recording, own in wrong}
    left = {(recording, own.term.word) for recording, own in fates if own.fate is not Fate.FIXED}
    return [
        condition,
        *(counts[fate] for fate in Fate),
        f"{in_articles.count(Fate.FIXED)} of {len(in_articles)}",
        f"{len(distinct)}, {len(left)}",
    ]


def report(outcomes: dict[Condition, list[Outcome]]) -> None:
    rates = "WER: first text, mended", "Word errors", "Rare misses", "Wrong terms", "Changes", "Mend : break"
    table(("Recordings", *rates, "Distinct"), [_rates_row(*item) for item in outcomes.items()])
    terms = *Fate, "Fixed, of those in the articles", "Distinct: first text, mended"
    table(("Wrong terms", *terms), [_terms_row(*item) for item in outcomes.items()])


def list_harm(outcomes: dict[Condition, list[Outcome]]) -> None:
    """Print each break, and each wrong term that is left with its cause, to standard error."""
    for condition, own in outcomes.items():
        for outcome in own:
            harmed = (
                outcome.changes if condition.captions == "correct" else [m for m in outcome.made if m.effect.breaks]
            )
            lines = [f"broke {change.old} > {change.new}" for change in harmed]
            lines += [f"{f.fate}: {f.term.word} < {f.term.written}" for f in outcome.fates if f.fate is not Fate.FIXED]
            for line in lines:
                print(f"{condition}, {outcome.example.id}: {line}", file=sys.stderr)


def report_rivals(bench: Bench, examples: Sequence[Example]) -> None:
    def rival(kind: type[PlainWhisper], condition: Condition, job: Job) -> Recognition:
        plain = condition.plain(job)
        return kind(plain.job, plain.system, plain.audio)

    rivals: list[tuple[str, Callable[[Condition, Job], Recognition], list[Condition]]] = [
        ("plain", Condition.plain, BESIDE_PLAIN),
        ("batched", partial(rival, Batched), BESIDE_HOTWORDS),
        ("batched, with hotwords", partial(rival, Hotwords), BESIDE_HOTWORDS),
    ]
    rows = []
    for name, stage_of, conditions in rivals:
        for condition in conditions:
            if own := [example for example in examples if example.condition == condition]:
                bench.make(stages := [stage_of(condition, example.stage.job) for example in own])
                rows.append((condition, name, *_figures(own, [stage.transcript() for stage in stages])))
    if rows:
        table(("Recordings", "faster-whisper", "WER", "Word errors", "Rare misses", "Wrong terms"), rows)


def main() -> None:
    command = parser_with_first_texts(__doc__)
    command.add_argument("--models", nargs="+", choices=list(MODELS), default=list(MODELS), help="to fit and report on")
    bench = Bench.of(arguments := command.parse_args())
    for first_text in arguments.first_text:
        if not (conditions := [one for one in CONDITIONS[first_text] if one.model in arguments.models]):
            continue
        examples = examples_of(bench, conditions)
        for name, (fitted_on, columns) in SETS.items():
            if fitted_on == first_text:
                print(f"\n{name}")
                report(outcomes := left_out(examples, columns))
                list_harm(outcomes)
        report_rivals(bench, examples)


if __name__ == "__main__":
    main()
