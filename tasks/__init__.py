"""Luigi tasks. `AdaptAndDecode` and `AdaptAndDecodeCourse` are public; all else is private."""

import importlib
import os
import sys

# Workers are the unit of parallelism, and one thread keeps sums identical from run to run.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")

__all__ = ["AdaptAndDecode", "AdaptAndDecodeCourse"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'tasks' has no attribute {name!r}")
    importlib.import_module("tasks.runtime.luigi_import").import_luigi()
    return getattr(importlib.import_module("tasks.public"), name)


# A spawned worker would import Luigi by itself, without what lets that read any luigi.cfg.
if "--multiprocessing-fork" in sys.orig_argv:
    importlib.import_module("tasks.runtime.luigi_import").import_luigi()

# Luigi finds tasks only once they are imported. Commands that need none start a second sooner.
if "luigi" in sys.modules:
    importlib.import_module("tasks.public")
