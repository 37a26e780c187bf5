"""A searcher over a folder of results."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.correction.edits import edits_path
from pipeline.correction.taught import Taught, read_taught
from pipeline.lexicon.dictionary import Pronounce
from pipeline.results import UNEDITED, LectureFolder
from pipeline.search.index import LectureIndex, open_course
from pipeline.search.passages import passages_of
from pipeline.search.searcher import Revision, Searcher
from pipeline.slides.slide import read_slides
from pipeline.text.normalise import normalise
from pipeline.transcript import Transcript, Word


def searcher_for(out: Path, pronounce: Pronounce) -> Searcher:
    """Corrections are searchable at once, before any rerun has indexed them."""
    indexes = open_course(out)
    taught = read_taught(indexes[0].path.parent.parent) if indexes else Taught()
    mended = {place.lecture for term in taught.terms for place in term.mends}
    revisions = {
        index.lecture: _revision(index, pronounce)
        for index in indexes
        if index.lecture in mended or edits_path(index.path.parent).exists() or (index.path.parent / UNEDITED).exists()
    }
    heard_as = {
        tuple(normalise(term.spelling)): [tuple(normalise(example.heard)) for example in reversed(term.examples)]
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
