"""Other words for a stretch of the first text, with what speaks for them in their own window: alternatives.tsv."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pipeline.recognition.mending.draft import Rewording
from pipeline.storage.tsv import as_cell, from_cell

KINDS = (
    # Scores of the new words less those of the old, in nats.
    "audio",  # The recogniser's.
    "prompted",  # What Whisper's gains when it is told the terms that were proposed for the window.
    "model",  # The lecture's model, with the words around.
    "english",  # Word frequencies at large, in the lecture's language whichever it is.
    "topic",  # How much likelier the uncommon words are in this lecture than at large.
    "form",  # How usual the form is among those of the same word.
    "heard",  # Whisper's log probability of the old words.
    "distance",  # In sound, from 0 to 1.
    "is_uncommon",  # These are 0 or 1.
    "is_own",  # It is one of the user's terms.
    "is_respaced",  # It only closes up common words, as in "lowercase".
)
_PRUNING_WEIGHTS = {"audio": 0.5, "model": 0.3, "topic": 0.5, "is_own": 2, "is_uncommon": 1, "distance": -8}


@dataclass(frozen=True)
class Alternative:
    window: float  # Where it starts, in seconds.
    rewording: Rewording
    old: str
    term: str  # The rarest word that it brings, if that is uncommon.
    evidence: dict[str, float]

    @property
    def brings_term(self) -> bool:
        return bool(self.term or self.evidence["is_own"])

    @property
    def is_favoured(self) -> bool:
        """By any score, or by the user. The fitted models can accept a word only for being rare and sounding alike."""
        return any(self.evidence[kind] > 0 for kind in ("audio", "prompted", "model", "topic", "is_own"))


def pruning_score(evidence: dict[str, float]) -> float:
    """Under zero, it is not worth scoring further. This is apart from the fitted weights, so a fit decodes nothing."""
    return 4 + sum(weight * evidence.get(kind, 0) for kind, weight in _PRUNING_WEIGHTS.items())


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
