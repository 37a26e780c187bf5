"""Fit the classifiers that decide a lecture's terms, and write them to models/mending.json."""

import argparse
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
import scipy

from benchmarks import logistic
from benchmarks.common import Bench, parser, said_in_segments
from benchmarks.recordings import effect, speaker_of
from benchmarks.whisper.conditions import CONDITIONS, Condition
from pipeline.formats.spoken import read_reference
from pipeline.language.current import normalise
from pipeline.recognition.mending.biasing import read_speller
from pipeline.recognition.mending.classifiers import FILE_NAME, Models, Weights, pooled_table, weights_name
from pipeline.recognition.mending.draft import Draft
from pipeline.recognition.mending.features import Table
from pipeline.recognition.mending.mentions import Mentions
from pipeline.recognition.mending.rules import FirstText
from pipeline.storage.files import read_json, shipped, write_json
from tasks.stages.mending import Mend

_WORTH_WEIGHING = 0.03  # Less probable alternatives are never chosen, so what they would break does not matter.


@dataclass(frozen=True)
class Columns:
    """The names of the columns that each classifier of `Models` reads."""

    alone: str
    everyday: str
    term: str
    place: str
    breakage: str

    def without_neural_scores(self) -> "Columns":
        kept = ((name for name in names.split() if "neural" not in name) for names in asdict(self).values())
        return Columns(*map(" ".join, kept))


_OF_WHISPER = Columns(
    alone="damped_prompted new_log_prob damped_neural neural_new_log_prob damped_ngram ngram_of_homophone frequency "
    "spelling_distance words form new_is_unknown is_written_elsewhere closeness rarity is_listed doubt",
    everyday="new_log_prob damped_neural damped_ngram damped_frequency distance doubt",
    term="best_place lead is_listed closeness prominence",
    place="alone best_place form_lead best_same_change distance",
    breakage="any_change doubt confidence old_has_no_source old_log_rank brings_term",
)
# Captions have few examples, and so fewer columns. Confidence tells how hard their sound is, and not how good they are.
_OF_CAPTIONS = Columns(
    alone="audio distance ngram frequency form rarity is_joined is_own closeness",
    everyday="",
    term="best_place lead error_rate",
    place="alone best_place form_lead",
    breakage="any_change old_words old_log_rank error_rate",
)
_OF_CAPTIONS_AND_WHISPER = replace(
    _OF_CAPTIONS,
    alone="damped_prompted lesser_log_prob audio_against damped_ngram ngram_of_homophone frequency words form "
    "is_listed closeness",
)
# By the name of each set of weights: the first text that it is fitted on, and its columns.
SETS = {
    weights_name(FirstText.WHISPER, has_neural_scores=True): (FirstText.WHISPER, _OF_WHISPER),
    FirstText.WHISPER: (FirstText.WHISPER, _OF_WHISPER.without_neural_scores()),
    FirstText.CAPTIONS: (FirstText.CAPTIONS, _OF_CAPTIONS),
    FirstText.CAPTIONS_AND_WHISPER: (FirstText.CAPTIONS_AND_WHISPER, _OF_CAPTIONS_AND_WHISPER),
}


class Example:
    """One recording under one condition, with what each alternative would do."""

    def __init__(self, condition: Condition, stage: Mend) -> None:
        self.condition, self.stage, self.id, self.speaker = condition, stage, stage.job.id, speaker_of(stage.job.id)
        self.heard, self.reference = stage.words.heard.transcript(), read_reference(stage.job.reference.path)
        self.features = stage.features(stage.sources(read_speller(stage.words.path)))
        self.mentions = Mentions(self.features)
        drafts = {window.start: Draft(window.words) for window in self.heard.segments}
        said = dict(zip(drafts, said_in_segments(self.reference, self.heard), strict=True))
        self.effects, changes = [], []
        for alternative in self.features.alternatives:
            units, place = drafts[alternative.window].units, alternative.rewording
            stretches = units[: place.first], units[place.first : place.end], units[place.end :]
            before, old, after = (normalise("".join(unit.text for unit in own)) for own in stretches)
            self.effects.append(own := effect(said[alternative.window], before, old, normalise(place.text), after))
            changes.append((() if own.is_wanted else tuple(old), place.text.lower()))
        self.is_wanted = np.array([own.is_wanted for own in self.effects], bool)
        self.breaks = np.array([own.breaks for own in self.effects], bool)
        self.has_right_term = np.zeros_like(self.is_wanted)
        for rows in self.mentions.rows_by_term.values():
            self.has_right_term[rows] = self.is_wanted[rows].any()
        # One term that recurs must not rule the fit.
        times = Counter(changes)
        self.counts = np.array([times[change] ** -0.5 for change in changes])

    def is_best_place(self, log_odds: np.ndarray) -> np.ndarray:
        """Mark one row for each term."""
        best = [self.mentions.places(term, log_odds)[0] for term in self.mentions.rows_by_term]
        return np.isin(np.arange(len(log_odds)), best)


def examples_of(bench: Bench, conditions: Sequence[Condition]) -> list[Example]:
    stages = [(condition, stage) for condition in conditions for stage in condition.stages(bench)]
    bench.make([part for _, stage in stages for part in stage.scores])
    return [Example(*pair) for pair in stages]


def fit(examples: Sequence[Example], columns: Columns) -> Models:
    examples = [example for example in examples if example.effects]
    # A recording that comes under many conditions is not that many recordings.
    times = Counter(example.id for example in examples)

    def joined(column: Callable[[Example], np.ndarray]) -> np.ndarray:
        return np.concatenate(list(map(column, examples)))

    by_recording = joined(lambda example: np.full(len(example.effects), min(1, 2 / times[example.id]) ** 0.5))
    by_change = by_recording * joined(lambda example: example.counts)

    def fitted(names: str, tables: Sequence[Table], truth: np.ndarray, rows: np.ndarray, counts: np.ndarray) -> Weights:
        if not names or not rows.any():
            return {}
        stacked = np.column_stack([np.concatenate([table[name] for table in tables]) for name in names.split()])
        return logistic.fit_table(names.split(), stacked[rows], truth[rows], counts[rows])

    is_wanted, has_right_term = joined(lambda e: e.is_wanted), joined(lambda e: e.has_right_term)
    brings_term = joined(lambda example: example.features.table["brings_term"] > 0)
    tables = [example.features.table for example in examples]
    alone = fitted(columns.alone, tables, is_wanted, brings_term, by_change)
    everyday = fitted(columns.everyday, tables, is_wanted, ~brings_term, by_change)

    tables = [pooled_table(example.mentions, alone, everyday) for example in examples]
    is_best_place = np.concatenate([e.is_best_place(table["alone"]) for e, table in zip(examples, tables, strict=True)])
    is_doubtful = scipy.special.expit(np.concatenate([table["alone"] for table in tables])) > _WORTH_WEIGHING
    return Models(
        alone,
        everyday,
        fitted(columns.term, tables, has_right_term, is_best_place, by_recording),
        fitted(columns.place, tables, is_wanted, has_right_term, by_change),
        fitted(
            columns.breakage, tables, joined(lambda e: e.breaks), ~is_wanted & (is_doubtful | has_right_term), by_change
        ),
    )


def parser_with_first_texts(description: str | None) -> argparse.ArgumentParser:
    command = parser(description)
    command.add_argument("--first-text", nargs="+", choices=list(map(str, CONDITIONS)), default=list(CONDITIONS))
    return command


def main() -> None:
    bench = Bench.of(arguments := parser_with_first_texts(__doc__).parse_args())
    weights = read_json(shipped(FILE_NAME))
    for first_text in arguments.first_text:
        examples = examples_of(bench, CONDITIONS[first_text])
        weights |= {name: asdict(fit(examples, own)) for name, (text, own) in SETS.items() if text == first_text}
    write_json(shipped(FILE_NAME), weights)


if __name__ == "__main__":
    main()
