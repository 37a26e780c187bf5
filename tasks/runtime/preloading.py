"""What nearly every task would load for itself. Loaded once before the workers fork, it is theirs for nothing."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from pipeline.digest.phrases import find_phrases
from pipeline.digest.utterances import utterances_of
from pipeline.language.current import using
from pipeline.language.language import Language
from pipeline.machine import are_forked
from pipeline.transcript import Segment, Word

_ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000  # Python's 700 would scan a lexicon again and again while it is built.


def preload(languages: Iterable[Language]) -> None:
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    for language in set(languages) if are_forked() else ():
        with using(language):
            len(language.dictionary)
            language.frequencies.of("lecture")
            language.frequencies.rank("lecture")
            language.split_sentences("Dr. No. It loads.")
            language.bases("lectures")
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
