"""Whisper's layers as parts of an ONNX graph, with the weights of a model in CTranslate2's format."""

from pathlib import Path

import numpy as np

from pipeline.recognition.transformer.onnx_graph import GraphBuilder
from pipeline.recognition.whisper.loading.weights import Weights


class WhisperGraph(GraphBuilder):
    """A builder of Whisper's layers. Each `name` is the prefix of a layer's tensors in CTranslate2's format."""

    def __init__(self, weights: Weights, path: Path) -> None:
        super().__init__(path)
        self.weights = weights

    def linear(self, hidden: str, name: str) -> str:
        product = self.project(hidden, self.weights.floats(f"{name}/weight"))
        return self.add("Add", product, self.weights.floats(f"{name}/bias"))

    def layer_norm(self, hidden: str, name: str) -> str:
        gamma, beta = (self.weights.floats(f"{name}/layer_norm/{part}") for part in ("gamma", "beta"))
        return self.add("LayerNormalization", hidden, gamma, beta, epsilon=1e-5)

    def feed_forward(self, hidden: str, name: str) -> str:
        """Add a layer's feed-forward block, with its layer norm and residual."""
        intermediate = self.add("Gelu", self.linear(self.layer_norm(hidden, name), f"{name}/linear_0"))
        return self.add("Add", hidden, self.linear(intermediate, f"{name}/linear_1"))

    def split_heads(self, hidden: str, order: tuple[int, int, int] = (1, 0, 2)) -> str:
        """Reshape (tokens, width) to (tokens, heads, head_dim), and transpose that by `order`."""
        return self.add("Transpose", self.add("Reshape", hidden, np.array([0, self.weights.heads, -1])), perm=order)

    def attention(self, queries: str, keys: str, values: str, mask: str = "") -> str:
        """Add multi-head attention, whose `queries` and result have the shape (tokens, width).

        `keys` have the shape (heads, head_dim, positions), and `values` (heads, positions, head_dim). `mask` is added
        to the scores.
        """
        head_dim = self.weights.width // self.weights.heads
        scaled = self.add("Mul", self.split_heads(queries), np.array(head_dim**-0.5, np.float32))
        scores = self.add("MatMul", scaled, keys)
        attention_weights = self.add("Softmax", self.add("Add", scores, mask) if mask else scores)
        by_token = self.add("Transpose", self.add("MatMul", attention_weights, values), perm=(1, 0, 2))
        return self.add("Reshape", by_token, np.array([0, -1]))
