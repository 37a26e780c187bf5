"""Whisper's layers as parts of an ONNX graph, with the weights of a model in CTranslate2's format."""

from pathlib import Path

import numpy as np

from pipeline.recognition.transformer.onnx_graph import GraphBuilder
from pipeline.recognition.whisper.loading.weights import Weights


class WhisperGraph(GraphBuilder):
    def __init__(self, weights: Weights, path: Path) -> None:
        super().__init__(path)
        self.weights = weights

    def linear(self, rows: str, name: str) -> str:
        product = self.project(rows, self.weights.floats(f"{name}/weight"))
        return self.add("Add", product, self.weights.floats(f"{name}/bias"))

    def normalised(self, rows: str, name: str) -> str:
        gamma, beta = (self.weights.floats(f"{name}/layer_norm/{part}") for part in ("gamma", "beta"))
        return self.add("LayerNormalization", rows, gamma, beta, epsilon=1e-5)

    def feed_forward(self, rows: str, name: str) -> str:
        """Add a layer's feed-forward block to `rows`."""
        widened = self.add("Gelu", self.linear(self.normalised(rows, name), f"{name}/linear_0"))
        return self.add("Add", rows, self.linear(widened, f"{name}/linear_1"))

    def by_head(self, rows: str, order: tuple[int, int, int] = (1, 0, 2)) -> str:
        """Reshape (token, width) to (head, token, head's width), or to another `order` of the three."""
        return self.add("Transpose", self.add("Reshape", rows, np.array([0, self.weights.heads, -1])), perm=order)

    def attention(self, queries: str, keys: str, values: str, mask: str = "") -> str:
        """Attend to `keys` of shape (head, head's width, token) and `values` of shape (head, token, head's width)."""
        head_width = self.weights.width // self.weights.heads
        scaled = self.add("Mul", self.by_head(queries), np.array(head_width**-0.5, np.float32))
        scores = self.add("MatMul", scaled, keys)
        shares = self.add("Softmax", self.add("Add", scores, mask) if mask else scores)
        by_token = self.add("Transpose", self.add("MatMul", shares, values), perm=(1, 0, 2))
        return self.add("Reshape", by_token, np.array([0, -1]))
