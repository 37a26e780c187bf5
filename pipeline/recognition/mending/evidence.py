"""Alternatives to spans of the first text, the evidence for each, and their file, alternatives.tsv."""

import csv
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from pipeline.language.current import as_spoken
from pipeline.recognition.mending.draft import Rewording, WindowId
from pipeline.storage.tsv import as_cell, from_cell

ALTERNATIVES = "alternatives.tsv"
Evidence = dict[str, float]  # Scores by name.

# The scores that an alternative can have. A "gain" is the log probability of the new words less that of the old words,
# so a positive gain favours the change. Log probabilities are in nats.
SCORE_NAMES = (
    "audio",  # The recogniser's gain, given the sound.
    "old_log_prob",  # Whisper's log probability of the old words.
    "prompted",  # Whisper's gain when it is prompted with the terms that were proposed for the window.
    "neural",  # The neural language model's gain.
    "neural_old_log_prob",  # The neural language model's log probability of the old words.
    "ngram",  # The gain in the lecture's n-gram model, with two words of context on each side.
    "frequency",  # The gain in word frequency, in the language as a whole.
    "topic",  # The gain in `FusionModel.topicality`: how typical the uncommon words are of this lecture.
    "form",  # The gain in `FusionModel.log_form_share`: how usual each word's inflection is.
    "passage",  # How well the window matches the best article sentence that has the new term, from 0 to 1.
    "distance",  # The phonetic distance between the old and the new words, from 0 to 1.
    "old_is_unknown",  # 1 if a replaced word is in no word list and no article, else 0.
    "is_uncommon",  # 1 if a new word is uncommon or the new words are a user term, else 0.
    "is_user_term",  # 1 if the new words are a user term, else 0.
    "hinted",  # 1 if Whisper wrote the new words at this place when it was prompted with the glossary.
)
_PRUNING_BIAS = 4
_PRUNING_WEIGHTS = {
    "audio": 0.5,
    "ngram": 0.3,
    "topic": 0.5,
    "passage": 2,
    "old_is_unknown": 3,
    "is_user_term": 2,
    "hinted": 15,
    "is_uncommon": 1,
    "distance": -8,
}
_LEADING_COLUMNS = "window", "first", "end", "old", "new", "term", "veto"


@dataclass(frozen=True)
class Alternative:
    """A proposed change to one span of one window, with the evidence gathered for it so far."""

    window: WindowId
    rewording: Rewording
    old: str  # The text that it would replace.
    term: str  # The rarest word that it introduces, normalised, or "" if it introduces no uncommon word.
    evidence: Evidence  # A score that was never measured is absent.
    veto: str = ""  # The name of the rule that forbids the change, if one does.

    @property
    def brings_term(self) -> bool:
        """Tell whether the change introduces an uncommon word or a user term."""
        return bool(self.term or self.evidence["is_user_term"])

    @property
    def key(self) -> tuple[WindowId, int, int, tuple[str, ...]]:
        """Return a key that is equal for alternatives that differ only in case or punctuation. It sorts by place."""
        return self.window, self.rewording.first, self.rewording.end, as_spoken(self.rewording.text)

    def overlaps(self, other: "Alternative") -> bool:
        return self.window == other.window and self.rewording.overlaps(other.rewording)


def pruning_score(evidence: Evidence) -> float:
    """Return a rough score for pruning. An alternative under about zero is not worth the costlier scores.

    The weights are fixed, and independent of the classifiers' fitted weights. So refitting the classifiers does not
    change which alternatives are scored, and the costly models need not run again.
    """
    return _PRUNING_BIAS + sum(weight * evidence.get(name, 0) for name, weight in _PRUNING_WEIGHTS.items())


def by_window(alternatives: Iterable[Alternative]) -> dict[WindowId, list[Alternative]]:
    """Group alternatives by their window, keeping their order."""
    grouped = defaultdict(list)
    for alternative in alternatives:
        grouped[alternative.window].append(alternative)
    return dict(grouped)


def with_scores(alternatives: Iterable[Alternative], scored: Iterable[Alternative]) -> list[Alternative]:
    """Return `alternatives`, each with the evidence of its copies in `scored` added to what it had."""
    merged = {(alternative.window, alternative.rewording): alternative for alternative in alternatives}
    for scored_copy in scored:
        key = scored_copy.window, scored_copy.rewording
        merged[key] = replace(merged[key], evidence=merged[key].evidence | scored_copy.evidence)
    return list(merged.values())


def write_alternatives(path: Path, alternatives: Iterable[Alternative]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, "excel-tab", lineterminator="\n")
        writer.writerow([*_LEADING_COLUMNS, *SCORE_NAMES])
        for alternative in alternatives:
            rewording, evidence = alternative.rewording, alternative.evidence
            place = alternative.window, rewording.first, rewording.end
            texts = as_cell(alternative.old), as_cell(rewording.text), alternative.term, alternative.veto
            scores = (f"{evidence[name]:.2f}" if name in evidence else "" for name in SCORE_NAMES)
            writer.writerow([*place, *texts, *scores])


def read_alternatives(path: Path) -> list[Alternative]:
    with path.open(encoding="utf-8", newline="") as file:
        return [
            Alternative(
                window=int(row["window"]),
                rewording=Rewording(int(row["first"]), int(row["end"]), from_cell(row["new"])),
                old=from_cell(row["old"]),
                term=row["term"],
                evidence={name: float(row[name]) for name in SCORE_NAMES if row[name]},
                veto=row["veto"],
            )
            for row in csv.DictReader(file, dialect="excel-tab")
        ]
