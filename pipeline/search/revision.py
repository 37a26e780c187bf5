"""Making corrections searchable without a rerun, by finding what has changed since a lecture was indexed."""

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

_CONTEXT_WORDS = 8  # An excerpt has this many words on each side, to match a phrase that was only partly changed.
_EDGE_SECONDS = 0.05  # An overlap this short at either end of a hit is ignored.
_CACHED_LECTURES = 2048


@dataclass(frozen=True)
class Excerpt:
    """A run of changed words, which the index lacks, with the words around it."""

    segment: Segment
    vocabulary: frozenset[str]  # The segment's search words.
    is_checked: bool  # Whether the change lies in a cue that a person has checked.


@dataclass(frozen=True)
class Revision:
    """The difference between a lecture's index and its current transcript."""

    excerpts: list[Excerpt]
    outdated: Intervals  # The times at which the indexed words have been changed or redacted.
    checked: Intervals  # The times of the cues that a person has checked.
    segments: Sequence[Segment]  # The current transcript.

    def is_outdated_at(self, hit: Hit) -> bool:
        """Tell whether the index is out of date at the time of a hit."""
        return _overlaps(hit, self.outdated)

    def rules_out(self, hit: Hit) -> bool:
        """Tell whether a hit is only a guess, and lies in a cue whose words a person has checked."""
        return hit.is_guess and _overlaps(hit, self.checked)


def _overlaps(hit: Hit, times: Intervals) -> bool:
    edge = min(_EDGE_SECONDS, (hit.end - hit.start) / 4)
    return times.overlaps(hit.start + edge, hit.end - edge)


def revision_of(index: LectureIndex) -> Revision:
    """Return a lecture's revision, which is cached until one of the lecture's files changes."""
    return _revision(index, stamp_of(index.path.parent))


@lru_cache(_CACHED_LECTURES)
def _revision(index: LectureIndex, _stamp: FileStamp) -> Revision:
    """Work out a lecture's revision by comparing the indexed words with the current ones.

    Modification times cannot show whether the index is up to date, since copying a folder loses them. `_stamp` is only
    part of the cache's key.
    """
    captions = LectureFolder.open(index.path.parent).captions()
    segments = captions.transcript.segments
    words = [word for segment in segments for word in segment.words]
    indexed_words = _timed_words(index.words())
    checked = Intervals(cue.replaces for cue in captions.edits.cues if cue.is_checked)
    excerpts = []
    first = 0
    for is_indexed, run in groupby(words, lambda word: (word.word, word.start, word.end) in indexed_words):
        end = first + len(list(run))
        if not is_indexed:
            in_context = tuple(words[max(first - _CONTEXT_WORDS, 0) : end + _CONTEXT_WORDS])
            segment = Segment(in_context[0].start, in_context[-1].end, in_context)
            vocabulary = frozenset(search_words(segment.text)).union(*(search_words(word.word) for word in in_context))
            excerpts.append(Excerpt(segment, vocabulary, checked.overlaps(words[first].start, words[end - 1].end)))
        first = end
    changed = [(start, end) for _, start, end in indexed_words ^ _timed_words(words)]
    redacted = [(stretch.start, stretch.end) for stretch in captions.sources.stretches]
    return Revision(excerpts, Intervals([*changed, *redacted]), checked, segments)


def _timed_words(words: Iterable[Word]) -> set[tuple[str, float, float]]:
    return {(word.word, word.start, word.end) for word in words}


def revised_passages(
    revisions: Mapping[str, Revision], readings: Readings, limit: int, pronounce: Pronounce
) -> list[tuple[str, Segment, Passage]]:
    """Return up to `limit` excerpts in which to look for a phrase, each as its lecture, its segment and its lattice.

    Excerpts that have all the phrase's words come first. An excerpt that lacks them could match only by sound, as a
    guess, so it is left out if a person has checked its words.
    """
    with_words, unchecked = [], []
    for lecture, revision in revisions.items():
        for excerpt in revision.excerpts:
            if any(map(excerpt.vocabulary.issuperset, readings)):
                with_words.append((lecture, excerpt.segment))
            elif not excerpt.is_checked:
                unchecked.append((lecture, excerpt.segment))
    chosen = [*with_words, *unchecked][:limit]
    if chosen:  # Pronunciations are quicker to guess in one batch, and `pronounce` remembers them for the calls below.
        pronounce({word for _, segment in chosen for word in search_words(segment.text)})
    return [(lecture, segment, passages_of(Transcript((segment,)), [], pronounce)[0]) for lecture, segment in chosen]
