"""How a lecture has been corrected since its lattices were indexed, so that corrections are searchable at once."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

from pipeline.correction.intervals import Intervals
from pipeline.language.current import search_words
from pipeline.language.phones import Pronounce
from pipeline.results.folder import LectureFolder
from pipeline.search.hit import Hit
from pipeline.search.index import LectureIndex
from pipeline.search.passages import Passage, passages_of
from pipeline.search.query import Readings
from pipeline.search.stored_text import stamp_of
from pipeline.storage.files import FileStamp
from pipeline.transcript import Segment, Transcript, Word

_CONTEXT_WORDS = 8  # On each side of changed words, for a phrase that runs into them.
_EDGE_SECONDS = 0.05
_KEPT_LECTURES = 2048


@dataclass(frozen=True)
class Excerpt:
    """Some words that the index lacks, with those around them."""

    segment: Segment
    vocabulary: frozenset[str]  # Its search words.
    is_checked: bool


@dataclass(frozen=True)
class Revision:
    excerpts: list[Excerpt]
    outdated: Intervals  # The times at which the index has other words.
    checked: Intervals  # The times of the cues that a person has heard.
    lines: Sequence[Segment]

    def voids(self, hit: Hit) -> bool:
        return _is_within(hit, self.outdated)

    def rules_out(self, hit: Hit) -> bool:
        return hit.is_guess and _is_within(hit, self.checked)


def _is_within(hit: Hit, times: Intervals) -> bool:
    edge = min(_EDGE_SECONDS, (hit.end - hit.start) / 4)
    return times.overlaps(hit.start + edge, hit.end - edge)


def revision_of(index: LectureIndex) -> Revision:
    return _revision(index, stamp_of(index.path.parent))


@lru_cache(_KEPT_LECTURES)
def _revision(index: LectureIndex, _stamp: FileStamp) -> Revision:
    """It compares the words themselves, since a copy of the folder keeps no file's time."""
    captions = LectureFolder.open(index.path.parent).captions()
    lines, indexed = captions.transcript.segments, _timed(index.words())
    words = [word for line in lines for word in line.words]
    checked = Intervals(cue.replaces for cue in captions.edits.cues if cue.is_checked)
    excerpts, first = [], 0
    for is_indexed, run in groupby(words, lambda word: (word.word, word.start, word.end) in indexed):
        end = first + len(list(run))
        if not is_indexed:
            around = tuple(words[max(first - _CONTEXT_WORDS, 0) : end + _CONTEXT_WORDS])
            segment = Segment(around[0].start, around[-1].end, around)
            vocabulary = frozenset(search_words(segment.text)).union(*(search_words(word.word) for word in around))
            excerpts.append(Excerpt(segment, vocabulary, checked.overlaps(words[first].start, words[end - 1].end)))
        first = end
    changed = [(start, end) for _, start, end in indexed ^ _timed(words)]
    redacted = [(stretch.start, stretch.end) for stretch in captions.sources.stretches]
    return Revision(excerpts, Intervals([*changed, *redacted]), checked, lines)


def _timed(words: Iterable[Word]) -> set[tuple[str, float, float]]:
    return {(word.word, word.start, word.end) for word in words}


def chosen_passages(
    revisions: Mapping[str, Revision], readings: Readings, count: int, pronounce: Pronounce
) -> list[tuple[str, Segment, Passage]]:
    """Return up to `count` excerpts in which to look for a phrase, each with its lecture and its lattice.

    Those that have its words come first. Others could only give a guess by sound, which a checked cue never does.
    """
    with_words, unchecked = [], []
    for lecture, revision in revisions.items():
        for excerpt in revision.excerpts:
            if any(map(excerpt.vocabulary.issuperset, readings)):
                with_words.append((lecture, excerpt.segment))
            elif not excerpt.is_checked:
                unchecked.append((lecture, excerpt.segment))
    chosen = [*with_words, *unchecked][:count]
    if chosen:  # Guessing pronunciations is quicker in one batch, and they are remembered.
        pronounce({part for _, segment in chosen for part in search_words(segment.text)})
    return [(lecture, segment, passages_of(Transcript((segment,)), [], pronounce)[0]) for lecture, segment in chosen]
