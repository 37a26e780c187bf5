"""Atomic writes, content hashes (called digests) and versioned JSON."""

import hashlib
import json
import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pipeline.errors import InputError

# Seconds between the attempts to move or remove a file that is held open.
_RETRY_SECONDS = (0.02, 0.05, 0.1, 0.2, 0.5, 1, 2)


def shipped_path(relative: str) -> Path:
    """Return the path of a file in `data/` or `models/`, or of `luigi.cfg`, in either a wheel or a checkout."""
    package = Path(__file__).parents[1]
    in_wheel = package / "_shipped" / relative
    return in_wheel if in_wheel.exists() else package.parent / relative


def _with_retries(change: Callable[[], object]) -> None:
    """Move or remove a file, retrying for about four seconds if permission is denied.

    Windows and its network shares refuse to change an open file, and a virus scanner briefly opens each new one.
    """
    for wait in _RETRY_SECONDS:
        with suppress(PermissionError):
            change()
            return
        time.sleep(wait)
    change()


def remove(path: Path) -> None:
    """Remove a file or a whole folder, if it exists."""
    if path.is_dir() and not path.is_symlink():
        _with_retries(lambda: shutil.rmtree(path))
    else:
        _with_retries(lambda: path.unlink(missing_ok=True))


def move(source: Path, target: Path) -> None:
    """Rename a file or a folder. A file replaces any existing file of that name."""
    _with_retries(lambda: source.replace(target))


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch name beside `path`, and rename it to `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".partial-{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        yield scratch
        sync(scratch)
        move(scratch, path)
    finally:
        remove(scratch)


def sync(path: Path) -> None:
    """Flush a file to disk, so that a power cut cannot leave a renamed but empty file."""
    if path.is_file() and not path.is_symlink():
        # Windows flushes only a file that is open for writing. If writing is not permitted, the file is a hard link to
        # an older file, and needs no flush.
        with suppress(PermissionError), path.open("r+b") as file:
            os.fsync(file.fileno())


def link_or_copy(source: Path, target: Path) -> None:
    try:
        target.hardlink_to(source)
    except OSError:  # The target is on another file system, or on one without hard links.
        shutil.copyfile(source, target)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace", newline="")


def write_lines(path: Path, lines: Iterable[str]) -> None:
    write_text(path, "".join(f"{line}\n" for line in lines))


def read_lines(path: Path) -> list[str]:
    """Return the lines of a file that `write_lines` wrote."""
    return path.read_text(encoding="utf-8").split("\n")[:-1]


def versioned_json(content: dict[str, Any], version: int = 1) -> str:
    return json.dumps({"version": version, **content}, ensure_ascii=False, indent=1) + "\n"


def write_json(path: Path, content: dict[str, Any], version: int = 1) -> None:
    write_text(path, versioned_json(content, version))


def read_json(path: Path, version: int = 1, remedy: str = "Move it away and run again.") -> dict[str, Any]:
    """Read one of our own JSON files, refusing formats newer than `version`."""
    return parse_json(path.read_bytes(), path, version, remedy)


def parse_json(data: str | bytes, path: Path, version: int, remedy: str) -> dict[str, Any]:
    """Parse one of our own JSON files, and return its content without the version number."""
    try:
        content: dict[str, Any] = json.loads(data)
        stored_version = int(content["version"])
        del content["version"]
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is damaged or was not written by Wikiscribe ({error!r}). {remedy}") from error
    if stored_version > version:
        raise InputError(f"{path} has format version {stored_version}, newer than this release. Upgrade Wikiscribe.")
    return content


FileStamp = tuple[tuple[int, int, int], ...]


def file_stamp(*paths: Path | str) -> FileStamp:
    """Return a value that changes whenever any of the files changes.

    It includes the inode, because a file can be replaced within one tick of the clock.
    """
    stamps = []
    for path in paths:
        with suppress(FileNotFoundError, NotADirectoryError):
            status = os.stat(path)
            stamps.append((status.st_ino, status.st_mtime_ns, status.st_size))
    return tuple(stamps)


def digest(*parts: object) -> str:
    """Return a short, stable hash of some JSON-like values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:16]


def content_digest(content: bytes) -> str:
    """Return a short hash of some bytes. It equals the `file_digest` of a file that holds them."""
    return hashlib.sha256(content).hexdigest()[:16]


def file_digest(path: Path, memo_folder: Path) -> str:
    """Return a hash of a file's contents. A large file's hash is cached in `memo_folder` until the file changes."""
    status = path.stat()
    is_large = status.st_size > 1 << 20
    memo = memo_folder / digest(path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    if is_large and memo.exists():
        return memo.read_text(encoding="utf-8")
    with path.open("rb") as stream:
        result = hashlib.file_digest(stream, "sha256").hexdigest()[:16]
    if is_large:
        write_text(memo, result)
    return result
