"""Telling the files that Wikiscribe wrote from the user's own, so that it never replaces one of theirs."""

import os
from collections.abc import Collection, Iterable, Sequence
from itertools import count
from pathlib import Path

from pipeline.errors import InputError
from pipeline.storage.files import content_digest, move, read_json

_MAX_EDITABLE_BYTES = 20 << 20
_MAX_LISTED_FILES = 12


def content_checksum(path: Path) -> str:
    """Return a checksum that later shows whether a file was edited by hand, or "" if it is too large to edit."""
    return content_digest(path.read_bytes()) if path.stat().st_size <= _MAX_EDITABLE_BYTES else ""


def is_our_json(path: Path, *keys: str) -> bool:
    """Tell whether a file is versioned JSON, of any version, that has all of these keys."""
    try:
        return os.path.isfile(path) and set(keys) <= read_json(path, version=1 << 30).keys()
    except InputError:
        return False


def refuse_to_replace(targets: Iterable[Path], ours: Collection[Path], inputs: Sequence[Path], remedy: str) -> None:
    """Raise an error that ends with `remedy` if a target is one of the inputs, or exists and is not among `ours`."""
    input_identities = {_identity(path) for path in inputs if os.path.exists(path)}
    causes = []
    for path in dict.fromkeys(targets):
        if os.path.exists(path) and _identity(path) in input_identities:
            causes.append(f"  {path} is one of the inputs")
        elif os.path.lexists(path) and path not in ours:
            causes.append(f"  {path} was not written by Wikiscribe")
    if causes:
        more = [f"  and {len(causes) - _MAX_LISTED_FILES} more"] if len(causes) > _MAX_LISTED_FILES else []
        raise InputError(
            "\n".join(["Results would replace your own files:", *causes[:_MAX_LISTED_FILES], *more, remedy])
        )


def _identity(path: Path) -> tuple[int, int]:
    """Return a file's device and inode, which are the same under every name and link that it has."""
    status = path.stat()
    return status.st_dev, status.st_ino


def keep_aside(path: Path) -> Path:
    """Rename a user's file that is in the way to NAME.yours.SUFFIX, and return its new path."""
    names = (path.with_stem(f"{path.stem}.yours{f'-{number}' if number > 1 else ''}") for number in count(1))
    target = next(name for name in names if not os.path.lexists(name))
    move(path, target)
    return target
