"""The word alignment of a hypothesis with its reference, from which every measure of word accuracy is derived."""

from dataclasses import dataclass
from enum import StrEnum
from itertools import zip_longest
from pathlib import Path

from rapidfuzz.distance import Levenshtein

from pipeline.storage.tsv import read_tsv, write_tsv


class Edit(StrEnum):
    CORRECT = "correct"
    SUBSTITUTION = "substitution"
    DELETION = "deletion"
    INSERTION = "insertion"


@dataclass(frozen=True)
class Pair:
    """One position in an alignment. An empty string stands for no word."""

    reference: str
    hypothesis: str

    @property
    def edit(self) -> Edit:
        if self.reference == self.hypothesis:
            return Edit.CORRECT
        if not self.reference:
            return Edit.INSERTION
        return Edit.SUBSTITUTION if self.hypothesis else Edit.DELETION


def align(reference: list[str], hypothesis: list[str]) -> list[Pair]:
    """Return an alignment with the fewest substitutions, deletions and insertions."""
    # Words become integers, because rapidfuzz compares the strings in a list by their hashes alone.
    ids = {word: number for number, word in enumerate(dict.fromkeys(reference + hypothesis))}
    opcodes = Levenshtein.opcodes([ids[word] for word in reference], [ids[word] for word in hypothesis])
    return [
        Pair(*words)
        for step in opcodes
        for words in zip_longest(
            reference[step.src_start : step.src_end], hypothesis[step.dest_start : step.dest_end], fillvalue=""
        )
    ]


def write_alignment(path: Path, pairs: list[Pair]) -> None:
    write_tsv(path, ("reference", "hypothesis", "edit"), ((p.reference, p.hypothesis, p.edit) for p in pairs))


def read_alignment(path: Path) -> list[Pair]:
    return [Pair(reference, hypothesis) for reference, hypothesis, _ in read_tsv(path)]
