"""This machine's cores, memory, processes and shell. Every call that only one system has is here."""

import ctypes
import importlib.util
import multiprocessing
import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pipeline.progress import LogState

Result = TypeVar("Result")

_PR_SET_PDEATHSIG = 1
_libc = ctypes.CDLL(None) if sys.platform == "linux" else None
_prctl = getattr(_libc, "prctl", None)
_MOST_DEFAULT_WORKERS = 4
_LONGEST_WINDOWS_PATH = 259  # Characters, unless an administrator has turned on long paths.
_PLAIN_IN_CMD = re.compile(r"[\w.:/\\+-]+")


def is_windows() -> bool:
    return sys.platform == "win32"


def shell_words(*words: str | Path) -> str:
    """Return words as they must be typed in this system's shell, for a command that is suggested to the user."""
    if not is_windows():
        return shlex.join(map(str, words))

    def quoted(word: str) -> str:
        # A backslash is an ordinary character, except in a run of them that ends at a quotation mark.
        escaped = re.sub(r'(\\+)("|$)', r"\1\1\2", word).replace('"', '""')
        return word if _PLAIN_IN_CMD.fullmatch(word) else f'"{escaped}"'

    return " ".join(quoted(str(word)) for word in words)


def split_shell_words(text: str) -> list[str]:
    """Split a line of options as this system's shell would. Raise ValueError if a quotation is not closed."""
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if is_windows():  # Paths there hold backslashes, and an apostrophe is no quotation mark.
        lexer.escape, lexer.quotes = "", '"'
    return list(lexer)


def longest_path() -> int | None:
    """Return the most characters that a path may have, on a system where that is few enough to matter."""
    if not is_windows():
        return None
    try:
        registry = importlib.import_module("winreg")
        with registry.OpenKey(registry.HKEY_LOCAL_MACHINE, r"SYSTEM\CurrentControlSet\Control\FileSystem") as key:
            is_unlimited = registry.QueryValueEx(key, "LongPathsEnabled")[0]
    except (ImportError, OSError):
        is_unlimited = False
    return None if is_unlimited else _LONGEST_WINDOWS_PATH


def cores() -> int:
    """Those that this process may use, where the system says."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def has_ocr() -> bool:
    """Whether the extra `slides` is installed."""
    return all(map(importlib.util.find_spec, ("rapidocr", "pypdfium2")))


def free_memory(root: Path = Path("/")) -> int:
    """In bytes. The system describes the host, so on Linux the limit of a container or a batch job counts too."""
    import psutil

    return min([psutil.virtual_memory().available, *_group_limits(root)])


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


def gpu_name() -> str:
    """Name the card that this process would use, differently from every other card of a cluster.

    A batch system that hides the other cards may call each job's card 0, so its own record of the card counts too.
    """
    variables = ("CUDA_VISIBLE_DEVICES", "SLURM_JOB_GPUS", "SLURM_STEP_GPUS")
    cards = [card for name in variables if (card := os.environ.get(name, "").partition(",")[0].strip())]
    return re.sub(r"[^\w.-]", "_", "-".join(["gpu", socket.gethostname(), *(cards or ["0"])]))


def default_workers(bytes_each: int = 0) -> int:
    """One for each core, as far as the memory goes."""
    fitting = free_memory() // bytes_each if bytes_each else _MOST_DEFAULT_WORKERS
    return max(1, min(cores(), fitting, _MOST_DEFAULT_WORKERS))


def are_forked() -> bool:
    """Whether new processes start as copies of this one. On macOS and Windows they start afresh."""
    chosen = multiprocessing.get_start_method(allow_none=True)
    return (chosen or multiprocessing.get_all_start_methods()[0]) == "fork"


def end_with_parent() -> None:
    """A decoder deep in native code would not notice by itself that the run has been killed."""
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if not (parent := multiprocessing.parent_process()):
        return

    def wait_and_end() -> None:
        parent.join()
        os._exit(1)

    if not _prctl:
        threading.Thread(target=wait_and_end, daemon=True).start()
        return
    _ask_linux_to_kill()
    # It may have ended before that. A forked sibling holds the pipe that `is_alive` watches, so the id decides there.
    is_alive = parent.pid == os.getppid() if are_forked() else parent.is_alive()
    if not is_alive:
        os._exit(1)


def _ask_linux_to_kill() -> None:
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def in_own_process(function: Callable[..., Result], *arguments: object) -> Result:
    """For work that may crash, or that no process may have done before it forks. A crash raises `BrokenExecutor`."""
    with ProcessPoolExecutor(1, initializer=_start, initargs=(LogState.of_this_process(),)) as pool:
        return pool.submit(function, *arguments).result()


def _start(log_state: LogState) -> None:
    end_with_parent()
    log_state.resume()


def run_program(
    command: Sequence[str | Path], folder: Path, environment: Mapping[str, str]
) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        cwd=folder,
        env=environment,
        preexec_fn=_ask_linux_to_kill if _prctl else None,
        capture_output=True,
        text=True,
        check=False,
    )


def onnx_session(model: Path | bytes) -> Any:
    """Open a model on one core, since workers are the unit of parallelism."""
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_mem_pattern = False  # No two of Whisper's batches have the same shape.
    options.log_severity_level = 3
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])


def release_memory() -> None:
    """Give freed memory back to Linux. After a model is loaded or built, glibc would keep gigabytes."""
    if trim := getattr(_libc, "malloc_trim", None):
        trim(0)
