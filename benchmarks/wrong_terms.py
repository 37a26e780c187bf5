"""Wrong terms: rare words of a reference that a transcript lacks, whatever their inflection and spacing.

With a large model most rare misses are plurals and hyphens, which no reader and no search would mind.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pipeline.language.current import are_forms, frequency
from pipeline.scoring.alignment import Edit, Pair, align

TERM_FREQUENCY = 1e-6  # A Zipf frequency of 3.
_REACH = 3  # Aligned pairs on each side, in which a term may stand with other spacing.


@dataclass(frozen=True)
class WrongTerm:
    position: int  # In the reference.
    word: str
    written: str  # The transcript's words there.
    written_position: int  # How many of the transcript's words come before those.


def is_term(word: str) -> bool:
    return frequency(word.removesuffix("'s")) < TERM_FREQUENCY


def wrong_terms(reference: list[str], hypothesis: list[str]) -> list[WrongTerm]:
    pairs, found = align(reference, hypothesis), []
    position = written_position = 0
    for number, pair in enumerate(pairs):
        is_missed = pair.reference and pair.edit is not Edit.CORRECT and is_term(pair.reference)
        if is_missed and not _is_written_nearby(pairs, number):
            written = [
                near.hypothesis for near in pairs[max(number - 1, 0) : number + 2] if near.edit is not Edit.CORRECT
            ]
            found.append(WrongTerm(position, pair.reference, " ".join(filter(None, written)), written_position))
        position += bool(pair.reference)
        written_position += bool(pair.hypothesis)
    return found


def _is_written_nearby(pairs: Sequence[Pair], number: int) -> bool:
    first = max(number - _REACH, 0)
    near = pairs[first : number + _REACH + 1]
    said = [text for text, rows in _runs([pair.reference for pair in near]) if number - first in rows]
    written = [
        text
        for text, rows in _runs([pair.hypothesis for pair in near])
        if any(near[row].hypothesis and near[row].edit is not Edit.CORRECT for row in rows)
    ]
    return any(are_forms(one, other) for one in said for other in written)


def _runs(words: Sequence[str]) -> Iterator[tuple[str, range]]:
    """Yield each run of words closed up, with its rows."""
    for first in range(len(words)):
        for end in range(first + 1, len(words) + 1):
            if text := "".join(words[first:end]):
                yield text, range(first, end)
