"""Changing the files under a site, so that nothing which was taken off it stays there.

Everything under a site is public. So pages are staged elsewhere, and files changed by hand are kept elsewhere.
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
from pipeline.results.ownership import content_mark
from pipeline.results.sites import record_path
from pipeline.storage.files import atomic, remove

LECTURES = "lectures"
# Earlier releases kept a file that was changed by hand beside ours, as index.yours.html.
_KEPT_BESIDE = re.compile(r".*\.yours(-\d+)?\.\w+")
# What editors and file managers call a copy of a lecture's file: index.html~, .index.html.swp, Copy of transcript.txt.
_COPY = re.compile(r"[.#~$]*(copy of )?(index|transcript|media-|\d{3}\b).*", re.IGNORECASE)


@dataclass(frozen=True)
class SiteFiles:
    folder: Path
    keeping: Path  # Where a person's files go if they cannot stay.

    def record(self) -> Manifest:
        return Manifest.read(record_path(self.folder))

    def claim(self, staging: Path, fingerprint: str) -> None:
        """List the staged files as the site's own before any is in place, so that a kill leaves none unlisted."""
        ours, changing = self.record().marks, {}
        for name, mark in _marks(staging).items():
            if ours.get(name) != mark:
                self._keep_if_changed(name, ours.get(name))
                changing[name] = ""
        Manifest(fingerprint, ours | changing).write(record_path(self.folder))

    def install(self, staging: Path, unchanged: Collection[str], fingerprint: str) -> None:
        """Move the claimed files into the site, and remove all its others but those that are to stay `unchanged`."""
        ours, marks = self.record().marks, _marks(staging)
        self.take_down(ours.keys() - marks.keys() - set(unchanged))
        for name, mark in sorted(marks.items(), key=lambda item: item[0].endswith(".html")):  # Pages need the rest.
            self._keep_if_changed(name, ours.get(name))
            if not (mark and ours.get(name) == mark and (self.folder / name).exists()):
                _move(staging / name, self.folder / name)
        marks |= {name: ours[name] for name in unchanged}
        Manifest(fingerprint, dict(sorted(marks.items()))).write(record_path(self.folder))

    def take_down(self, names: Iterable[str]) -> None:
        """Remove some of the files that the record lists."""
        ours, top = self.record().marks, self.folder.resolve()
        for name in sorted(names):
            if top in (self.folder / name).parent.resolve().joinpath("file").parents:
                self._keep_if_changed(name, ours.get(name))
                remove(self.folder / name)
                self._prune((self.folder / name).parent)

    def sweep(self, withdrawn: Collection[str], redacted: Collection[str]) -> None:
        """Remove what killed runs left, and move away other files that may hold what was withdrawn or redacted."""
        ours = self.record().marks
        for path in list(self._entries()):
            parts = path.relative_to(self.folder).parts
            lecture = parts[1] if parts[0] == LECTURES and len(parts) > 2 else None
            if path.name.startswith(".partial-"):
                remove(path)
            elif not ours or "/".join(parts) in ours or path.is_dir() or not os.path.lexists(path):
                continue
            elif _KEPT_BESIDE.fullmatch(path.name) or lecture in withdrawn:
                self._keep(path, "may hold what was taken off the site")
            elif lecture in redacted and _COPY.fullmatch(path.name):
                self._keep(path, "may hold what was redacted")
            else:
                continue
            self._prune(path.parent)

    def _entries(self) -> Iterator[Path]:
        """Yield what is in the places that Wikiscribe writes to. The rest of the folder is the user's."""
        yield from (*self.folder.glob(".partial-*"), *self.folder.glob("index.yours*.html"))
        for pattern in (LECTURES, MANIFESTS, "static", "search-*"):
            yield from self.folder.glob(f"{pattern}/**/*")

    def _keep_if_changed(self, name: str, mark: str | None) -> None:
        path = self.folder / name
        if os.path.lexists(path) and (not path.is_file() or (mark and content_mark(path) != mark)):
            self._keep(path, "was changed by hand")

    def _keep(self, path: Path, cause: str) -> None:
        first = self.keeping / path.relative_to(self.folder)
        names = (first.with_stem(f"{first.stem}-{number}") if number > 1 else first for number in count(1))
        target = next(name for name in names if not os.path.lexists(name))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(path, target)
        log.warning("Note: %s %s, and is kept outside the site as %s.", path, cause, target)

    def _prune(self, folder: Path) -> None:
        """Remove a folder and those above it, as far as they are empty. A folder's name may be a lecture's id."""
        with suppress(OSError):
            while folder != self.folder:
                with suppress(FileNotFoundError):
                    folder.rmdir()
                folder = folder.parent


def _marks(staging: Path) -> dict[str, str]:
    return {file.relative_to(staging).as_posix(): content_mark(file) for file in staging.rglob("*") if file.is_file()}


def _move(source: Path, target: Path) -> None:
    """Put a file in place at one stroke, even from another file system."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        source.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        with atomic(target) as scratch:
            shutil.copyfile(source, scratch)
