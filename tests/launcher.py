"""Starts commands from a process that has the large libraries loaded, which spares each a second or two.

None of our own code is loaded there, nor a library that reads its settings when it is imported.
"""

import gc
import importlib
import json
import os
import runpy
import signal
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

TIMEOUT = 800  # Seconds.
_LIBRARIES = "av flask gensim nltk num2words requests scipy.ndimage scipy.optimize textblob.en unittest.mock wordfreq"


@cache
def _server():
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")  # As our commands ask of NumPy.
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-P", __file__], env=os.environ | one_thread, **pipes)


def launch(command, cwd="."):
    """As `subprocess.run` with its output captured, for a Python script."""
    with tempfile.TemporaryDirectory() as folder:
        outputs = [f"{folder}/stdout", f"{folder}/stderr"]
        request = list(map(str, command)), os.path.abspath(cwd), dict(os.environ), outputs
        print(json.dumps(request), file=_server().stdin, flush=True)
        status = int(_server().stdout.readline())
        return subprocess.CompletedProcess(command, status, *(Path(path).read_text() for path in outputs))


def _become(command, cwd, environment, outputs):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for number, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND), number)
    signal.alarm(TIMEOUT)
    sys.argv = command
    runpy.run_path(command[0], run_name="__main__")
    sys.exit()


def _serve():
    for name in _LIBRARIES.split():
        importlib.import_module(name)
    sys.modules["wordfreq"].get_frequency_dict("en")
    gc.freeze()  # Or each command would scan and free all of it as it ends.
    for request in sys.stdin:
        if not (child := os.fork()):
            _become(*json.loads(request))
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


if __name__ == "__main__":
    _serve()
