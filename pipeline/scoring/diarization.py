"""Detection error and diarization error rate (DER). Overlapping speech is scored."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from pipeline.audio.turns import Turn
from pipeline.scoring.measures import ratio

COLLAR = 0.25  # Seconds left unscored on each side of a reference boundary, as NIST does.


@dataclass(frozen=True)
class SpeakerErrors:
    """All in seconds."""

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
    collars = [Turn(t - collar, t + collar, "") for turn in reference for t in (turn.start, turn.end)]
    times = np.unique([t for turn in (*reference, *hypothesis, *collars) for t in (turn.start, turn.end)])
    seconds = np.diff(times) * ~_activity(collars, times).any(axis=0)
    truth, guess = _activity(reference, times), _activity(hypothesis, times)
    shared = (truth * seconds) @ guess.T
    correct = shared[linear_sum_assignment(shared, maximize=True)].sum()
    speaking, found = truth.sum(axis=0), guess.sum(axis=0)
    return SpeakerErrors(
        speaker_time=float(speaking @ seconds),
        missed=float((speaking - found).clip(0) @ seconds),
        false_alarm=float((found - speaking).clip(0) @ seconds),
        confusion=max(0.0, float(np.minimum(speaking, found) @ seconds - correct)),
        speech_time=float((speaking > 0) @ seconds),
        detection_errors=float(((speaking > 0) != (found > 0)) @ seconds),
    )


def _activity(turns: Sequence[Turn], times: np.ndarray) -> np.ndarray:
    """Whether each speaker talks between each two consecutive times."""
    rows = {name: row for row, name in enumerate(dict.fromkeys(turn.speaker for turn in turns))}
    active = np.zeros((len(rows), max(0, len(times) - 1)), bool)
    for turn in turns:
        active[rows[turn.speaker], np.searchsorted(times, turn.start) : np.searchsorted(times, turn.end)] = True
    return active
