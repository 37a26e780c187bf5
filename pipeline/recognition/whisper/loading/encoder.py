"""Whisper's audio encoder as an ONNX graph. On a CPU it is faster than CTranslate2's, and rounds less."""

from pathlib import Path

import numpy as np

from pipeline.machine import onnx_session
from pipeline.recognition.whisper.loading.onnx_graph import Builder
from pipeline.recognition.whisper.loading.weights import Weights

_GRAPH = "encoder.onnx"
FILES = (_GRAPH, f"{_GRAPH}.data")


def write_encoder(weights: Weights, folder: Path) -> None:
    graph, rows = Builder(weights, folder / _GRAPH), "features"
    for name, stride in (("encoder/conv1", 1), ("encoder/conv2", 2)):
        kernel, bias = (weights.floats(f"{name}/{part}") for part in ("weight", "bias"))
        rows = graph.add("Gelu", graph.add("Conv", rows, kernel, bias, pads=(1, 1), strides=(stride,)))
    positions = weights.floats("encoder/position_encodings/encodings")
    rows = graph.add("Add", graph.add("Transpose", rows, perm=(0, 2, 1)), positions)
    for layer in range(weights.encoder_layers):
        name = f"encoder/layer_{layer}/self_attention"
        projected = graph.linear(graph.normalised(rows, name), f"{name}/linear_0")
        parts = graph.add_many("Split", 3, projected, axis=2, num_outputs=3)
        heads = weights.number("encoder/num_heads")
        attended = graph.add("MultiHeadAttention", *parts, num_heads=heads, domain="com.microsoft")
        rows = graph.add("Add", rows, graph.linear(attended, f"{name}/linear_1"))

        name = f"encoder/layer_{layer}/ffn"
        widened = graph.add("Gelu", graph.linear(graph.normalised(rows, name), f"{name}/linear_0"))
        rows = graph.add("Add", rows, graph.linear(widened, f"{name}/linear_1"))
    graph.write(["features"], [graph.normalised(rows, "encoder")])


class Encoder:
    def __init__(self, folder: Path) -> None:
        self._session = onnx_session(folder / _GRAPH)

    def __call__(self, features: np.ndarray) -> np.ndarray:
        """From (1, mel bins, 3000) to (1, 1500, width)."""
        return self._session.run(None, {"features": features.astype(np.float32)})[0]
