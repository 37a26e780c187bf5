"""Telling the files that Wikiscribe wrote from the user's own, so that it never replaces one of theirs."""

import os
from collections.abc import Collection, Iterable, Sequence
from itertools import count
from pathlib import Path

from pipeline.errors import InputError
from pipeline.storage.files import mark_of, read_json

_LARGEST_EDITABLE = 20 << 20
_MOST_NAMED = 12


def content_mark(path: Path) -> str:
    """Tells whether a person has changed the file since. It is empty for one too large to edit by hand."""
    return mark_of(path.read_bytes()) if path.stat().st_size <= _LARGEST_EDITABLE else ""


def is_our_json(path: Path, *keys: str) -> bool:
    try:
        return os.path.isfile(path) and set(keys) <= read_json(path, version=1 << 30).keys()
    except InputError:
        return False


def refuse_to_replace(targets: Iterable[Path], ours: Collection[Path], inputs: Sequence[Path], remedy: str) -> None:
    given = {_identity(path) for path in inputs if os.path.exists(path)}
    causes = []
    for path in dict.fromkeys(targets):
        if os.path.exists(path) and _identity(path) in given:
            causes.append(f"  {path} is one of the inputs")
        elif os.path.lexists(path) and path not in ours:
            causes.append(f"  {path} was not written by Wikiscribe")
    if causes:
        more = [f"  and {len(causes) - _MOST_NAMED} more"] if len(causes) > _MOST_NAMED else []
        raise InputError("\n".join(["Results would replace your own files:", *causes[:_MOST_NAMED], *more, remedy]))


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino


def keep_aside(path: Path) -> Path:
    """Rename a file that is in the way, and return its new name."""
    names = (path.with_stem(f"{path.stem}.yours{f'-{number}' if number > 1 else ''}") for number in count(1))
    return path.rename(next(name for name in names if not os.path.lexists(name)))
