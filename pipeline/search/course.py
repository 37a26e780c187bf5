"""A searcher over a folder of results."""

from pathlib import Path

from pipeline.correction.edits import edits_path
from pipeline.lexicon.dictionary import Pronounce
from pipeline.results import LectureFolder
from pipeline.search.index import open_course
from pipeline.search.passages import passages_of
from pipeline.search.searcher import Searcher
from pipeline.transcript import Transcript


def searcher_for(out: Path, pronounce: Pronounce) -> Searcher:
    """Corrections are searchable at once, before any rerun has indexed them."""
    indexes = open_course(out)
    edited = []
    for index in indexes:
        stored = edits_path(index.path.parent)
        if stored.exists() and stored.stat().st_mtime >= index.path.stat().st_mtime:
            lecture = LectureFolder.open(index.path.parent)
            published = {segment.text for segment in Transcript.read(lecture.path / "transcript.json").segments}
            changed = Transcript.of(segment for segment in lecture.segments() if segment.text not in published)
            passages = passages_of(changed, [], pronounce)
            edited += [(index.lecture, *pair) for pair in zip(changed.segments, passages, strict=True)]
    return Searcher(indexes, pronounce, edited)
