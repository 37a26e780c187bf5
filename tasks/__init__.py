"""The Luigi layer, which wires the functions of `pipeline` into a graph of stages and runs it.

Only the two tasks in `public`, `AdaptAndDecode` and `AdaptAndDecodeCourse`, are for outside use. Start reading with
`stage`, which has the base class of every stage, and `plan`, which connects the stages. `options` turns each lecture
into a `Job`, and `run` plans a run.
"""

import importlib
import os
import sys

# Numerical libraries get one thread per worker process, which also keeps floating-point sums the same in every run.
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

# The `luigi` command finds only tasks that are imported. Other commands skip this import, which takes about a second.
if "luigi" in sys.modules:
    importlib.import_module("tasks.public")
