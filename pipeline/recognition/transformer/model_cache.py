"""The cache folders that hold converted models. Each is built once, under a lock, and appears only when complete."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from pipeline.machine import release_memory
from pipeline.storage.files import digest, move, remove, sync


def _file_stamps(folder: Path) -> list[tuple[str, int, int]]:
    """Return the name, size and modification time of each of a folder's files whose name has an extension."""
    return [(file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in sorted(folder.glob("*.*"))]


def model_identity(name: str) -> object:
    """Return a value that identifies a model in cache keys: a local folder's file stamps, or its name on the hub."""
    return _file_stamps(Path(name)) if Path(name).is_dir() else name


class _Location(NamedTuple):
    local_folder: Path | None  # The original model, if the user gave a folder and not a name on the hub.
    stem: str  # The start of the folder names of all versions of this model.
    folder: Path  # Where the current version belongs.


def _locate(parent: Path, name: str, version: int) -> _Location:
    local_folder = Path(name).resolve() if name and os.path.isdir(name) else None
    label = re.sub(r"[^\w.]+", "-", local_folder.name if local_folder else name, flags=re.ASCII).strip(".-")[-60:]
    stem = f"{label}-{digest(local_folder or name)}"
    version_digest = digest(version, local_folder and _file_stamps(local_folder))
    return _Location(local_folder, stem, parent / f"{stem}-{version_digest}")


def prepared_folder(parent: Path, name: str, version: int, files: Sequence[str]) -> Path | None:
    """Return a model's converted folder under `parent`, or None unless it exists and has all of `files`."""
    folder = _locate(parent, name, version).folder
    return folder if all((folder / file).exists() for file in files) else None


def ready_folder(
    parent: Path,
    name: str,
    version: int,
    files: Sequence[str],
    fetch: Callable[[str], Path],
    prepare: Callable[[Path, Path], None],
) -> Path:
    """Return a model's converted folder under `parent`, building it if any of `files` is missing.

    `name` is a name on the Hugging Face hub or a local folder. For a name on the hub, `fetch(name)` downloads the model
    and returns its folder. `prepare(source, target)` converts the original files, and `version` is the version of that
    conversion. Older conversions of the same model are then deleted.
    """
    local_folder, stem, folder = _locate(parent, name, version)
    if prepared_folder(parent, name, version, files):
        return folder
    source = local_folder or fetch(name)
    scratch = parent / ".partial" / stem
    scratch.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(scratch.with_name(f"{stem}.lock")):
        if not prepared_folder(parent, name, version, files):
            try:
                remove(scratch)
                scratch.mkdir()
                prepare(source, scratch)
                for path in scratch.rglob("*"):
                    sync(path)
                for outdated in parent.glob(f"{stem}-*"):
                    remove(outdated)
                move(scratch, folder)
            finally:
                remove(scratch)
                release_memory()
    return folder
