"""The folders in the cache that hold models made ready to run. Each is made once, under a lock, and whole."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from filelock import FileLock

from pipeline.machine import release_memory
from pipeline.storage.files import digest, move, remove, sync


def files_of(folder: Path) -> list[tuple[str, int, int]]:
    return [(file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in sorted(folder.glob("*.*"))]


def model_identity(name: str) -> object:
    """Return what tells a model from any other: a folder's files, or a name on the hub."""
    return files_of(Path(name)) if Path(name).is_dir() else name


def _place(home: Path, name: str, version: int) -> tuple[Path | None, str, Path]:
    """Return the model's own folder if it is one, what the names of all its versions start with, and its place."""
    given = Path(name).resolve() if name and os.path.isdir(name) else None
    label = re.sub(r"[^\w.]+", "-", given.name if given else name, flags=re.ASCII).strip(".-")[-60:]
    stem = f"{label}-{digest(given or name)}"
    return given, stem, home / f"{stem}-{digest(version, given and files_of(given))}"


def prepared_folder(home: Path, name: str, version: int, files: Sequence[str]) -> Path | None:
    """Return the folder under `home` that has `files` for a model, if it has been made."""
    folder = _place(home, name, version)[2]
    return folder if all((folder / file).exists() for file in files) else None


def ready_folder(
    home: Path,
    name: str,
    version: int,
    files: Sequence[str],
    fetch: Callable[[str], Path],
    prepare: Callable[[Path, Path], None],
) -> Path:
    """Return the folder under `home` that has `files` for a model, which is given by its name or its own folder.

    If there is none, `fetch` downloads a named model, and `prepare` fills a new folder from the model's own.
    """
    given, stem, folder = _place(home, name, version)
    if prepared_folder(home, name, version, files):
        return folder
    source = given or fetch(name)
    scratch = home / ".partial" / stem
    scratch.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(scratch.with_name(f"{stem}.lock")):
        if not prepared_folder(home, name, version, files):
            try:
                remove(scratch)
                scratch.mkdir()
                prepare(source, scratch)
                for path in scratch.rglob("*"):
                    sync(path)
                for earlier in home.glob(f"{stem}-*"):
                    remove(earlier)
                move(scratch, folder)
            finally:
                remove(scratch)
                release_memory()
    return folder
