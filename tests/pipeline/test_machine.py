import os
import subprocess
import sys

import pytest

# The sibling outlives the parent, and holds the pipe by which multiprocessing tells whether that is alive.
ORPHAN = """
import multiprocessing, os, time
from pipeline.machine import end_with_parent


def worker():
    while os.getppid() == multiprocessing.parent_process().pid:
        time.sleep(0.01)
    print("orphaned", flush=True)
    end_with_parent()
    print("working on", flush=True)


reading, writing = os.pipe()
multiprocessing.Process(target=worker).start()
os.close(writing)
multiprocessing.Process(target=os.read, args=(reading, 1)).start()
os._exit(0)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="workers are forked only on Linux")
def test_a_worker_that_starts_after_its_parent_was_killed_does_no_work():
    assert subprocess.run([sys.executable, "-c", ORPHAN], capture_output=True, text=True).stdout == "orphaned\n"


def test_onnx_runtime_keeps_no_identifier_for_usage_reports(tmp_path):
    listen = "import numpy, pipeline.audio.activity as a; a.speech_share(numpy.ones(16_000))"
    own = {name: value for name, value in os.environ.items() if not name.startswith(("ORT_", "XDG_", "CI"))}
    subprocess.run([sys.executable, "-c", listen], env=own | {"HOME": str(tmp_path)}, check=True)
    assert not list(tmp_path.iterdir())
