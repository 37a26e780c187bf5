"""What mending does to good and bad first texts. Each speaker is mended with weights fitted on the others alone."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from benchmarks.common import Bench, table
from benchmarks.recordings import Effect
from benchmarks.whisper.conditions import BESIDE_HOTWORDS, CONDITIONS
from benchmarks.whisper.mending_weights import Example, arguments_of, examples_of, fit
from benchmarks.whisper.rivals import Hotwords
from pipeline.language.frequencies import RARE_RANK
from pipeline.recognition.changes import Change
from pipeline.recognition.mending.classifiers import Models
from pipeline.recognition.mending.evidence import Alternative
from pipeline.recognition.mending.rewriting import rewrite
from pipeline.recognition.mending.selection import select_changes
from pipeline.scoring.scorecard import Scorecard
from pipeline.transcript import Transcript

HEADER = (
    "Recordings",
    "WER: plain, first text, mended",
    "Rare misses: the same",
    "Against plain",
    "Changes",
    "Mend : break",
    "Distinct",
    "Worse than their first text",
)


@dataclass(frozen=True)
class Outcome:
    example: Example
    cards: list[Scorecard]  # Of plain Whisper or the captions, the first text, and the mended one.
    changes: list[Change]  # With the respellings.
    effects: list[tuple[Alternative, Effect]]

    @classmethod
    def of(cls, example: Example, models: Models) -> "Outcome":
        chosen, condition = select_changes(example.features, models).changes, example.condition
        mended, changes = rewrite(
            example.heard, chosen, example.biasing.speller, lambda *_: "", bool(condition.captions)
        )
        plain = example.heard if condition.captions else condition.plain(example.stage.job).transcript()
        effects = dict(zip(map(id, example.features.alternatives), example.effects, strict=True))
        cards = [_scored(example, transcript) for transcript in (plain, example.heard, mended)]
        return cls(example, cards, changes, [(c.alternative, effects[id(c.alternative)]) for c in chosen])


def _scored(example: Example, transcript: Transcript) -> Scorecard:
    return Scorecard.of(example.reference, transcript.text, RARE_RANK, None, None)


def left_out(examples: Sequence[Example], first_text: str) -> list[Outcome]:
    speakers = sorted({example.speaker for example in examples})
    models = {speaker: fit([e for e in examples if e.speaker != speaker], first_text) for speaker in speakers}
    return [Outcome.of(example, models[example.speaker]) for example in examples]


def row(outcomes: Sequence[Outcome]) -> list[object]:
    scores = [Scorecard.pooled(cards).scores for cards in zip(*(outcome.cards for outcome in outcomes), strict=True)]
    misses = [own["rare_words"] - own["rare_correct"] for own in scores]
    effects = [((o.example.id, a.term or a.rewording.text.lower()), own) for o in outcomes for a, own in o.effects]
    mends, breaks = [term for term, own in effects if own.mends], [term for term, own in effects if own.breaks]
    return [
        outcomes[0].example.condition,
        ", ".join(f"{100 * own['wer']:.2f}" for own in scores),
        ", ".join(map(str, misses)),
        f"{misses[-1] / misses[0] - 1:+.0%}" if misses[0] else "",
        sum(len(outcome.changes) for outcome in outcomes),
        f"{len(mends)} : {len(breaks)}",
        f"{len(set(mends))} : {len(set(breaks))}",
        ", ".join(o.example.id for o in outcomes if o.cards[2].scores["wer"] > o.cards[1].scores["wer"]),
    ]


def report(outcomes: Sequence[Outcome]) -> None:
    table(HEADER, [row(list(own)) for _, own in groupby(outcomes, lambda outcome: outcome.example.condition)])
    for outcome in outcomes:
        harmed = [(a.old, a.rewording.text) for a, own in outcome.effects if own.breaks]
        if outcome.example.condition.captions == "correct":
            harmed = [(change.old, change.new) for change in outcome.changes]
        for old, new in harmed:
            print(f"{outcome.example.condition}, {outcome.example.id}: {old} > {new}", file=sys.stderr)


def report_hotwords(bench: Bench, outcomes: Sequence[Outcome]) -> None:
    rows = []
    for condition, group in groupby(outcomes, lambda outcome: outcome.example.condition):
        examples = [outcome.example for outcome in group]
        plains = [condition.plain(example.stage.job) for example in examples]
        bench.make(rivals := [Hotwords(plain.job, plain.system, plain.audio) for plain in plains])
        cards = [_scored(example, rival.transcript()) for example, rival in zip(examples, rivals, strict=True)]
        scores = Scorecard.pooled(cards).scores
        rows.append((condition, f"{100 * scores['wer']:.2f}", scores["rare_words"] - scores["rare_correct"]))
    table(("With hotwords", "WER", "Rare misses"), rows)


def main() -> None:
    bench, first_texts = arguments_of(__doc__)
    for name in first_texts:
        examples = examples_of(bench, CONDITIONS[name])
        bench.make([example.condition.plain(example.stage.job) for example in examples])
        print(f"\n{name}")
        report(outcomes := left_out(examples, name))
        if rivalled := [outcome for outcome in outcomes if outcome.example.condition in BESIDE_HOTWORDS]:
            report_hotwords(bench, rivalled)


if __name__ == "__main__":
    main()
