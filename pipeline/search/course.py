"""A searcher over a folder of results."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from pipeline.correction.edits import edits_path
from pipeline.correction.taught import read_taught
from pipeline.language.current import search_words, using
from pipeline.language.language import Language
from pipeline.language.phones import Pronounce
from pipeline.results.folder import UNEDITED, LectureFolder, language_in
from pipeline.search.hit import Hit
from pipeline.search.index import LectureIndex, open_course
from pipeline.search.passages import passages_of
from pipeline.search.query import NoWords
from pipeline.search.searcher import Revision, Searcher
from pipeline.slides.slide import read_slides
from pipeline.transcript import Transcript, Word


class CourseSearcher:
    """A query is read in the language of each lecture."""

    def __init__(self, out: Path, pronounce: Pronounce) -> None:
        by_language: dict[Language, list[LectureIndex]] = {}
        for index in open_course(out):
            by_language.setdefault(language_in(index.path.parent), []).append(index)
        self._searchers = {}
        for language, indexes in by_language.items():
            with using(language):
                self._searchers[language] = _searcher(indexes, pronounce)

    def search(self, query: str, limit: int = 20) -> list[Hit]:
        hits, refusals = [], []
        for language, searcher in self._searchers.items():
            try:
                with using(language):
                    hits += searcher.search(query, limit)
            except NoWords as refusal:
                refusals.append(refusal)
        if refusals and len(refusals) == len(self._searchers):
            raise refusals[0]
        return sorted(hits, key=lambda hit: hit.place_in_ranking)[:limit]


def _searcher(indexes: Sequence[LectureIndex], pronounce: Pronounce) -> Searcher:
    """Corrections are searchable at once, before any rerun has indexed them."""
    taught = read_taught(indexes[0].path.parent.parent)
    mended = {place.lecture for term in taught.terms for place in term.mends}
    revisions = {
        index.lecture: _revision(index, pronounce)
        for index in indexes
        if index.lecture in mended or edits_path(index.path.parent).exists() or (index.path.parent / UNEDITED).exists()
    }
    heard_as = {
        tuple(search_words(term.spelling)): [tuple(search_words(example.heard)) for example in reversed(term.examples)]
        for term in taught.terms
    }
    slides = {index.lecture: read_slides(index.path.parent) for index in indexes}
    return Searcher(indexes, pronounce, revisions, heard_as, slides)


def _revision(index: LectureIndex, pronounce: Pronounce) -> Revision:
    """By comparing the lines themselves, since a copy of the folder keeps no file's time."""
    lecture = LectureFolder.open(index.path.parent)
    edits = lecture.edits()
    lines, indexed = Transcript.of(lecture.segments(edits)).segments, _timed(index.words())
    new = [number for number, line in enumerate(lines) if not _timed(line.words) <= indexed]
    # With their neighbours, for a phrase that runs from one line into the next.
    around = sorted({number + step for number in new for step in (-1, 0, 1)} & set(range(len(lines))))
    fresh = Transcript(tuple(lines[number] for number in around))
    gone = indexed - _timed(word for line in lines for word in line.words)
    return Revision(
        list(zip(fresh.segments, passages_of(fresh, [], pronounce), strict=True)),
        [*((start, end) for _, start, end in gone), *((lines[number].start, lines[number].end) for number in new)],
        [(line.start, line.end) for line in edits.lines],
        lines,
    )


def _timed(words: Iterable[Word]) -> set[tuple[str, float, float]]:
    return {(word.word, word.start, word.end) for word in words}
