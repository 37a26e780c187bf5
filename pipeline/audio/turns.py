"""Stretches of time with a label, and RTTM, their usual file format."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.pauses import Piece, find_pieces
from pipeline.audio.speakers import NOBODY
from pipeline.audio.speech import Heard, not_worth_decoding
from pipeline.audio.viterbi import runs_of
from pipeline.errors import InputError
from pipeline.formats.text import read_text
from pipeline.storage.tsv import read_tsv, write_tsv

_CLOSED_GAP = 1.0  # Seconds. A speaker keeps the floor through a shorter pause.


@dataclass(frozen=True)
class Turn:
    start: float
    end: float
    speaker: str


def speaker_turns(speakers: np.ndarray) -> list[Turn]:
    turns: list[Turn] = []
    for first, last, number in runs_of(speakers):
        if number == NOBODY:
            continue
        turn = Turn(first / FRAME_RATE, last / FRAME_RATE, f"speaker-{number + 1}")
        if turns and turns[-1].speaker == turn.speaker and turn.start - turns[-1].end < _CLOSED_GAP:
            turn = Turn(turns.pop().start, turn.end, turn.speaker)
        turns.append(turn)
    return turns


def speech_pieces(wav: Path, max_seconds: float, heard: np.ndarray, turns: list[Turn]) -> list[Piece]:
    return find_pieces(wav, max_seconds, _stretches(heard, turns), heard == Heard.SPEECH)


def _stretches(heard: np.ndarray, turns: list[Turn]) -> list[Piece]:
    """What is worth decoding, divided between the nearest speakers."""
    if not turns:
        return []
    names = sorted({turn.speaker for turn in turns})
    owners = np.full(len(heard), NOBODY)
    for turn in turns:
        owners[round(turn.start * FRAME_RATE) : round(turn.end * FRAME_RATE)] = names.index(turn.speaker)
    (nearest,) = scipy.ndimage.distance_transform_edt(owners == NOBODY, return_distances=False, return_indices=True)
    owners = owners[nearest]
    owners[not_worth_decoding(heard)] = NOBODY
    return [
        Piece(first / FRAME_RATE, last / FRAME_RATE, names[owner])
        for first, last, owner in runs_of(owners)
        if owner != NOBODY and (heard[first:last] == Heard.SPEECH).any()
    ]


def write_heard(path: Path, heard: np.ndarray) -> None:
    rows = (
        (f"{start / FRAME_RATE:.2f}", f"{end / FRAME_RATE:.2f}", Heard(kind).name.lower())
        for start, end, kind in runs_of(heard)
    )
    write_tsv(path, ("start", "end", "heard"), rows)


def read_heard(path: Path) -> np.ndarray:
    rows = read_tsv(path)
    lengths = [round((float(end) - float(start)) * FRAME_RATE) for start, end, _ in rows]
    return np.repeat(np.array([Heard[kind.upper()] for *_, kind in rows], np.int8), np.array(lengths, int))


def to_rttm(recording: str, turns: Iterable[Turn]) -> str:
    name = re.sub(r"\s", "_", recording)
    return "".join(
        f"SPEAKER {name} 1 {turn.start:.3f} {turn.end - turn.start:.3f} <NA> <NA> {turn.speaker} <NA> <NA>\n"
        for turn in turns
    )


def read_rttm(path: Path) -> dict[str, list[Turn]]:
    """The turns of each recording."""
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
