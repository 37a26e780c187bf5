"""Child processes that do not outlive the run."""

import ctypes
import multiprocessing
import os
import signal

_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl


def end_with_parent() -> None:
    """Have Linux kill this process when its parent ends. A decoder deep in native code would not notice by itself."""
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    ask_to_end_with_parent()
    if (parent := multiprocessing.parent_process()) and parent.pid != os.getppid() and not parent.is_alive():
        os._exit(1)


def ask_to_end_with_parent() -> None:
    _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
