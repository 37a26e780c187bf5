"""Fit the classifiers that decide which changes mending makes, and write their weights to models/mending.json."""

import argparse
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import numpy.typing as npt
import scipy

from benchmarks import logistic
from benchmarks.common import Bench, parser, said_in_segments
from benchmarks.recordings import Effect, effect, reference_path, speaker_of
from benchmarks.whisper.conditions import CONDITIONS, Condition
from pipeline.formats.spoken import read_reference
from pipeline.language.codes import ENGLISH
from pipeline.language.current import normalise, using
from pipeline.recognition.mending.biasing import read_speller
from pipeline.recognition.mending.classifiers import FILE_NAME, Classifiers, Weights, pooled_table, weights_name
from pipeline.recognition.mending.draft import window_drafts
from pipeline.recognition.mending.features import Table
from pipeline.recognition.mending.mentions import Mentions
from pipeline.recognition.mending.rules import FirstTextKind
from pipeline.storage.files import read_json, shipped_path, write_json
from tasks.stages.mending import Mend

Floats = npt.NDArray[np.float64]
Flags = npt.NDArray[np.bool_]

# An alternative that is less probable than this is never chosen, so the harm that it would do does not matter.
_MIN_PLAUSIBLE_PROBABILITY = 0.03


@dataclass(frozen=True)
class Columns:
    """The names of the features that each classifier of `Classifiers` reads, separated by spaces."""

    local: str
    everyday: str
    term: str
    place: str
    breakage: str

    def without_neural_scores(self) -> "Columns":
        def without_neural(names: str) -> str:
            return " ".join(name for name in names.split() if "neural" not in name)

        return Columns(*map(without_neural, asdict(self).values()))


_WHISPER_COLUMNS = Columns(
    local="damped_prompted new_log_prob damped_neural neural_new_log_prob damped_ngram ngram_of_homophone frequency "
    "spelling_distance words form new_is_unknown is_written_elsewhere closeness rarity is_listed doubt",
    everyday="new_log_prob damped_neural damped_ngram damped_frequency distance doubt",
    term="best_place lead is_listed closeness prominence",
    place="local_logit best_place form_lead best_same_change distance",
    breakage="any_change doubt confidence old_has_no_source old_log_rank brings_term",
)
# Captions have few examples, and so get fewer features. The recogniser's confidence is left out, since it shows how
# hard the audio is, and not how good the captions are.
_CAPTION_COLUMNS = Columns(
    local="audio distance ngram frequency form rarity is_joined is_user_term closeness",
    everyday="",
    term="best_place lead error_rate",
    place="local_logit best_place form_lead",
    breakage="any_change old_words old_log_rank error_rate",
)
_CAPTION_AND_WHISPER_COLUMNS = replace(
    _CAPTION_COLUMNS,
    local="damped_prompted lesser_log_prob audio_against damped_ngram ngram_of_homophone frequency words form "
    "is_listed closeness",
)
# This maps the name of each set of weights to the kind of first text that it is fitted on, and to its features.
WEIGHT_SETS = {
    weights_name(FirstTextKind.WHISPER, has_neural_scores=True): (FirstTextKind.WHISPER, _WHISPER_COLUMNS),
    FirstTextKind.WHISPER: (FirstTextKind.WHISPER, _WHISPER_COLUMNS.without_neural_scores()),
    FirstTextKind.CAPTIONS: (FirstTextKind.CAPTIONS, _CAPTION_COLUMNS),
    FirstTextKind.CAPTIONS_AND_WHISPER: (FirstTextKind.CAPTIONS_AND_WHISPER, _CAPTION_AND_WHISPER_COLUMNS),
}


class Example:
    """One recording under one condition, with the effect that each of its alternatives would have.

    An alternative is a proposed rewording of one place in the text. The arrays have an item for each alternative.
    """

    def __init__(self, condition: Condition, stage: Mend) -> None:
        self.condition = condition
        self.stage = stage
        self.id = stage.job.id
        self.speaker = speaker_of(stage.job.id)
        self.first_text = stage.words.first_pass.transcript()
        self.reference = read_reference(reference_path(stage.job))
        self.features = stage.features(stage.sources(read_speller(stage.words.path)))
        self.mentions = Mentions(self.features)
        drafts = window_drafts(self.first_text)
        window_references = list(said_in_segments(self.reference, self.first_text))
        self.effects: list[Effect] = []
        # These keys are for counting repeats. Wanted changes count as the same if they write the same words. Unwanted
        # changes must also replace the same words.
        changes = []
        for alternative in self.features.alternatives:
            units = drafts[alternative.window].units
            rewording = alternative.rewording
            stretches = units[: rewording.first], units[rewording.first : rewording.end], units[rewording.end :]
            before, old, after = (normalise("".join(unit.text for unit in stretch)) for stretch in stretches)
            result = effect(window_references[alternative.window], before, old, normalise(rewording.text), after)
            self.effects.append(result)
            changes.append((() if result.is_wanted else tuple(old), rewording.text.lower()))
        self.is_wanted = np.array([result.is_wanted for result in self.effects], bool)
        self.breaks = np.array([result.breaks for result in self.effects], bool)
        self.has_right_term = np.zeros_like(self.is_wanted)
        for rows in self.mentions.rows_by_term.values():
            self.has_right_term[rows] = self.is_wanted[rows].any()
        # The more often a change recurs, the less each repeat weighs, so that one frequent term does not dominate the
        # fit.
        repeats = Counter(changes)
        self.row_weights = np.array([repeats[change] ** -0.5 for change in changes])

    def is_best_place(self, log_odds: Floats) -> Flags:
        """Return flags that mark the most probable alternative of each term."""
        best = [self.mentions.places(term, log_odds)[0] for term in self.mentions.rows_by_term]
        return np.isin(np.arange(len(log_odds)), best)


def examples_of(bench: Bench, conditions: Sequence[Condition]) -> list[Example]:
    """Build the stages that score the alternatives under each condition, and return an example for each recording."""
    stages = [(condition, stage) for condition in conditions for stage in condition.stages(bench)]
    bench.make([part for _, stage in stages for part in stage.scores])
    return [Example(*pair) for pair in stages]


def fit(examples: Sequence[Example], columns: Columns) -> Classifiers:
    """Fit the classifiers: first the two that judge a place by itself, then the three that build on their output."""
    examples = [example for example in examples if example.effects]
    # A recording that is used in more than two conditions gets less weight, since its examples are much alike.
    repeats = Counter(example.id for example in examples)

    def concatenated(column: Callable[[Example], npt.NDArray[Any]]) -> npt.NDArray[Any]:
        return np.concatenate(list(map(column, examples)))

    recording_weights = concatenated(
        lambda example: np.full(len(example.effects), min(1, 2 / repeats[example.id]) ** 0.5)
    )
    change_weights = recording_weights * concatenated(lambda example: example.row_weights)

    def fit_classifier(names: str, tables: Sequence[Table], labels: Flags, rows: Flags, row_weights: Floats) -> Weights:
        """Fit one classifier on the named features of the marked rows."""
        if not names or not rows.any():
            return {}
        stacked = np.column_stack([np.concatenate([table[name] for table in tables]) for name in names.split()])
        return logistic.fit_table(names.split(), stacked[rows], labels[rows], row_weights[rows])

    is_wanted = concatenated(lambda example: example.is_wanted)
    has_right_term = concatenated(lambda example: example.has_right_term)
    breaks = concatenated(lambda example: example.breaks)
    brings_term = concatenated(lambda example: example.features.table["brings_term"] > 0)
    tables = [example.features.table for example in examples]
    local = fit_classifier(columns.local, tables, is_wanted, brings_term, change_weights)
    everyday = fit_classifier(columns.everyday, tables, is_wanted, ~brings_term, change_weights)

    tables = [pooled_table(example.mentions, local, everyday) for example in examples]
    is_best_place = np.concatenate(
        [example.is_best_place(table["local_logit"]) for example, table in zip(examples, tables, strict=True)]
    )
    is_plausible = (
        scipy.special.expit(np.concatenate([table["local_logit"] for table in tables])) > _MIN_PLAUSIBLE_PROBABILITY
    )
    return Classifiers(
        local,
        everyday,
        fit_classifier(columns.term, tables, has_right_term, is_best_place, recording_weights),
        fit_classifier(columns.place, tables, is_wanted, has_right_term, change_weights),
        fit_classifier(columns.breakage, tables, breaks, ~is_wanted & (is_plausible | has_right_term), change_weights),
    )


def parser_with_first_texts(description: str | None) -> argparse.ArgumentParser:
    command = parser(description)
    command.add_argument("--first-text", nargs="+", choices=list(map(str, CONDITIONS)), default=list(CONDITIONS))
    return command


@using(ENGLISH)
def main() -> None:
    arguments = parser_with_first_texts(__doc__).parse_args()
    bench = Bench.of(arguments)
    weights = read_json(shipped_path(FILE_NAME))
    for first_text in arguments.first_text:
        examples = examples_of(bench, CONDITIONS[first_text])
        for name, (fitted_on, columns) in WEIGHT_SETS.items():
            if fitted_on == first_text:
                weights[name] = asdict(fit(examples, columns))
    write_json(shipped_path(FILE_NAME), weights)


if __name__ == "__main__":
    main()
