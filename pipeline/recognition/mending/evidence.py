"""Other words for a stretch of the first text, with the evidence for them: alternatives.tsv."""

import csv
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from pipeline.language.current import as_spoken
from pipeline.recognition.mending.draft import Rewording
from pipeline.storage.tsv import as_cell, from_cell

ALTERNATIVES = "alternatives.tsv"
Evidence = dict[str, float]

# A gain is a score of the new words less that of the old ones. Scores are in nats.
KINDS = (
    "audio",  # The recogniser's gain.
    "old_log_prob",  # Whisper's log probability of the old words.
    "prompted",  # Whisper's gain when it is told the terms that were proposed for the window.
    "prompted_old_log_prob",
    "neural",  # The neural language model's gain.
    "neural_old_log_prob",
    "ngram",  # The gain in the lecture's n-gram model, with the words around.
    "frequency",  # The gain in word frequency, in the language at large.
    "topic",  # How much likelier the uncommon words are in this lecture than at large.
    "form",  # How usual the form is among those of the same word.
    "passage",  # How well an article's sentence with the new term matches the window, from 0 to 1.
    "distance",  # Between the sounds of the old and new words, from 0 to 1.
    "old_is_unknown",  # 1 if an old word is in no word list and no article, else 0.
    "is_uncommon",  # 1 if a new word is uncommon, else 0.
    "is_own",  # 1 if the new words are one of the user's terms, else 0.
    "hinted",  # 1 if Whisper wrote the new words there when it was told the glossary.
)
_PROMISE_WEIGHTS = {
    "audio": 0.5,
    "ngram": 0.3,
    "topic": 0.5,
    "passage": 2,
    "old_is_unknown": 3,
    "is_own": 2,
    "hinted": 15,
    "is_uncommon": 1,
    "distance": -8,
}
_PLACE_COLUMNS = "window", "first", "end", "old", "new", "term", "veto"


@dataclass(frozen=True)
class Alternative:
    window: float  # Where the window starts, in seconds.
    rewording: Rewording
    old: str
    term: str  # The rarest word that it brings, if that is uncommon.
    evidence: Evidence  # A score that was never measured is missing.
    veto: str = ""  # The name of the rule that forbids it.

    @property
    def brings_term(self) -> bool:
        return bool(self.term or self.evidence["is_own"])

    @property
    def key(self) -> tuple[float, int, int, tuple[str, ...]]:
        """Return what is the same for two alternatives that differ only in case or punctuation."""
        return self.window, self.rewording.first, self.rewording.end, as_spoken(self.rewording.text)

    def overlaps(self, other: "Alternative") -> bool:
        return self.window == other.window and self.rewording.overlaps(other.rewording)


def promise(evidence: Evidence) -> float:
    """Return a rough score, under zero for an alternative that is not worth scoring further.

    It does not use the fitted weights, so that fitting them again decodes nothing.
    """
    return 4 + sum(weight * evidence.get(kind, 0) for kind, weight in _PROMISE_WEIGHTS.items())


def by_window(alternatives: Iterable[Alternative]) -> dict[float, list[Alternative]]:
    grouped = defaultdict(list)
    for alternative in alternatives:
        grouped[alternative.window].append(alternative)
    return dict(grouped)


def with_scores(alternatives: Iterable[Alternative], scored: Iterable[Alternative]) -> list[Alternative]:
    """Add to each alternative the evidence that the same one has in `scored`."""
    merged = {(found.window, found.rewording): found for found in alternatives}
    for found in scored:
        earlier = merged[found.window, found.rewording]
        merged[found.window, found.rewording] = replace(earlier, evidence=earlier.evidence | found.evidence)
    return list(merged.values())


def write_alternatives(path: Path, alternatives: Iterable[Alternative]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, "excel-tab", lineterminator="\n")
        writer.writerow([*_PLACE_COLUMNS, *KINDS])
        for found in alternatives:
            place = found.window, found.rewording.first, found.rewording.end
            texts = as_cell(found.old), as_cell(found.rewording.text), found.term, found.veto
            scores = (f"{found.evidence[kind]:.2f}" if kind in found.evidence else "" for kind in KINDS)
            writer.writerow([*place, *texts, *scores])


def read_alternatives(path: Path) -> list[Alternative]:
    with path.open(encoding="utf-8", newline="") as file:
        return [
            Alternative(
                float(row["window"]),
                Rewording(int(row["first"]), int(row["end"]), from_cell(row["new"])),
                from_cell(row["old"]),
                row["term"],
                {kind: float(row[kind]) for kind in KINDS if row[kind]},
                row["veto"],
            )
            for row in csv.DictReader(file, dialect="excel-tab")
        ]
