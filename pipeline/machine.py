"""What this machine has to work with."""

import importlib.util
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_MOST_DEFAULT_WORKERS = 4


def cores() -> int:
    return len(os.sched_getaffinity(0))


@cache
def has_ocr() -> bool:
    """Whether the extra `slides` is installed."""
    return all(map(importlib.util.find_spec, ("rapidocr", "onnxruntime", "pypdfium2")))


def free_memory(root: Path = Path("/")) -> int:
    """In bytes. /proc/meminfo describes the host, so the limit of a container or a batch job counts too."""
    lines = (line.split() for line in (root / "proc/meminfo").read_text().splitlines())
    kilobytes = {name: int(amount) for name, amount, *_ in lines}
    return min([1024 * kilobytes.get("MemAvailable:", kilobytes["MemFree:"]), *_group_limits(root)])


def _group_limits(root: Path) -> Iterator[int]:
    """Of this process's control group and those above it, in either version of cgroups."""
    listing = root / "proc/self/cgroup"
    for line in listing.read_text().splitlines() if listing.exists() else ():
        _, controllers, group = line.split(":", 2)
        if controllers not in ("", "memory"):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        for folder in (own := Path(group.lstrip("/")), *own.parents):
            path = root / "sys/fs/cgroup" / controllers / folder / name
            if os.access(path, os.R_OK) and (limit := path.read_text().strip()).isdecimal():
                yield int(limit)


def default_workers(bytes_each: int = 0) -> int:
    """One for each core, as far as the memory goes."""
    fitting = free_memory() // bytes_each if bytes_each else _MOST_DEFAULT_WORKERS
    return max(1, min(cores(), fitting, _MOST_DEFAULT_WORKERS))
