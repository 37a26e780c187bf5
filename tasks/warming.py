"""What nearly every task would load for itself. Loaded once before the workers fork, it is theirs for nothing."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from pipeline.digest.phrases import find_phrases
from pipeline.digest.utterances import utterances_of
from pipeline.lexicon.dictionary import stock_dictionary
from pipeline.text.ranks import frequencies, rank
from pipeline.text.sentences import split_sentences
from pipeline.transcript import Segment, Word

_ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000  # Python's 700 would scan a lexicon again and again while it is built.


def warm_up() -> None:
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    stock_dictionary()
    frequencies()
    rank("lecture")
    split_sentences("Dr. No. It loads.")
    find_phrases(utterances_of([Segment(0, 1, (Word("lectures", 0, 1, 1),))]))
    gc.freeze()  # A collection in a worker would otherwise touch, and so copy, all of it.


@contextmanager
def collector_restored() -> Iterator[None]:
    """For a program that goes on after the run."""
    threshold = gc.get_threshold()
    try:
        yield
    finally:
        gc.unfreeze()
        gc.set_threshold(*threshold)
