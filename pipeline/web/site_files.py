"""Changing the files under a site, so that nothing which was taken off it stays there.

Everything under a site is public. So new pages are prepared outside it, and files that a person has changed by hand are
moved outside it. The site's manifest lists our files, each with a checksum that reveals such changes. The manifest
calls these checksums `marks`.
"""

import errno
import os
import re
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from pipeline.progress import log
from pipeline.results.manifest import MANIFESTS, Manifest
from pipeline.results.ownership import content_checksum
from pipeline.results.sites import record_path
from pipeline.storage.files import atomic, move, remove

LECTURES = "lectures"
# Earlier releases left a file that was changed by hand on the site, under a name such as index.yours.html.
_SET_ASIDE_NAME = re.compile(r".*\.yours(-\d+)?\.\w+")
# The names that text editors and file managers give to copies of a lecture's files, such as index.html~,
# .index.html.swp and "Copy of transcript.txt".
_COPY_NAME = re.compile(r"[.#~$]*(copy of )?(index|transcript|media-|\d{3}\b).*", re.IGNORECASE)


@dataclass(frozen=True)
class SiteFiles:
    """The files of one published site. An update calls `sweep`, `claim` and `install`, in that order."""

    folder: Path
    rescue_folder: Path  # The folder, outside the site, to which a person's files are moved if they cannot stay.

    def record(self) -> Manifest:
        """Read the site's manifest. It is empty if the folder holds no site."""
        return Manifest.read(record_path(self.folder))

    def claim(self, staging: Path, fingerprint: str) -> None:
        """Add the staged files to the manifest before any is installed, so that a kill leaves none unlisted."""
        our_marks, changing = self.record().marks, {}
        for name, mark in _marks(staging).items():
            if our_marks.get(name) != mark:
                self._move_outside_if_edited(name, our_marks.get(name))
                changing[name] = ""  # An empty checksum accepts both the old contents and the new.
        Manifest(fingerprint, our_marks | changing).write(record_path(self.folder))

    def install(self, staging: Path, unchanged: Collection[str], fingerprint: str) -> None:
        """Move the staged files into the site, and remove all our other files there, except the `unchanged` ones."""
        our_marks, marks = self.record().marks, _marks(staging)
        self.take_down(our_marks.keys() - marks.keys() - set(unchanged))
        # Pages go last, so that none refers to a file that is not there yet.
        for name, mark in sorted(marks.items(), key=lambda item: item[0].endswith(".html")):
            self._move_outside_if_edited(name, our_marks.get(name))
            if not (mark and our_marks.get(name) == mark and (self.folder / name).exists()):
                _install_file(staging / name, self.folder / name)
        marks |= {name: our_marks[name] for name in unchanged}
        Manifest(fingerprint, dict(sorted(marks.items()))).write(record_path(self.folder))

    def take_down(self, names: Iterable[str]) -> None:
        """Remove files that the manifest lists. A name that leads outside the site, as through a link, is skipped."""
        our_marks, top = self.record().marks, self.folder.resolve()
        for name in sorted(names):
            if top in (self.folder / name).parent.resolve().joinpath("file").parents:
                self._move_outside_if_edited(name, our_marks.get(name))
                remove(self.folder / name)
                self._prune((self.folder / name).parent)

    def sweep(self, withdrawn: Collection[str], redacted: Collection[str]) -> None:
        """Remove what killed runs left, and move away other files that may hold what was withdrawn or redacted."""
        our_marks = self.record().marks
        for path in list(self._entries()):
            parts = path.relative_to(self.folder).parts
            lecture = parts[1] if parts[0] == LECTURES and len(parts) > 2 else None
            if path.name.startswith(".partial-"):
                remove(path)
            elif not our_marks or "/".join(parts) in our_marks or path.is_dir() or not os.path.lexists(path):
                continue
            elif _SET_ASIDE_NAME.fullmatch(path.name) or lecture in withdrawn:
                self._move_outside(path, "may hold what was taken off the site")
            elif lecture in redacted and _COPY_NAME.fullmatch(path.name):
                self._move_outside(path, "may hold what was redacted")
            else:
                continue
            self._prune(path.parent)

    def _entries(self) -> Iterator[Path]:
        """Yield the files and folders in the places that Wikiscribe writes to. The rest of the site is the user's."""
        yield from (*self.folder.glob(".partial-*"), *self.folder.glob("index.yours*.html"))
        for pattern in (LECTURES, MANIFESTS, "static", "search-*"):
            yield from self.folder.glob(f"{pattern}/**/*")

    def _move_outside_if_edited(self, name: str, mark: str | None) -> None:
        path = self.folder / name
        if os.path.lexists(path) and (not path.is_file() or (mark and content_checksum(path) != mark)):
            self._move_outside(path, "was changed by hand")

    def _move_outside(self, path: Path, cause: str) -> None:
        """Move a person's file out of the site, under a name that is free, and say why."""
        first = self.rescue_folder / path.relative_to(self.folder)
        names = (first.with_stem(f"{first.stem}-{number}") if number > 1 else first for number in count(1))
        target = next(name for name in names if not os.path.lexists(name))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(path, target)
        log.warning("Note: %s %s, and is kept outside the site as %s.", path, cause, target)

    def _prune(self, folder: Path) -> None:
        """Remove a folder and its parents while they are empty, since their names may reveal a withdrawn lecture."""
        with suppress(OSError):
            while folder != self.folder:
                with suppress(FileNotFoundError):
                    folder.rmdir()
                folder = folder.parent


def _marks(staging: Path) -> dict[str, str]:
    """Return the checksum of each staged file, by its relative path."""
    return {
        file.relative_to(staging).as_posix(): content_checksum(file) for file in staging.rglob("*") if file.is_file()
    }


def _install_file(source: Path, target: Path) -> None:
    """Move a file into place atomically, even from another file system."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        move(source, target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        with atomic(target) as scratch:
            shutil.copyfile(source, scratch)
