"""This machine's cores, memory, processes and shell. Calls that differ between operating systems belong here."""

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

_PR_SET_PDEATHSIG = 1  # The option of Linux's prctl that sends a process a signal when its parent ends.
_libc = ctypes.CDLL(None) if sys.platform == "linux" else None
_prctl = getattr(_libc, "prctl", None)
_MAX_DEFAULT_WORKERS = 4
_LONGEST_WINDOWS_PATH = 259  # Characters, unless an administrator has turned on long paths.
_PLAIN_IN_CMD = re.compile(r"[\w.:/\\+-]+")  # A word that needs no quotes in cmd.exe.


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
    if is_windows():  # Windows paths hold backslashes, and an apostrophe is not a quotation mark there.
        lexer.escape, lexer.quotes = "", '"'
    return list(lexer)


def longest_path() -> int | None:
    """Return the most characters that a path may have, or None if the limit is too high to matter."""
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
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def has_ocr() -> bool:
    """Tell whether the optional dependencies that read text in pictures (the `slides` extra) are installed."""
    return all(map(importlib.util.find_spec, ("rapidocr", "pypdfium2")))


def free_memory(root: Path = Path("/")) -> int:
    """Return the available memory in bytes, or the limit of the container or batch job if that is lower."""
    import psutil

    return min([psutil.virtual_memory().available, *_group_limits(root)])


def _group_limits(root: Path) -> Iterator[int]:
    """Yield the memory limits of this process's control group and its ancestors, in either version of cgroups."""
    listing = root / "proc/self/cgroup"
    for line in listing.read_text().splitlines() if listing.exists() else ():
        _, controllers, group = line.split(":", 2)
        if controllers not in ("", "memory"):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        for folder in (group_folder := Path(group.lstrip("/")), *group_folder.parents):
            path = root / "sys/fs/cgroup" / controllers / folder / name
            if os.access(path, os.R_OK) and (limit := path.read_text().strip()).isdecimal():
                yield int(limit)


def gpu_name() -> str:
    """Return a name for the GPU that this process would use, unique within a cluster.

    A batch system that hides the other cards may call every job's card 0, so the name includes Slurm's own number for
    the card.
    """
    variables = ("CUDA_VISIBLE_DEVICES", "SLURM_JOB_GPUS", "SLURM_STEP_GPUS")
    cards = [card for name in variables if (card := os.environ.get(name, "").partition(",")[0].strip())]
    return re.sub(r"[^\w.-]", "_", "-".join(["gpu", socket.gethostname(), *(cards or ["0"])]))


def default_workers(bytes_each: int = 0) -> int:
    """Return the default number of workers: one for each core, at most four, and no more than fit in free memory.

    `bytes_each` is the memory that one worker needs. If it is 0, memory sets no limit.
    """
    fitting = free_memory() // bytes_each if bytes_each else _MAX_DEFAULT_WORKERS
    return max(1, min(cores(), fitting, _MAX_DEFAULT_WORKERS))


def are_forked() -> bool:
    """Tell whether new processes are forked from this one. On macOS and Windows they are spawned instead."""
    chosen = multiprocessing.get_start_method(allow_none=True)
    return (chosen or multiprocessing.get_all_start_methods()[0]) == "fork"


def end_with_parent() -> None:
    """Make this process end when its parent does, even if it is busy in native code such as a decoder."""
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
    # The parent may have ended already. After a fork, a sibling keeps open the pipe that `is_alive` watches, so the
    # parent's process id is compared instead.
    is_alive = parent.pid == os.getppid() if are_forked() else parent.is_alive()
    if not is_alive:
        os._exit(1)


def _ask_linux_to_kill() -> None:
    """Ask Linux to kill this process when its parent ends."""
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def in_own_process(function: Callable[..., Result], *arguments: object) -> Result:
    """Call a function in a new process, and return its result. A crash raises `BrokenExecutor`.

    This is for work that may crash, and for work that makes it unsafe to fork afterwards, such as using CUDA.
    """
    with ProcessPoolExecutor(1, initializer=_start_child, initargs=(LogState.of_this_process(),)) as pool:
        return pool.submit(function, *arguments).result()


def _start_child(log_state: LogState) -> None:
    end_with_parent()
    log_state.resume()


def run_program(
    command: Sequence[str | Path], folder: Path, environment: Mapping[str, str]
) -> subprocess.CompletedProcess[str]:
    """Run a program in a folder and capture its output. On Linux the program is killed if this process ends."""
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
    """Open an ONNX model to run on one core, since parallelism comes from worker processes."""
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    # Memory patterns help only if inputs keep their shape, and Whisper's batches do not.
    options.enable_mem_pattern = False
    options.log_severity_level = 3
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])


def release_memory() -> None:
    """Give freed memory back to Linux. After a model is loaded or built, glibc would otherwise keep gigabytes."""
    if trim := getattr(_libc, "malloc_trim", None):
        trim(0)
