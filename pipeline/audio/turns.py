"""Speaker turns and frame labels: turning them into pieces to decode, and storing them as RTTM and TSV."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.pauses import Piece, find_pieces
from pipeline.audio.speakers import NO_SPEAKER
from pipeline.audio.speech import FrameLabel, not_worth_decoding
from pipeline.audio.viterbi import runs_of
from pipeline.errors import InputError
from pipeline.formats.text import read_text
from pipeline.storage.tsv import read_tsv, write_tsv

_MAX_PAUSE_IN_TURN_SECONDS = 1.0


@dataclass(frozen=True)
class Turn:
    """A period in which one speaker talks, with times in seconds."""

    start: float
    end: float
    speaker: str


def speaker_turns(speakers: NDArray[np.integer[Any]]) -> list[Turn]:
    """Convert a speaker number for each frame into turns, joining a speaker's turns across short pauses."""
    turns: list[Turn] = []
    for first, last, number in runs_of(speakers):
        if number == NO_SPEAKER:
            continue
        turn = Turn(first / FRAME_RATE, last / FRAME_RATE, f"speaker-{number + 1}")
        if turns and turns[-1].speaker == turn.speaker and turn.start - turns[-1].end < _MAX_PAUSE_IN_TURN_SECONDS:
            turn = Turn(turns.pop().start, turn.end, turn.speaker)
        turns.append(turn)
    return turns


def speech_pieces(wav: Path, max_seconds: float, labels: NDArray[np.integer[Any]], turns: list[Turn]) -> list[Piece]:
    """Cut the speech into pieces of at most `max_seconds`, each with one speaker. `labels` are `FrameLabel` values."""
    return find_pieces(wav, max_seconds, _stretches(labels, turns), labels == FrameLabel.SPEECH)


def _stretches(labels: NDArray[np.integer[Any]], turns: list[Turn]) -> list[Piece]:
    """Return the stretches that are worth decoding, with each frame given to the speaker of the nearest turn."""
    if not turns:
        return []
    names = sorted({turn.speaker for turn in turns})
    frame_speakers = np.full(len(labels), NO_SPEAKER)
    for turn in turns:
        frame_speakers[round(turn.start * FRAME_RATE) : round(turn.end * FRAME_RATE)] = names.index(turn.speaker)
    (nearest,) = scipy.ndimage.distance_transform_edt(
        frame_speakers == NO_SPEAKER, return_distances=False, return_indices=True
    )
    frame_speakers = frame_speakers[nearest]
    frame_speakers[not_worth_decoding(labels)] = NO_SPEAKER
    return [
        Piece(first / FRAME_RATE, last / FRAME_RATE, names[speaker_index])
        for first, last, speaker_index in runs_of(frame_speakers)
        if speaker_index != NO_SPEAKER and (labels[first:last] == FrameLabel.SPEECH).any()
    ]


def write_frame_labels(path: Path, labels: NDArray[np.integer[Any]]) -> None:
    """Write the frames' `FrameLabel` values as a table, with a row for each run of equal values."""
    rows = (
        (f"{start / FRAME_RATE:.2f}", f"{end / FRAME_RATE:.2f}", FrameLabel(kind).name.lower())
        for start, end, kind in runs_of(labels)
    )
    write_tsv(path, ("start", "end", "heard"), rows)


def read_frame_labels(path: Path) -> NDArray[np.integer[Any]]:
    rows = read_tsv(path)
    lengths = [round((float(end) - float(start)) * FRAME_RATE) for start, end, _ in rows]
    return np.repeat(np.array([FrameLabel[kind.upper()] for *_, kind in rows], np.int8), np.array(lengths, int))


def to_rttm(recording: str, turns: Iterable[Turn]) -> str:
    name = re.sub(r"\s", "_", recording)
    return "".join(
        f"SPEAKER {name} 1 {turn.start:.3f} {turn.end - turn.start:.3f} <NA> <NA> {turn.speaker} <NA> <NA>\n"
        for turn in turns
    )


def read_rttm(path: Path) -> dict[str, list[Turn]]:
    """Read an RTTM file, and return the turns of each recording that it names."""
    recordings: dict[str, list[Turn]] = {}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        fields = line.split()
        if not fields or fields[0].upper() != "SPEAKER":
            continue
        try:
            start, length = float(fields[3]), float(fields[4])
            if not (start >= 0 and length >= 0 and math.isfinite(start + length)):
                raise ValueError("a time is negative or not finite")
            recordings.setdefault(fields[1], []).append(Turn(start, start + length, fields[7]))
        except (ValueError, IndexError) as error:
            raise InputError(
                f"{path}, line {number}: not RTTM ({error}). Write: SPEAKER file 1 start duration <NA> <NA> name"
            ) from error
    return recordings
