"""A searcher over a folder of results."""

from pathlib import Path

from pipeline.correction.edits import edits_path
from pipeline.correction.taught import read_taught
from pipeline.lexicon.dictionary import Pronounce
from pipeline.results import UNEDITED, LectureFolder
from pipeline.search.index import LectureIndex, open_course
from pipeline.search.passages import passages_of
from pipeline.search.searcher import Revision, Searcher
from pipeline.text.normalise import normalise
from pipeline.transcript import Transcript


def searcher_for(out: Path, pronounce: Pronounce) -> Searcher:
    """Corrections are searchable at once, before any rerun has indexed them."""
    indexes = open_course(out)
    taught = read_taught(indexes[0].path.parent.parent)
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
    return Searcher(indexes, pronounce, revisions, heard_as)


def _revision(index: LectureIndex, pronounce: Pronounce) -> Revision:
    """By comparing the lines themselves, since a copy of the folder keeps no file's time."""
    lines = LectureFolder.open(index.path.parent).transcript().segments
    indexed, current = set(index.lines()), {(line.start, line.end, line.text) for line in lines}
    new = [number for number, line in enumerate(lines) if (line.start, line.end, line.text) not in indexed]
    # With their neighbours, for a phrase that runs from one line into the next.
    around = sorted({number + step for number in new for step in (-1, 0, 1)} & set(range(len(lines))))
    fresh = Transcript(tuple(lines[number] for number in around))
    passages = list(zip(fresh.segments, passages_of(fresh, [], pronounce), strict=True))
    return Revision(passages, [(start, end) for start, end, _ in indexed - current])
