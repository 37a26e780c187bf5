"""The 8-bit graphs that Whisper and the neural language model share."""

import numpy as np
import pytest

from pipeline.machine import onnx_session
from pipeline.recognition.transformer.onnx_graph import GraphBuilder


@pytest.mark.parametrize("width", [128, 100])
def test_8_bit_products_do_not_overflow_on_this_processor(tmp_path, width):
    graph, weight = GraphBuilder(tmp_path / "graph.onnx"), np.ones((64, width), np.float32)
    graph.write(["rows"], [graph.project("rows", weight), graph.project_in_blocks("rows", weight)])
    for product in onnx_session(tmp_path / "graph.onnx").run(None, {"rows": np.ones((9, width), np.float32)}):
        assert product == pytest.approx(np.full((9, 64), width), rel=0.01)  # Each weight is 63.5 steps.


def test_8_bit_products_of_random_weights_are_close(tmp_path):
    rng = np.random.default_rng(0)
    weight, rows = rng.normal(size=(64, 256)).astype(np.float32), rng.uniform(0.5, 1, (9, 256)).astype(np.float32)
    graph = GraphBuilder(tmp_path / "graph.onnx")
    graph.write(["rows"], [graph.project("rows", weight)])
    (product,) = onnx_session(tmp_path / "graph.onnx").run(None, {"rows": rows})
    assert np.std(product - rows @ weight.T) < 0.02 * np.std(product)
