"""The Luigi layer, which wires the functions of `pipeline` into a graph of stages and runs it.

`AdaptAndDecode` and `AdaptAndDecodeCourse`, in `public`, are public, and all else is private. Start with `stage`, the
base of every stage, and `plan`, which connects them. `options` makes a `Job` of each lecture, and `run` plans a run.
"""

import importlib
import os
import sys

# Each worker process uses one thread. That also keeps floating-point sums identical from run to run.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")

__all__ = ["AdaptAndDecode", "AdaptAndDecodeCourse"]


def __getattr__(name: str) -> object:
    """Import the public tasks, and Luigi with them, only when one is asked for."""
    if name not in __all__:
        raise AttributeError(f"module 'tasks' has no attribute {name!r}")
    importlib.import_module("tasks.runtime.luigi_import").import_luigi()
    return getattr(importlib.import_module("tasks.public"), name)


# A spawned worker would otherwise import Luigi directly, which fails on a luigi.cfg in some encodings.
if "--multiprocessing-fork" in sys.orig_argv:
    importlib.import_module("tasks.runtime.luigi_import").import_luigi()

# The `luigi` command finds only tasks that are imported. Commands without Luigi skip this, and start a second sooner.
if "luigi" in sys.modules:
    importlib.import_module("tasks.public")
