"""Scoring speaker turns by speech detection error and diarization error rate (DER), including overlapping speech."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from pipeline.audio.turns import Turn
from pipeline.scoring.measures import ratio

COLLAR = 0.25  # Seconds left unscored on each side of a reference boundary, as NIST does.


@dataclass(frozen=True)
class SpeakerErrors:
    """The components of the error rates, in seconds. `speaker_time` counts overlapping speech once for each speaker."""

    speaker_time: float
    missed: float
    false_alarm: float
    confusion: float
    speech_time: float
    detection_errors: float

    @classmethod
    def total(cls, recordings: Iterable["SpeakerErrors"]) -> "SpeakerErrors":
        return cls(*map(sum, zip(*map(astuple, recordings), strict=True)))

    def rates(self) -> dict[str, float | None]:
        return {
            "der": ratio(self.missed + self.false_alarm + self.confusion, self.speaker_time),
            "missed": ratio(self.missed, self.speaker_time),
            "false_alarm": ratio(self.false_alarm, self.speaker_time),
            "confusion": ratio(self.confusion, self.speaker_time),
            "detection_error": ratio(self.detection_errors, self.speech_time),
        }


def speaker_errors(reference: Sequence[Turn], hypothesis: Sequence[Turn], collar: float = COLLAR) -> SpeakerErrors:
    """Compare two sets of turns, under the one-to-one mapping of their speakers that agrees best."""
    collars = [Turn(time - collar, time + collar, "") for turn in reference for time in (turn.start, turn.end)]
    times = np.unique([time for turn in (*reference, *hypothesis, *collars) for time in (turn.start, turn.end)])
    seconds = np.diff(times) * ~_activity(collars, times).any(axis=0)
    in_reference, in_hypothesis = _activity(reference, times), _activity(hypothesis, times)
    overlap_seconds = (in_reference * seconds) @ in_hypothesis.T
    correct = overlap_seconds[linear_sum_assignment(overlap_seconds, maximize=True)].sum()
    reference_count, hypothesis_count = in_reference.sum(axis=0), in_hypothesis.sum(axis=0)
    return SpeakerErrors(
        speaker_time=float(reference_count @ seconds),
        missed=float((reference_count - hypothesis_count).clip(0) @ seconds),
        false_alarm=float((hypothesis_count - reference_count).clip(0) @ seconds),
        confusion=max(0.0, float(np.minimum(reference_count, hypothesis_count) @ seconds - correct)),
        speech_time=float((reference_count > 0) @ seconds),
        detection_errors=float(((reference_count > 0) != (hypothesis_count > 0)) @ seconds),
    )


def _activity(turns: Sequence[Turn], times: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Return whether each speaker (row) talks in each interval between consecutive times (column)."""
    rows = {name: row for row, name in enumerate(dict.fromkeys(turn.speaker for turn in turns))}
    active = np.zeros((len(rows), max(0, len(times) - 1)), bool)
    for turn in turns:
        active[rows[turn.speaker], np.searchsorted(times, turn.start) : np.searchsorted(times, turn.end)] = True
    return active
