"""Putting finished files into a folder that the user may also keep files in, with a manifest of which are ours."""

import os
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from pipeline.progress import log
from pipeline.results.ownership import content_checksum, keep_aside
from pipeline.storage.files import move, read_json, remove, write_json

MANIFESTS = ".written"  # The hidden folder that holds the manifests of the folder around it.


@dataclass(frozen=True)
class Manifest:
    """The list of the files that Wikiscribe put into a folder."""

    fingerprint: str | None  # A hash of the inputs that the files came from. None means that the files are out of date.
    marks: dict[str, str]  # Each file's name, with a checksum of what was written, or "" if that is not known.

    @classmethod
    def read(cls, path: Path) -> "Manifest":
        """Read a manifest. A missing one is empty, and the oldest form lists names without checksums."""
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
    """Move the files of `staging` into `folder`, and return the manifest for the caller to write to `record_path`.

    With unchanged inputs, only missing files are put back. Files of the earlier manifest that are no longer made are
    removed, unless `keep_others`. A file that a person has changed is kept under another name. The `inherited` files
    are ours, although no manifest lists them.
    """
    earlier = Manifest.read(record_path)
    ours = dict.fromkeys(inherited, "") | earlier.marks
    marks = {
        file.relative_to(staging).as_posix(): content_checksum(file) for file in staging.rglob("*") if file.is_file()
    }
    if earlier.fingerprint == fingerprint:
        to_move = [name for name in marks if not (folder / name).exists()]
        marks = {name: mark if name in to_move else ours.get(name, "") for name, mark in marks.items()}
    else:
        to_move = list(marks)
    if keep_others:
        marks = ours | marks
    # A damaged manifest must not lead to deleting anything outside the folder.
    dropped = [name for name in ours.keys() - marks.keys() if folder.resolve() in (folder / name).resolve().parents]
    for name in (*to_move, *dropped):
        path = folder / name
        if os.path.lexists(path) and _belongs_to_user(path, ours.get(name), marks.get(name)):
            log.warning("Note: %s was made or changed by hand, and is kept as %s.", path, keep_aside(path).name)
    # The manifest has no fingerprint until the last file is in place, so that an interrupted move counts as out of
    # date.
    Manifest(None, ours | dict.fromkeys(to_move, "")).write(record_path)
    for name in sorted(to_move):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        move(staging / name, folder / name)
    for name in dropped:
        remove(folder / name)
    return Manifest(fingerprint, dict(sorted(marks.items())))


def _belongs_to_user(path: Path, written_checksum: str | None, new_checksum: str | None) -> bool:
    """Tell whether a file is the user's: one that we never wrote, or that has been changed since we did.

    A change goes unnoticed if `written_checksum` is "", and does not count if the file already equals its replacement.
    """
    if written_checksum is None or not path.is_file():
        return True
    return bool(written_checksum) and content_checksum(path) not in (written_checksum, new_checksum)
