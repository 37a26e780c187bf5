"""Opening the text indexes of a folder of results, with the latest corrections, and keeping them until a file changes.

A lecture whose passages.npz is missing or out of date, as one from an earlier release is, is indexed in memory. So is
one of which only search.sqlite was copied.
"""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from pipeline.correction.edits import edits_path
from pipeline.correction.redactions import redactions_path, stretches_of
from pipeline.correction.taught import read_taught, taught_path
from pipeline.language.current import using
from pipeline.results.captions import UNEDITED
from pipeline.results.folder import LectureFolder
from pipeline.results.redacting import shown_slides
from pipeline.search import index
from pipeline.search.course_text import CourseText
from pipeline.search.index import LectureIndex
from pipeline.search.text_index import FILE_NAME, TextIndex, checksum
from pipeline.slides import slide
from pipeline.storage.files import FileStamp, file_stamp

_KEPT_LECTURES, _KEPT_COURSES = 2048, 16


def lecture_text(folder: Path) -> TextIndex:
    return _lecture_text(folder, stamp_of(folder))


def course_text(folders: Sequence[Path]) -> CourseText:
    """Return the text of some lectures, which are all in one language."""
    return _course_text(tuple((folder, stamp_of(folder)) for folder in folders))


def is_corrected(folder: Path) -> bool:
    """Tell whether a person's decisions may have changed a lecture since it was indexed."""
    paths = _paths_of(folder)
    if file_stamp(paths.edits, paths.unedited) or stretches_of(folder):
        return True
    return folder.name in _mended_by_teaching(paths.out, file_stamp(paths.taught))


class _Paths(NamedTuple):
    out: Path
    results: tuple[str, ...]
    edits: str
    unedited: str
    taught: str
    redactions: str


@lru_cache(_KEPT_LECTURES)
def _paths_of(folder: Path) -> _Paths:
    """Each query looks at these files of every lecture, and joining paths takes longer than that does."""
    names = FILE_NAME, "transcript.json", "lecture.json", slide.FILE_NAME, index.FILE_NAME
    decisions = edits_path(folder), folder / UNEDITED, taught_path(folder.parent), redactions_path(folder.parent)
    return _Paths(folder.parent, tuple(str(folder / name) for name in names), *map(str, decisions))


@lru_cache(_KEPT_COURSES)
def _mended_by_teaching(out: Path, _stamp: FileStamp) -> set[str]:
    return {place.lecture for term in read_taught(out).terms for place in term.mends}


def stamp_of(folder: Path) -> FileStamp:
    """Return a value that changes whenever a lecture's text or its indexes may have."""
    paths = _paths_of(folder)
    return file_stamp(*paths.results, *((paths.edits, paths.taught, paths.redactions) if is_corrected(folder) else ()))


@lru_cache(_KEPT_LECTURES)
def _lecture_text(folder: Path, _stamp: FileStamp) -> TextIndex:
    slides = shown_slides(folder)
    if not ((folder / "lecture.json").exists() and (folder / "transcript.json").exists()):
        return TextIndex.of(LectureIndex(folder.name, folder / index.FILE_NAME).lines(), slides, "")
    lecture = LectureFolder.open(folder)
    stored = TextIndex.read(folder / FILE_NAME) if (folder / FILE_NAME).exists() else None
    text = (
        lecture.transcript().to_json().encode() if is_corrected(folder) else (folder / "transcript.json").read_bytes()
    )
    if stored and stored.source == checksum(text, slides, lecture.title):
        return stored
    with using(lecture.language):
        fresh = TextIndex.of(lecture.transcript().segments, slides, lecture.title)
    return fresh.with_vectors_of(stored) if stored else fresh


@lru_cache(_KEPT_COURSES)
def _course_text(stamped: tuple[tuple[Path, FileStamp], ...]) -> CourseText:
    return CourseText({folder.name: _lecture_text(folder, stamp) for folder, stamp in stamped})
