"""Estimating how long the `turbo` model will take on the user's machine, before the model has been downloaded."""

import tempfile
import time
from pathlib import Path

import numpy as np

from pipeline.machine import onnx_session
from pipeline.recognition.transformer.onnx_graph import GraphBuilder

_FRAMES, _WIDTH = 930, 1280  # The shape of a window in turbo's encoder, once its frames are merged.
_TRIALS = 5
# A trial is one matrix product. A whole run on an hour of speech takes as long as this many trials, as measured on one
# processor.
_TRIALS_PER_HOUR_OF_SPEECH = 200_000


def turbo_cpu_minutes() -> float:
    """Estimate the CPU minutes for an hour of speech, by timing the 8-bit matrix product that dominates the encoder."""
    with tempfile.TemporaryDirectory() as folder:
        graph = GraphBuilder(path := Path(folder) / "trial.onnx")
        graph.write(["rows"], [graph.project("rows", np.ones((_WIDTH, _WIDTH), np.float32))])
        return _fastest_trial_seconds(path) * _TRIALS_PER_HOUR_OF_SPEECH / 60


def _fastest_trial_seconds(graph: Path) -> float:
    session, inputs = onnx_session(graph), {"rows": np.ones((_FRAMES, _WIDTH), np.float32)}
    seconds = []
    for _ in range(_TRIALS):
        started = time.perf_counter()
        session.run(None, inputs)
        seconds.append(time.perf_counter() - started)
    return min(seconds)
