"""Wrong terms: rare words of a reference that a transcript lacks, whatever their inflection and spacing.

With a large model, most missed rare words differ from the reference only in a plural or a hyphen, which would trouble
neither a reader nor a search.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from benchmarks.common import words_of
from pipeline.language.current import are_forms, frequency
from pipeline.scoring.alignment import Edit, Pair, align
from pipeline.transcript import Transcript

TERM_FREQUENCY = 1e-6  # A word with a lower frequency counts as a term. This is 3 on the Zipf scale.
_NEARBY_PAIRS = 3  # A term with other spacing is looked for in this many aligned pairs on each side.


@dataclass(frozen=True)
class WrongTerm:
    position: int  # The index of the word in the reference.
    word: str
    written: str  # The wrong words that the transcript has at that place or next to it.
    written_position: int  # How many of the transcript's words come before that place.


def is_term(word: str) -> bool:
    return frequency(word.removesuffix("'s")) < TERM_FREQUENCY


def wrong_terms(reference: list[str], hypothesis: list[str]) -> list[WrongTerm]:
    """Return each mention of a term in the reference that the hypothesis gets wrong."""
    pairs = align(reference, hypothesis)
    wrong = []
    position = written_position = 0
    for number, pair in enumerate(pairs):
        is_missed = pair.reference and pair.edit is not Edit.CORRECT and is_term(pair.reference)
        if is_missed and not _is_written_nearby(pairs, number):
            written = [
                neighbour.hypothesis
                for neighbour in pairs[max(number - 1, 0) : number + 2]
                if neighbour.edit is not Edit.CORRECT
            ]
            wrong.append(WrongTerm(position, pair.reference, " ".join(filter(None, written)), written_position))
        position += bool(pair.reference)
        written_position += bool(pair.hypothesis)
    return wrong


def _is_written_nearby(pairs: Sequence[Pair], number: int) -> bool:
    """Tell whether the hypothesis has the reference word of `pairs[number]` nearby, in another spacing or form."""
    first = max(number - _NEARBY_PAIRS, 0)
    nearby_pairs = pairs[first : number + _NEARBY_PAIRS + 1]
    reference_runs = [text for text, rows in _runs([pair.reference for pair in nearby_pairs]) if number - first in rows]
    hypothesis_runs = [
        text
        for text, rows in _runs([pair.hypothesis for pair in nearby_pairs])
        if any(nearby_pairs[row].hypothesis and nearby_pairs[row].edit is not Edit.CORRECT for row in rows)
    ]
    return any(are_forms(spoken, written) for spoken in reference_runs for written in hypothesis_runs)


def _runs(words: Sequence[str]) -> Iterator[tuple[str, range]]:
    """Yield every run of consecutive words, joined without spaces, and the positions that it covers."""
    for first in range(len(words)):
        for end in range(first + 1, len(words) + 1):
            if text := "".join(words[first:end]):
                yield text, range(first, end)


def count_wrong_terms(reference: list[str], transcript: Transcript) -> int:
    """Return how many of a reference's terms are wrong in a transcript."""
    return len(wrong_terms(reference, words_of(transcript.segments)))
