"""What speaks for and against each rewording, and the log odds that it is right."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pipeline.recognition.mending.draft import Rewording
from pipeline.tsv import as_cell, from_cell

# The kinds of evidence. Each score is that of the new words less that of the old, in nats.
KINDS = (
    "audio",  # Whisper's score.
    "habit",  # Whisper's score when it hears nothing, which is what it expects of English.
    "model",  # The lecture's model, with the words around.
    "english",  # Word frequencies in English at large.
    "topic",  # How much likelier the uncommon words are in this lecture than in English.
    "elsewhere",  # How often the rest of the lecture has the words.
    "distance",  # In sound, from 0 to 1.
    "confidence",  # Whisper's, in the old words.
    "added_words",
    "is_uncommon",  # These are 0 or 1.
    "is_own",  # It is one of the user's terms.
    "is_respaced",  # It only closes up common words, as in "lowercase", which is mostly a matter of style.
)
Weights = dict[str, float]

# From `python -m benchmarks.whisper_weights`. A rewording can be right in two ways, and their odds add up.
# Whisper nearly wrote it:
BY_WHISPER: Weights = {
    "bias": -0.65,
    "audio": 0.89,
    "habit": -0.09,
    "model": 0.27,
    "english": -0.22,
    "added_words": -0.53,
    "topic": 0.13,
    "is_own": 2.32,
    "elsewhere": 1.0,
    "is_respaced": -0.85,
}
# Or it is an uncommon word that Whisper heard well, but cannot spell:
BY_SOUND: Weights = {
    "bias": -0.83,
    "model": 0.3,
    "topic": 0.52,
    "is_own": 1.71,
    "distance": -13.12,
    "audio": 0.43,
    "elsewhere": 0.37,
    "is_respaced": -5.33,
    "confidence": -0.93,
    "habit": -0.17,
}


@dataclass(frozen=True)
class Alternative:
    window: float  # Where it starts, in seconds.
    rewording: Rewording
    old: str
    term: str  # The rarest word that it brings, if that is uncommon.
    evidence: dict[str, float]


def as_table(rows: Sequence[dict[str, float]]) -> dict[str, np.ndarray]:
    """A column for each kind of evidence."""
    columns = {kind: np.array([row.get(kind, 0) for row in rows], float) for kind in KINDS}
    return {"bias": np.ones(len(rows)), **columns}


def routes(table: dict[str, np.ndarray], by_whisper: Weights, by_sound: Weights) -> tuple[np.ndarray, np.ndarray]:
    """The log odds of being right in each of the two ways."""
    first, second = (np.sum([w * table[kind] for kind, w in way.items()], axis=0) for way in (by_whisper, by_sound))
    return first, np.where(table["is_uncommon"] > 0, second, -np.inf)


def log_odds(
    table: dict[str, np.ndarray], by_whisper: Weights = BY_WHISPER, by_sound: Weights = BY_SOUND
) -> np.ndarray:
    return np.logaddexp(*routes(table, by_whisper, by_sound))


def write_alternatives(path: Path, alternatives: Iterable[Alternative]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, "excel-tab", lineterminator="\n")
        writer.writerow(["window", "first", "end", "old", "new", "term", *KINDS])
        for a in alternatives:
            place = a.window, a.rewording.first, a.rewording.end
            evidence = (f"{a.evidence.get(kind, 0):.2f}" for kind in KINDS)
            writer.writerow([*place, as_cell(a.old), as_cell(a.rewording.text), a.term, *evidence])


def read_alternatives(path: Path) -> list[Alternative]:
    with path.open(encoding="utf-8", newline="") as file:
        return [
            Alternative(
                float(row["window"]),
                Rewording(int(row["first"]), int(row["end"]), from_cell(row["new"])),
                from_cell(row["old"]),
                row["term"],
                {kind: float(row[kind]) for kind in KINDS},
            )
            for row in csv.DictReader(file, dialect="excel-tab")
        ]
