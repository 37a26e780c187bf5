"""Loading what nearly every stage needs before the workers are forked, so that they all share one copy."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from pipeline.digest.phrases import find_phrases
from pipeline.digest.utterances import utterances_of
from pipeline.language.current import using
from pipeline.language.language import Language
from pipeline.machine import are_forked
from pipeline.transcript import Segment, Word

# With Python's default of 700, the garbage collector would scan a lexicon again and again while it is built.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000


def preload(languages: Iterable[Language]) -> None:
    """Load each language's dictionary, frequencies and taggers by using them once, and tune the garbage collector."""
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    for language in set(languages) if are_forked() else ():
        with using(language):
            len(language.dictionary)
            language.frequencies.of("lecture")
            language.frequencies.rank("lecture")
            language.split_sentences("Dr. No. It loads.")
            language.bases("lectures")
            find_phrases(utterances_of([Segment(0, 1, (Word("lectures", 0, 1, 1),))]))
    gc.freeze()  # A collection in a worker would otherwise touch, and so copy, all the shared objects.


@contextmanager
def collector_restored() -> Iterator[None]:
    """Undo the changes that `preload` makes to the garbage collector, for a program that goes on after the run."""
    threshold = gc.get_threshold()
    try:
        yield
    finally:
        gc.unfreeze()
        gc.set_threshold(*threshold)
