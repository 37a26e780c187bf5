"""Deleting the artifacts of the shared cache that no run uses any more."""

import os
import time
from collections.abc import Collection, Sequence
from pathlib import Path

from pipeline.errors import InputError
from pipeline.results.cleaning import bytes_in, is_busy
from pipeline.results.work_index import ARTIFACT_NAME
from pipeline.storage.files import read_json, remove, write_json

_USERS = "users"  # The cache's folder of records of which artifacts each kind of run uses.
_UNREAD_DAYS = 30


def note_users(cache: Path, user: str, source_files: Sequence[str], names: Collection[str]) -> None:
    """Record the `names` of the artifacts that one kind of run now uses, and keep those that it used before.

    `user` is a hash of the choices that define the kind of run. `source_files` are the Wikipedia dump's files.
    """
    path = cache / _USERS / f"{user}.json"
    earlier = read_json(path) if path.exists() else {"uses": [], "used": []}
    if set(earlier["uses"]) != set(names):
        superseded = sorted({*earlier["used"], *earlier["uses"]} - set(names))
        write_json(path, {"source_files": list(source_files), "uses": sorted(names), "used": superseded})


def clean_cache(cache: Path) -> int:
    """Delete unused artifacts, and return the bytes freed.

    An artifact is unused if the Wikipedia dump that it came from is gone, or if later runs have used another artifact
    in its place. One that no run has recorded, such as one from an earlier release, is deleted when nothing has read it
    for a month.
    """
    if is_busy(cache):
        raise InputError(f"A run is filling the cache {cache}. Clean it when that has ended.")
    in_use, unused = set[str](), set[str]()
    for path in (cache / _USERS).glob("*.json"):
        note = read_json(path)
        has_source = all(map(os.path.exists, note["source_files"]))
        (in_use if has_source else unused).update(note["uses"])
        unused.update(note["used"])
    artifacts = (path for path in cache.glob("*") if ARTIFACT_NAME.fullmatch(path.name))
    # Search needs the grapheme-to-phoneme model even when no run does.
    candidates = (path for path in artifacts if path.name not in in_use and not path.name.startswith("g2p-"))
    dropped = [*(path for path in candidates if path.name in unused or _is_long_unread(path)), cache / ".partial"]
    freed = bytes_in(dropped)
    for path in dropped:
        remove(path)
    return freed


def _is_long_unread(path: Path) -> bool:
    statuses = [file.stat() for file in (path.glob("*") if path.is_dir() else [path])]
    latest = max((max(status.st_atime, status.st_mtime) for status in statuses), default=0)
    return time.time() - latest > _UNREAD_DAYS * 86_400
