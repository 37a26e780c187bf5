"""Atomic writes, content digests and versioned JSON."""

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

_WAITS = (0.02, 0.05, 0.1, 0.2, 0.5, 1, 2)  # Seconds between the attempts to move or remove a file that is held open.


def shipped(relative: str) -> Path:
    """A file of `data/`, `models/` or `luigi.cfg`, whether in a wheel or a checkout."""
    package = Path(__file__).parents[1]
    in_wheel = package / "_shipped" / relative
    return in_wheel if in_wheel.exists() else package.parent / relative


def _patiently(change: Callable[[], object]) -> None:
    """Windows and its shares refuse to move or remove an open file, and a virus scanner opens each new one briefly."""
    for wait in _WAITS:
        with suppress(PermissionError):
            change()
            return
        time.sleep(wait)
    change()


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        _patiently(lambda: shutil.rmtree(path))
    else:
        _patiently(lambda: path.unlink(missing_ok=True))


def move(source: Path, target: Path) -> None:
    """Rename a file or a folder. A file takes the place of any that has that name."""
    _patiently(lambda: source.replace(target))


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
        # Windows flushes only what is open for writing. What may not be written is a link to an older file.
        with suppress(PermissionError), path.open("r+b") as file:
            os.fsync(file.fileno())


def link_or_copy(source: Path, target: Path) -> None:
    try:
        target.hardlink_to(source)
    except OSError:  # Another file system, or one without links.
        shutil.copyfile(source, target)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace", newline="")


def write_lines(path: Path, lines: Iterable[str]) -> None:
    write_text(path, "".join(f"{line}\n" for line in lines))


def read_lines(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8").split("\n")[:-1]


def versioned_json(content: dict[str, Any], version: int = 1) -> str:
    return json.dumps({"version": version, **content}, ensure_ascii=False, indent=1) + "\n"


def write_json(path: Path, content: dict[str, Any], version: int = 1) -> None:
    write_text(path, versioned_json(content, version))


def read_json(path: Path, version: int = 1, remedy: str = "Move it away and run again.") -> dict[str, Any]:
    """Read one of our own JSON files, refusing formats newer than `version`."""
    return parse_json(path.read_bytes(), path, version, remedy)


def parse_json(data: str | bytes, path: Path, version: int, remedy: str) -> dict[str, Any]:
    try:
        content = json.loads(data)
        found = int(content["version"])
        del content["version"]
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is damaged or was not written by Wikiscribe ({error!r}). {remedy}") from error
    if found > version:
        raise InputError(f"{path} has format version {found}, newer than this release. Upgrade Wikiscribe.")
    return content


FileStamp = tuple[tuple[int, int, int], ...]


def file_stamp(*paths: Path | str) -> FileStamp:
    """Return what changes when one of some files does. A replaced file has a new inode, even within a clock tick."""
    stamps = []
    for path in paths:
        with suppress(FileNotFoundError, NotADirectoryError):
            status = os.stat(path)
            stamps.append((status.st_ino, status.st_mtime_ns, status.st_size))
    return tuple(stamps)


def digest(*parts: object) -> str:
    """A short, stable name for a set of JSON-like values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:16]


def mark_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def file_digest(path: Path, memo_folder: Path) -> str:
    """A digest of the file's contents. Large files are read again only after they change."""
    status = path.stat()
    worth_a_memo = status.st_size > 1 << 20
    memo = memo_folder / digest(path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    if worth_a_memo and memo.exists():
        return memo.read_text(encoding="utf-8")
    with path.open("rb") as stream:
        result = hashlib.file_digest(stream, "sha256").hexdigest()[:16]
    if worth_a_memo:
        write_text(memo, result)
    return result
