"""Fit the models that weigh alternatives, and write them to models/mending.json."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict

import numpy as np

from benchmarks import logistic
from benchmarks.common import Bench, parser, said_in_segments
from benchmarks.recordings import effect
from benchmarks.whisper.conditions import CONDITIONS, Condition
from pipeline.formats.spoken import read_reference
from pipeline.language.current import normalise
from pipeline.recognition.mending.classifiers import FILE_NAME, Models, Weights, probabilities_alone, probabilities_of
from pipeline.recognition.mending.features import Table
from pipeline.storage.files import read_json, shipped, write_json
from tasks.stages.mending import Mend

_BY_WHISPER = (
    "audio prompted heard new_log_prob model english form words is_joined in_glossary is_rare_own closeness "
    "audio_of_homophone model_of_homophone english_of_homophone usual_confidence"
)
_LECTURE = "alone lead elsewhere same_change best_same_change"
_CAPTION_BREAKAGE = "any_change old_words old_sure_uses error_rate in_glossary"
# The features of the term, lecture and breakage models. Captions have few examples, and so fewer features.
KINDS = {
    "whisper": (
        f"{_BY_WHISPER} doubt",  # Not for captions: there it tells how hard the sound is, and not how good they are.
        _LECTURE,
        "any_change doubt confidence usual_confidence old_sure_uses old_topic new_elsewhere in_glossary",
    ),
    "captions": (
        "audio distance model english form rarity is_joined is_own closeness",
        f"{_LECTURE} error_rate",
        _CAPTION_BREAKAGE,
    ),
    "captions-and-whisper": (_BY_WHISPER, f"{_LECTURE} error_rate", _CAPTION_BREAKAGE),
}
EVERYDAY = "audio heard model confidence"
WORTH_WEIGHING = 0.03  # Less probable alternatives are never chosen, so what they would break does not matter.


class Example:
    """One recording under one condition, with what each alternative would do."""

    def __init__(self, condition: Condition, stage: Mend) -> None:
        self.condition, self.stage, self.id = condition, stage, stage.job.id
        self.speaker = "class" if self.id.startswith("class-") else self.id
        self.heard, self.biasing = stage.words.heard.transcript(), stage.words.biasing()
        self.reference, self.features = read_reference(stage.job.reference.path), stage.features(self.biasing)
        said = dict(zip(self.features.drafts, said_in_segments(self.reference, self.heard), strict=True))
        self.effects, changes = [], []
        for alternative in self.features.alternatives:
            units, place = self.features.drafts[alternative.window].units, alternative.rewording
            stretches = units[: place.first], units[place.first : place.end], units[place.end :]
            before, old, after = (normalise("".join(unit.text for unit in own)) for own in stretches)
            self.effects.append(own := effect(said[alternative.window], before, old, normalise(place.text), after))
            changes.append((() if own.is_wanted else tuple(old), place.text.lower()))
        self.is_wanted = np.array([own.is_wanted for own in self.effects], bool)
        self.breaks = np.array([own.breaks for own in self.effects], bool)
        self.brings_term = np.array([alternative.brings_term for alternative in self.features.alternatives], bool)
        # One term that recurs must not rule the fit.
        times = Counter(changes)
        self.counts = np.array([times[change] ** -0.5 for change in changes])


def examples_of(bench: Bench, conditions: Sequence[Condition]) -> list[Example]:
    stages = [(condition, stage) for condition in conditions for stage in condition.stages(bench)]
    bench.make([part for _, stage in stages for part in stage.parts])
    return [Example(*pair) for pair in stages]


def fit(examples: Sequence[Example], first_text: str) -> Models:
    examples = [example for example in examples if example.effects]
    of_term, of_lecture, of_breakage = KINDS[first_text]
    # A recording that comes under many conditions is not that many recordings.
    times = Counter(example.id for example in examples)
    counts = np.concatenate([example.counts * min(1, 2 / times[example.id]) ** 0.5 for example in examples])

    def joined(column: Callable[[Example], np.ndarray]) -> np.ndarray:
        return np.concatenate(list(map(column, examples)))

    def stacked(tables: Sequence[Table]) -> Table:
        return {kind: np.concatenate([table[kind] for table in tables]) for kind in tables[0]}

    def fitted(kinds: str, table: Table, truth: np.ndarray, rows: np.ndarray) -> Weights:
        columns = np.column_stack([table[kind][rows] for kind in kinds.split()])
        return logistic.fit_table(kinds.split(), columns, truth[rows], counts[rows]) if rows.any() else {}

    is_wanted, is_term = joined(lambda e: e.is_wanted), joined(lambda e: e.brings_term)
    table = stacked([example.features.alone for example in examples])
    term, everyday = fitted(of_term, table, is_wanted, is_term), fitted(EVERYDAY, table, is_wanted, ~is_term)
    table = stacked([e.features.together(probabilities_alone(e.features, term, everyday)) for e in examples])
    lecture = fitted(of_lecture, table, is_wanted, np.ones_like(is_term))
    doubtful = ~is_wanted & (probabilities_of(table, lecture) > WORTH_WEIGHING)
    return Models(term, everyday, lecture, fitted(of_breakage, table, joined(lambda e: e.breaks), doubtful))


def arguments_of(description: str | None) -> tuple[Bench, list[str]]:
    command = parser(description)
    command.add_argument("--first-text", nargs="+", choices=list(CONDITIONS), default=list(CONDITIONS))
    arguments = command.parse_args()
    return Bench.of(arguments), arguments.first_text


def main() -> None:
    bench, first_texts = arguments_of(__doc__)
    fitted = {name: asdict(fit(examples_of(bench, CONDITIONS[name]), name)) for name in first_texts}
    write_json(shipped(FILE_NAME), read_json(shipped(FILE_NAME)) | fitted)


if __name__ == "__main__":
    main()
