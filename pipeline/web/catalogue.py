"""The lectures that the server shows, with caches of their views and study aids."""

import threading
from collections.abc import Hashable
from functools import lru_cache
from pathlib import Path
from typing import Any

from pipeline.digest.course import lecture_digest
from pipeline.digest.digest import Digest
from pipeline.language.current import using
from pipeline.results.folder import LectureFolder, all_lecture_folders, course_name, lecture_folders, no_lectures
from pipeline.slides import slide
from pipeline.storage.files import file_stamp
from pipeline.web.summary import study_aids
from pipeline.web.view import LectureView

_CACHED_LECTURES = 16


def _stamp_of(lecture: LectureFolder) -> Hashable:
    """Return a cache key that changes whenever a lecture's results or corrections do."""
    results = (lecture.path / name for name in ("transcript.json", "lecture.json", slide.FILE_NAME))
    return lecture.state(), file_stamp(*results)


class Catalogue:
    """The lectures of one course, or the one lecture whose folder is served. Withdrawn ones are left out."""

    def __init__(self, out: Path) -> None:
        self.out = out.resolve()
        if not (folders := all_lecture_folders(self.out)):
            raise no_lectures(out)
        self.home = folders[0].parent  # The whole course's folder, even if `out` is one lecture's.
        self._lock = threading.Lock()  # Keeps two requests from both computing a lecture's study aids.
        self._digest = lru_cache(_CACHED_LECTURES)(lambda lecture, _: lecture_digest(lecture))
        self._aids = lru_cache(_CACHED_LECTURES)(
            lambda lecture, stamp: study_aids(self._digest(lecture, stamp), self._view(lecture, stamp).edits.phrases)
        )
        self._view = lru_cache(_CACHED_LECTURES)(lambda lecture, _: LectureView(lecture))

    @property
    def name(self) -> str:
        return course_name(self.home)

    def folders(self) -> list[Path]:
        return lecture_folders(self.out)

    def lectures(self) -> list[LectureFolder]:
        return [LectureFolder.open(folder) for folder in self.folders()]

    def lecture(self, name: str) -> LectureFolder | None:
        """Return the lecture whose id is `name`, or None. `name` comes from a request, so it is never put in a path."""
        return next((LectureFolder.open(folder) for folder in self.folders() if folder.name == name), None)

    def view(self, lecture: LectureFolder) -> LectureView:
        return self._view(lecture, _stamp_of(lecture))

    def digest(self, lecture: LectureFolder) -> Digest:
        with self._lock, using(lecture.language):
            return self._digest(lecture, _stamp_of(lecture))

    def study_aids(self, lecture: LectureFolder) -> dict[str, Any]:
        """Return the chapters, summary and key phrases for a lecture's page."""
        with self._lock, using(lecture.language):
            return self._aids(lecture, _stamp_of(lecture))
