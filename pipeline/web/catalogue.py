"""The lectures that the browser shows, and their digests, kept until a file changes."""

import threading
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from pipeline.correction.edits import edits_path
from pipeline.digest.course import idf_across, lecture_digest
from pipeline.digest.digest import Digest
from pipeline.digest.ranking import Idf
from pipeline.errors import InputError
from pipeline.results import LectureFolder, lecture_folders

_KEPT_DIGESTS = 16

Stamp = tuple[tuple[int, int], ...]


def _stamp(*paths: Path) -> Stamp:
    """Files are replaced, never rewritten, so the inode changes even within one tick of the clock."""
    return tuple((status.st_ino, status.st_mtime_ns) for path in paths if path.exists() for status in [path.stat()])


class Catalogue:
    def __init__(self, out: Path) -> None:
        self.out = out.resolve()
        if not self.folders():
            raise InputError(f"{out} holds no finished lectures. Name the --out folder of a run.")
        self._lock = threading.Lock()
        self._idf: Callable[[Stamp], Idf | None] = lru_cache(1)(lambda _: idf_across(self.folders()))
        self._digest = lru_cache(_KEPT_DIGESTS)(lambda lecture, _, course: lecture_digest(lecture, self._idf(course)))

    def folders(self) -> list[Path]:
        return [self.out] if (self.out / "lecture.json").is_file() else lecture_folders(self.out)

    def lectures(self) -> list[LectureFolder]:
        return [LectureFolder.open(folder) for folder in self.folders()]

    def lecture(self, name: str) -> LectureFolder | None:
        """The name is only compared, and never joined to a path."""
        return next((LectureFolder.open(folder) for folder in self.folders() if folder.name == name), None)

    def digest(self, lecture: LectureFolder) -> Digest:
        own = _stamp(lecture.path / "transcript.json", edits_path(lecture.path))
        with self._lock:
            return self._digest(lecture, own, _stamp(*(folder / "transcript.json" for folder in self.folders())))
