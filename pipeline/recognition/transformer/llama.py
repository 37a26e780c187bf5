"""A language model of the Llama family, such as SmolLM2, as an ONNX graph that a `TokenTree` can read."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.errors import InputError
from pipeline.machine import onnx_session
from pipeline.recognition.transformer.checkpoint import open_tensors, read_object
from pipeline.recognition.transformer.onnx_graph import GraphBuilder

_GRAPH, _EMBEDDINGS = "reading.onnx", "embeddings.npy"
FILES = (_GRAPH, f"{_GRAPH}.data", _EMBEDDINGS)
_MOST_PARAMETERS = 2 * 10**9  # A larger model would cost more than Whisper itself.


@dataclass(frozen=True)
class Shape:
    layers: int
    width: int
    heads: int
    key_heads: int  # Several query heads share each head of keys and values.
    rope_theta: float
    epsilon: float
    start_token: int

    @classmethod
    def read(cls, path: Path) -> "Shape":
        config = read_object(path)
        is_plain_llama = config.get("model_type") == "llama" and config.get("tie_word_embeddings")
        if not is_plain_llama or any(map(config.get, ("rope_scaling", "attention_bias", "mlp_bias"))):
            raise InputError(
                f"{path} does not describe a Llama model with tied embeddings and no biases or RoPE scaling. "
                "Set language_model to one like HuggingFaceTB/SmolLM2-135M, or to none."
            )
        try:
            shape = cls(
                layers=int(config["num_hidden_layers"]),
                width=int(config["hidden_size"]),
                heads=int(config["num_attention_heads"]),
                key_heads=int(config["num_key_value_heads"]),
                rope_theta=float(config["rope_theta"]),
                epsilon=float(config["rms_norm_eps"]),
                start_token=int(config["bos_token_id"]),
            )
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path} is not whole ({error!r}). Copy it from the original model.") from error
        if 12 * shape.layers * shape.width**2 > _MOST_PARAMETERS:
            raise InputError(f"{path} describes a model of over 2 billion parameters. Use a smaller language_model.")
        return shape

    @property
    def head_width(self) -> int:
        return self.width // self.heads

    @property
    def past_names(self) -> list[str]:
        return [f"past_{kind}{layer}" for layer in range(self.layers) for kind in ("keys", "values")]


class _LlamaGraph(GraphBuilder):
    def __init__(self, checkpoint: Path, shape: Shape, path: Path) -> None:
        super().__init__(path)
        self._checkpoint, self._tensors, self._shape = checkpoint, open_tensors(checkpoint), shape

    def weight(self, name: str) -> np.ndarray:
        if f"{name}.weight" not in self._tensors:
            raise InputError(f"{self._checkpoint} lacks the tensor {name}. Download or save the model again.")
        return self._tensors[f"{name}.weight"]().astype(np.float32)

    def normalised(self, rows: str, name: str) -> str:
        return self.add("SimplifiedLayerNormalization", rows, self.weight(name), epsilon=self._shape.epsilon, axis=-1)

    def linear(self, rows: str, name: str) -> str:
        return self.project_in_blocks(rows, self.weight(name))

    def rotated(self, rows: str) -> str:
        """Apply the rotary position embedding to each head of (token, width)."""
        heads = self.add("Reshape", rows, np.array([0, -1, self._shape.head_width]))
        first, second = self.add_many("Split", 2, heads, axis=2, num_outputs=2)
        swapped = self.add("Concat", self.add("Neg", second), first, axis=2)
        turned = self.add("Add", self.add("Mul", heads, "cosines"), self.add("Mul", swapped, "sines"))
        return self.add("Reshape", turned, np.array([0, -1]))

    def grouped(self, rows: str, order: tuple[int, ...]) -> str:
        """Reshape (token, width) to the `order` of (token, key head, query head in its group, head's width)."""
        split = np.array([0, self._shape.key_heads, -1, self._shape.head_width])
        return self.add("Transpose", self.add("Reshape", rows, split), perm=order)

    def attend(self, rows: str, layer: int) -> tuple[str, list[str]]:
        """Add a layer's attention block to `rows`. Also return the batch's keys and values."""
        name, inputs = f"layers.{layer}.self_attn", self.normalised(rows, f"layers.{layer}.input_layernorm")
        queries, keys = (self.rotated(self.linear(inputs, f"{name}.{part}_proj")) for part in "qk")
        values = self.linear(inputs, f"{name}.v_proj")
        scaled = self.add("Mul", queries, np.array(self._shape.head_width**-0.5, np.float32))
        all_keys = self.grouped(self.add("Concat", f"past_keys{layer}", keys, axis=0), (1, 2, 3, 0))
        all_values = self.grouped(self.add("Concat", f"past_values{layer}", values, axis=0), (1, 2, 0, 3))
        scores = self.add("Add", self.add("MatMul", self.grouped(scaled, (1, 2, 0, 3)), all_keys), "mask")
        by_token = self.add("Transpose", self.add("MatMul", self.add("Softmax", scores), all_values), perm=(2, 0, 1, 3))
        attended = self.linear(self.add("Reshape", by_token, np.array([0, -1])), f"{name}.o_proj")
        return self.add("Add", rows, attended), [keys, values]

    def feed_forward(self, rows: str, layer: int) -> str:
        name, inputs = f"layers.{layer}.mlp", self.normalised(rows, f"layers.{layer}.post_attention_layernorm")
        gate = self.add("QuickGelu", self.linear(inputs, f"{name}.gate_proj"), alpha=1.0, domain="com.microsoft")
        widened = self.add("Mul", gate, self.linear(inputs, f"{name}.up_proj"))
        return self.add("Add", rows, self.linear(widened, f"{name}.down_proj"))


def write_llama(checkpoint: Path, folder: Path) -> None:
    """Write `FILES` into `folder`, from a checkpoint that has its config.json beside it."""
    shape = Shape.read(checkpoint.with_name("config.json"))
    graph, rows, remembered = _LlamaGraph(checkpoint, shape, folder / _GRAPH), "embedded", []
    for layer in range(shape.layers):
        rows, keys_and_values = graph.attend(rows, layer)
        rows = graph.feed_forward(rows, layer)
        remembered += keys_and_values
    states, embeddings = graph.normalised(rows, "norm"), graph.weight("embed_tokens")
    inputs = ["embedded", "cosines", "sines", "mask", *shape.past_names]
    graph.write(inputs, [states, *graph.likeliest_tokens(states, embeddings), *remembered])
    np.save(folder / _EMBEDDINGS, embeddings)


class Llama:
    def __init__(self, folder: Path) -> None:
        self.shape = shape = Shape.read(folder / "config.json")
        self.reading: Any = onnx_session(folder / _GRAPH)
        self.outputs = np.asarray(np.load(folder / _EMBEDDINGS, "r"))  # Mapped, so that workers share it.
        self.past_names, self.past_width = shape.past_names, shape.key_heads * shape.head_width
        self._frequencies = np.tile(shape.rope_theta ** -(np.arange(0, shape.head_width, 2) / shape.head_width), 2)

    def embed(self, tokens: Sequence[int], positions: np.ndarray) -> dict[str, np.ndarray]:
        angles = positions[:, None, None] * self._frequencies
        return {
            "embedded": self.outputs[list(tokens)],
            "cosines": np.cos(angles).astype(np.float32),
            "sines": np.sin(angles).astype(np.float32),
        }
