"""Child processes that do not outlive the run, and hold no more memory than they use."""

import ctypes
import multiprocessing
import os
import signal

_PR_SET_PDEATHSIG = 1
_libc = ctypes.CDLL(None)
_prctl = _libc.prctl


def end_with_parent() -> None:
    """Have Linux kill this process when its parent ends. A decoder deep in native code would not notice by itself."""
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    ask_to_end_with_parent()
    if (parent := multiprocessing.parent_process()) and parent.pid != os.getppid() and not parent.is_alive():
        os._exit(1)


def ask_to_end_with_parent() -> None:
    _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def release_memory() -> None:
    """Give freed memory back to Linux. After a model is loaded or built, glibc would keep gigabytes."""
    if hasattr(_libc, "malloc_trim"):
        _libc.malloc_trim(0)
