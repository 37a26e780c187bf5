"""Putting finished files into a folder that the user may also keep files in, with a manifest of which are ours."""

import os
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from pipeline.progress import log
from pipeline.results.ownership import content_mark, keep_aside
from pipeline.storage.files import move, read_json, remove, write_json

MANIFESTS = ".written"


@dataclass(frozen=True)
class Manifest:
    fingerprint: str | None  # Of the inputs that the files came from.
    marks: dict[str, str]  # Each file's name, and its content mark if that is known.

    @classmethod
    def read(cls, path: Path) -> "Manifest":
        stored = read_json(path) if os.path.isfile(path) else {}
        files = stored.get("files", {})
        return cls(stored.get("fingerprint"), files if isinstance(files, dict) else dict.fromkeys(files, ""))

    def is_current(self, fingerprint: str, folder: Path) -> bool:
        """Tell whether the files came from the inputs with that fingerprint, and are all still in `folder`."""
        return self.fingerprint == fingerprint and all((folder / name).exists() for name in self.marks)

    def write(self, path: Path) -> None:
        write_json(path, {"fingerprint": self.fingerprint, "files": self.marks})


def publish(
    staging: Path,
    folder: Path,
    record_path: Path,
    fingerprint: str,
    inherited: Collection[str] = (),
    keep_others: bool = False,
) -> Manifest:
    """Move the files of `staging` into `folder`, and remove those of the last time that are no longer made.

    A file that a person has changed is kept under another name. `inherited` are ours, though no record lists them.
    """
    earlier = Manifest.read(record_path)
    ours = dict.fromkeys(inherited, "") | earlier.marks
    marks = {file.relative_to(staging).as_posix(): content_mark(file) for file in staging.rglob("*") if file.is_file()}
    if earlier.fingerprint == fingerprint:
        due = [name for name in marks if not (folder / name).exists()]
        marks = {name: mark if name in due else ours.get(name, "") for name, mark in marks.items()}
    else:
        due = list(marks)
    if keep_others:
        marks = ours | marks
    dropped = [name for name in ours.keys() - marks.keys() if folder.resolve() in (folder / name).resolve().parents]
    for name in (*due, *dropped):
        if os.path.lexists(path := folder / name) and _is_users(path, ours.get(name), marks.get(name)):
            log.warning("Note: %s was changed by hand, and is kept as %s.", path, keep_aside(path).name)
    # Until the last file is in place, the record must match no inputs at all.
    Manifest(None, ours | dict.fromkeys(due, "")).write(record_path)
    for name in sorted(due):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        move(staging / name, folder / name)
    for name in dropped:
        remove(folder / name)
    return Manifest(fingerprint, dict(sorted(marks.items())))


def _is_users(path: Path, written: str | None, new: str | None) -> bool:
    return written is None or not path.is_file() or (bool(written) and content_mark(path) not in (written, new))
