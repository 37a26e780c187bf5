"""Dropping from the cache what no longer has a use."""

import os
import re
import time
from collections.abc import Collection, Sequence
from pathlib import Path

from pipeline.errors import InputError
from pipeline.results.cleaning import bytes_in, is_busy
from pipeline.storage.files import read_json, remove, write_json

_USERS = "users"
_ARTIFACT = re.compile(r"(?!g2p-)[a-z0-9-]+-[0-9a-f]{16}(?:\.[a-z.]+)?")  # Search needs g2p, with no run.
_UNNOTED_DAYS = 30


def note_users(cache: Path, user: str, source_files: Sequence[str], names: Collection[str]) -> None:
    path = cache / _USERS / f"{user}.json"
    earlier = read_json(path) if path.exists() else {"uses": [], "used": []}
    if set(earlier["uses"]) != set(names):
        used = sorted({*earlier["used"], *earlier["uses"]} - set(names))
        write_json(path, {"source_files": list(source_files), "uses": sorted(names), "used": used})


def clean_cache(cache: Path) -> int:
    """Returns the bytes freed. An artifact has no use if its dump is gone, or if later runs have used another.

    One that no run has noted, as from before there were notes, goes when nothing has read it for a month.
    """
    if is_busy(cache):
        raise InputError(f"A run is filling the cache {cache}. Clean it when that has ended.")
    live, dead = set[str](), set[str]()
    for path in (cache / _USERS).glob("*.json"):
        note = read_json(path)
        is_live = all(map(os.path.exists, note["source_files"]))
        (live if is_live else dead).update(note["uses"])
        dead.update(note["used"])
    artifacts = (path for path in cache.glob("*") if _ARTIFACT.fullmatch(path.name) and path.name not in live)
    dropped = [*(path for path in artifacts if path.name in dead or _is_long_unread(path)), cache / ".partial"]
    freed = bytes_in(dropped)
    for path in dropped:
        remove(path)
    return freed


def _is_long_unread(path: Path) -> bool:
    statuses = [file.stat() for file in (path.glob("*") if path.is_dir() else [path])]
    latest = max((max(status.st_atime, status.st_mtime) for status in statuses), default=0)
    return time.time() - latest > _UNNOTED_DAYS * 86_400
