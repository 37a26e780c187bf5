"""Measure how many of a transcript's errors a person finds in a given time, for several orders of hearing its lines."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks import logistic
from benchmarks.common import Bench, parser, print_table
from benchmarks.recordings import speaker_of
from benchmarks.search.talks import indexes_of
from benchmarks.whisper.conditions import Condition
from pipeline.formats.spoken import read_reference
from pipeline.language.codes import ENGLISH
from pipeline.language.current import comparable_words, normalise, using
from pipeline.recognition.subtitles import divide
from pipeline.review import errors
from pipeline.review.checking import UncheckedLine
from pipeline.review.spans import probability_of
from pipeline.scoring.alignment import Edit, align
from pipeline.transcript import Segment

CONDITIONS = [
    *(Condition(folder) for folder in ("talks", "videos")),
    Condition("talks", "small", only_held_out=True),
    Condition("videos", "small"),
]
MAX_ERRORS = 60  # In the fit, one recording counts for at most this many errors.
SHARES = np.linspace(0, 1, 101)  # The shares of the listening time at which errors are counted.


@dataclass(frozen=True)
class Recording:
    """A recording's cues, with the features and the true number of errors of each word."""

    condition: Condition
    speaker: str
    lines: list[Segment]
    evidence: list[dict[str, float]]
    errors: np.ndarray

    def by_line(self, values: Sequence[float] | np.ndarray) -> np.ndarray:
        """Given a value for each word, return the sum of the values in each line."""
        return np.bincount([number for number, line in enumerate(self.lines) for _ in line.words], values)


def errors_by_word(reference: list[str], lines: Sequence[Segment]) -> np.ndarray:
    """Return the number of errors at each word. A missing word counts against the word before it."""
    words = [word.word for line in lines for word in line.words]
    parts = [(number, part) for number, word in enumerate(words) for part in normalise(word)]
    scored, owners, position = comparable_words(" ".join(words)), [], -1
    # Words are normalised in context for scoring, which can change how a number is spelled out. So this alignment finds
    # the transcript word that each scored word comes from.
    for pair in align([part for _, part in parts], scored):
        position += bool(pair.reference)
        owners += [parts[max(position, 0)][0]] * bool(pair.hypothesis)
    counts, position = np.zeros(len(words)), -1
    for pair in align(reference, scored):
        position += bool(pair.hypothesis)
        counts[owners[max(position, 0)]] += pair.edit is not Edit.CORRECT
    return counts


def recordings_of(bench: Bench, condition: Condition) -> list[Recording]:
    stages, recordings = condition.stages(bench), []
    for stage, index in zip(stages, indexes_of(bench, [stage.job for stage in stages], stages[0].system), strict=True):
        lines = [Segment(cue.start, cue.end, cue.words) for cue in divide(stage.transcript())]
        wrong = errors_by_word(read_reference(stage.job.reference.path), lines)
        speaker = speaker_of(stage.job.id)
        recordings.append(Recording(condition, speaker, lines, list(errors.evidence_of(lines, index.rivals())), wrong))
    return recordings


def fit(recordings: Sequence[Recording]) -> dict[str, float]:
    """Fit the weights. A recording with many errors, as from a reference that is not verbatim, is weighted down."""
    kinds = [kind for kind in errors.WEIGHTS if kind != "bias"]
    rows = np.array([[row[kind] for kind in kinds] for recording in recordings for row in recording.evidence])
    sample_weights = np.concatenate(
        [np.full(len(recording.errors), min(1, MAX_ERRORS / recording.errors.sum())) for recording in recordings]
    )
    return logistic.fit_table(
        kinds, rows, np.concatenate([recording.errors > 0 for recording in recordings]), sample_weights
    )


def share_found(recordings: Sequence[Recording], worth: Callable[[Recording], np.ndarray]) -> np.ndarray:
    """Return the share of all errors that is found after each share of the listening time in SHARES.

    Each recording's lines are heard in descending order of `worth`, which gives a value for each line.
    """
    total = np.zeros(len(SHARES))
    for recording in recordings:
        order = np.argsort(-worth(recording), kind="stable")
        seconds = np.cumsum([0, *(recording.lines[row].end - recording.lines[row].start for row in order)])
        total += np.interp(SHARES, seconds / seconds[-1], np.cumsum([0, *recording.by_line(recording.errors)[order]]))
    return total / total[-1]


def worth_of(recording: Recording, by_word: Sequence[float] | np.ndarray) -> np.ndarray:
    """Return each line's expected errors per second of checking, given the expected errors of each word."""
    pairs = zip(recording.lines, recording.by_line(by_word), strict=True)
    return np.array(
        [UncheckedLine("", line.start, line.end, "", expected_errors).worth for line, expected_errors in pairs]
    )


def plot(curves: dict[Condition, dict[str, np.ndarray]], path: Path) -> None:
    from matplotlib import pyplot

    figure, panels = pyplot.subplots(1, len(curves), figsize=(8, 3.4), layout="constrained", sharey=True)
    for axes, (condition, by_order) in zip(panels, curves.items(), strict=True):
        for name, curve in by_order.items():
            axes.plot(100 * SHARES, 100 * curve, label=name)
        axes.axvline(20, color="grey", linewidth=0.6)
        axes.set(title=str(condition), xlabel="Time heard, %", xlim=(0, 100), ylim=(0, 100))
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("Errors found, %")
    panels[-1].legend(frameon=False)
    figure.savefig(path, dpi=110)


@using(ENGLISH)
def main() -> None:
    command = parser(__doc__)
    command.add_argument("--fit", action="store_true", help="only fit the weights, on all speakers")
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    everything = [recording for condition in CONDITIONS for recording in recordings_of(bench, condition)]
    if arguments.fit:
        counts = np.concatenate([recording.errors for recording in everything])
        print(fit(everything), f"\nErrors for a wrong word: {counts[counts > 0].mean():.2f}")
        return
    speakers = {recording.speaker for recording in everything}
    weights = {speaker: fit([other for other in everything if other.speaker != speaker]) for speaker in speakers}

    def probabilities(recording: Recording) -> list[float]:
        return [probability_of(row, weights[recording.speaker]) for row in recording.evidence]

    orders: dict[str, Callable[[Recording], np.ndarray]] = {
        "Ours": lambda recording: worth_of(recording, probabilities(recording)),
        "Confidence alone": lambda recording: worth_of(
            recording, [1 - word.confidence for line in recording.lines for word in line.words]
        ),
        "In order": lambda recording: np.zeros(len(recording.lines)),
    }
    curves, rows = {}, []
    for condition in CONDITIONS:
        recordings = [recording for recording in everything if recording.condition == condition]
        curves[condition] = {name: share_found(recordings, order) for name, order in orders.items()}
        expected = errors.ERRORS_FOR_A_WRONG_WORD * sum(sum(probabilities(recording)) for recording in recordings)
        fifths = (f"{curve[20]:.0%}" for curve in curves[condition].values())
        rows.append(
            (condition, round(sum(recording.errors.sum() for recording in recordings)), round(expected), *fifths)
        )
    print_table(("Recordings", "Errors", "Expected", *orders), rows)
    plot({condition: curves[condition] for condition in CONDITIONS[:2]}, bench.out / "checking.png")


if __name__ == "__main__":
    main()
