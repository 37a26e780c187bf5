"""Loading the text indexes of a folder of results, with the latest corrections, and caching them until a file changes.

A lecture is indexed in memory if its passages.npz is out of date or missing. The file is missing from the results of
earlier releases, and from a folder into which only search.sqlite was copied.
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

_CACHED_LECTURES = 2048
_CACHED_COURSES = 16


def lecture_text(folder: Path) -> TextIndex:
    """Return the up-to-date text index of the lecture in a folder."""
    return _lecture_text(folder, stamp_of(folder))


def course_text(folders: Sequence[Path]) -> CourseText:
    """Return the joined text indexes of some lectures, which must all be in one language."""
    return _course_text(tuple((folder, stamp_of(folder)) for folder in folders))


def is_corrected(folder: Path) -> bool:
    """Tell whether edits, redactions or taught terms may have changed a lecture since it was indexed.

    A taught term is one whose spelling a person has given, so that it is corrected throughout the course.
    """
    paths = _paths_of(folder)
    if file_stamp(paths.edits, paths.unedited) or stretches_of(folder):
        return True
    return folder.name in _mended_by_teaching(paths.out, file_stamp(paths.taught))


class _Paths(NamedTuple):
    """The files on which a lecture's searchable text depends."""

    out: Path  # The folder of results that holds the lecture's folder.
    results: tuple[str, ...]  # The files that a run writes.
    edits: str
    unedited: str
    taught: str
    redactions: str


@lru_cache(_CACHED_LECTURES)
def _paths_of(folder: Path) -> _Paths:
    """Return a lecture's paths, cached because each query checks them all and joining a path is slower than `stat`."""
    names = FILE_NAME, "transcript.json", "lecture.json", slide.FILE_NAME, index.FILE_NAME
    decisions = edits_path(folder), folder / UNEDITED, taught_path(folder.parent), redactions_path(folder.parent)
    return _Paths(folder.parent, tuple(str(folder / name) for name in names), *map(str, decisions))


@lru_cache(_CACHED_COURSES)
def _mended_by_teaching(out: Path, _stamp: FileStamp) -> set[str]:
    """Return the ids of the lectures in which a taught term has changed some words."""
    return {place.lecture for term in read_taught(out).terms for place in term.mends}


def stamp_of(folder: Path) -> FileStamp:
    """Return a value that changes whenever a lecture's text or its indexes may have changed."""
    paths = _paths_of(folder)
    corrections = (paths.edits, paths.taught, paths.redactions) if is_corrected(folder) else ()
    return file_stamp(*paths.results, *corrections)


@lru_cache(_CACHED_LECTURES)
def _lecture_text(folder: Path, _stamp: FileStamp) -> TextIndex:
    slides = shown_slides(folder)
    if not ((folder / "lecture.json").exists() and (folder / "transcript.json").exists()):
        return TextIndex.of(LectureIndex(folder.name, folder / index.FILE_NAME).lines(), slides, "")
    lecture = LectureFolder.open(folder)
    stored = TextIndex.read(folder / FILE_NAME) if (folder / FILE_NAME).exists() else None
    if is_corrected(folder):
        transcript_json = lecture.transcript().to_json().encode()
    else:
        transcript_json = (folder / "transcript.json").read_bytes()
    if stored and stored.source == checksum(transcript_json, slides, lecture.title):
        return stored
    with using(lecture.language):
        fresh = TextIndex.of(lecture.transcript().segments, slides, lecture.title)
    return fresh.with_vectors_of(stored) if stored else fresh


@lru_cache(_CACHED_COURSES)
def _course_text(stamped_folders: tuple[tuple[Path, FileStamp], ...]) -> CourseText:
    return CourseText({folder.name: _lecture_text(folder, stamp) for folder, stamp in stamped_folders})
