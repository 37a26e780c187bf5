"""A language model of the Llama family, such as SmolLM2, as an 8-bit ONNX graph that a `TokenTree` can run."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import InputError
from pipeline.machine import onnx_session
from pipeline.recognition.transformer.checkpoint import open_tensors, read_object
from pipeline.recognition.transformer.onnx_graph import GraphBuilder

_GRAPH_FILE, _EMBEDDINGS_FILE = "reading.onnx", "embeddings.npy"
FILES = (_GRAPH_FILE, f"{_GRAPH_FILE}.data", _EMBEDDINGS_FILE)
_MAX_PARAMETERS = 2 * 10**9  # A larger model would cost more than Whisper itself.


@dataclass(frozen=True)
class LlamaConfig:
    """The dimensions and constants of a model, from its config.json."""

    n_layers: int
    width: int
    n_heads: int
    n_kv_heads: int  # Grouped-query attention: several query heads share each head of keys and values.
    rope_theta: float
    epsilon: float  # Added to the mean square in RMS normalisation.
    start_token: int

    @classmethod
    def read(cls, path: Path) -> "LlamaConfig":
        """Read a config.json, and raise InputError unless it describes a model that can be converted."""
        fields = read_object(path)
        is_plain_llama = fields.get("model_type") == "llama" and fields.get("tie_word_embeddings")
        if not is_plain_llama or any(map(fields.get, ("rope_scaling", "attention_bias", "mlp_bias"))):
            raise InputError(
                f"{path} does not describe a Llama model with tied embeddings and no biases or RoPE scaling. "
                "Set language_model to one like HuggingFaceTB/SmolLM2-135M, or to none."
            )
        try:
            config = cls(
                n_layers=int(fields["num_hidden_layers"]),
                width=int(fields["hidden_size"]),
                n_heads=int(fields["num_attention_heads"]),
                n_kv_heads=int(fields["num_key_value_heads"]),
                rope_theta=float(fields["rope_theta"]),
                epsilon=float(fields["rms_norm_eps"]),
                start_token=int(fields["bos_token_id"]),
            )
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path} is not whole ({error!r}). Copy it from the original model.") from error
        # A standard transformer layer has about 12 * width**2 parameters.
        if 12 * config.n_layers * config.width**2 > _MAX_PARAMETERS:
            raise InputError(f"{path} describes a model of over 2 billion parameters. Use a smaller language_model.")
        return config

    @property
    def head_dim(self) -> int:
        return self.width // self.n_heads

    @property
    def past_names(self) -> list[str]:
        """The names of the graph's inputs for the key-value cache."""
        return [f"past_{kind}{layer}" for layer in range(self.n_layers) for kind in ("keys", "values")]


class _LlamaGraph(GraphBuilder):
    """A builder of Llama's layers. Hidden states have the shape (tokens, width)."""

    def __init__(self, checkpoint: Path, config: LlamaConfig, path: Path) -> None:
        super().__init__(path)
        self._checkpoint, self._tensors, self._config = checkpoint, open_tensors(checkpoint), config

    def weight(self, name: str) -> NDArray[np.float32]:
        if f"{name}.weight" not in self._tensors:
            raise InputError(f"{self._checkpoint} lacks the tensor {name}. Download or save the model again.")
        return self._tensors[f"{name}.weight"]().astype(np.float32)

    def rms_norm(self, hidden: str, name: str) -> str:
        return self.add(
            "SimplifiedLayerNormalization", hidden, self.weight(name), epsilon=self._config.epsilon, axis=-1
        )

    def linear(self, hidden: str, name: str) -> str:
        return self.project_in_blocks(hidden, self.weight(name))

    def apply_rope(self, hidden: str) -> str:
        """Apply the rotary position embedding to each head of a tensor of shape (tokens, heads * head_dim)."""
        heads = self.add("Reshape", hidden, np.array([0, -1, self._config.head_dim]))
        first, second = self.add_many("Split", 2, heads, axis=2, num_outputs=2)
        swapped = self.add("Concat", self.add("Neg", second), first, axis=2)
        rotated = self.add("Add", self.add("Mul", heads, "cosines"), self.add("Mul", swapped, "sines"))
        return self.add("Reshape", rotated, np.array([0, -1]))

    def split_heads(self, hidden: str, order: tuple[int, ...]) -> str:
        """Reshape a projection to (tokens, kv heads, heads in a group, head_dim), and transpose that by `order`."""
        head_shape = np.array([0, self._config.n_kv_heads, -1, self._config.head_dim])
        return self.add("Transpose", self.add("Reshape", hidden, head_shape), perm=order)

    def self_attention(self, hidden: str, layer: int) -> tuple[str, list[str]]:
        """Add a layer's attention block, with its residual. Return its output, and the batch's keys and values."""
        name, inputs = f"layers.{layer}.self_attn", self.rms_norm(hidden, f"layers.{layer}.input_layernorm")
        queries, keys = (self.apply_rope(self.linear(inputs, f"{name}.{part}_proj")) for part in "qk")
        values = self.linear(inputs, f"{name}.v_proj")
        scaled = self.add("Mul", queries, np.array(self._config.head_dim**-0.5, np.float32))
        all_keys = self.split_heads(self.add("Concat", f"past_keys{layer}", keys, axis=0), (1, 2, 3, 0))
        all_values = self.split_heads(self.add("Concat", f"past_values{layer}", values, axis=0), (1, 2, 0, 3))
        scores = self.add("Add", self.add("MatMul", self.split_heads(scaled, (1, 2, 0, 3)), all_keys), "mask")
        by_token = self.add("Transpose", self.add("MatMul", self.add("Softmax", scores), all_values), perm=(2, 0, 1, 3))
        attended = self.linear(self.add("Reshape", by_token, np.array([0, -1])), f"{name}.o_proj")
        return self.add("Add", hidden, attended), [keys, values]

    def feed_forward(self, hidden: str, layer: int) -> str:
        """Add a layer's SwiGLU block, with its residual. QuickGelu with an alpha of 1 is SiLU."""
        name, inputs = f"layers.{layer}.mlp", self.rms_norm(hidden, f"layers.{layer}.post_attention_layernorm")
        gate = self.add("QuickGelu", self.linear(inputs, f"{name}.gate_proj"), alpha=1.0, domain="com.microsoft")
        intermediate = self.add("Mul", gate, self.linear(inputs, f"{name}.up_proj"))
        return self.add("Add", hidden, self.linear(intermediate, f"{name}.down_proj"))


def write_llama(checkpoint: Path, folder: Path) -> None:
    """Write `FILES` into `folder`, from a checkpoint that has its config.json beside it."""
    config = LlamaConfig.read(checkpoint.with_name("config.json"))
    graph = _LlamaGraph(checkpoint, config, folder / _GRAPH_FILE)
    hidden = "embedded"
    new_kv = []
    for layer in range(config.n_layers):
        hidden, keys_and_values = graph.self_attention(hidden, layer)
        hidden = graph.feed_forward(hidden, layer)
        new_kv += keys_and_values
    states, embeddings = graph.rms_norm(hidden, "norm"), graph.weight("embed_tokens")
    inputs = ["embedded", "cosines", "sines", "mask", *config.past_names]
    graph.write(inputs, [states, *graph.likeliest_tokens(states, embeddings), *new_kv])
    np.save(folder / _EMBEDDINGS_FILE, embeddings)


class Llama:
    """A model that `write_llama` converted, as a `DecoderModel`. Its output layer is also its embedding table."""

    def __init__(self, folder: Path) -> None:
        self.shape = config = LlamaConfig.read(folder / "config.json")
        self.session: Any = onnx_session(folder / _GRAPH_FILE)
        # The table is memory-mapped, so that workers share it.
        self.output_weights = np.asarray(np.load(folder / _EMBEDDINGS_FILE, "r"))
        self.past_names, self.past_width = config.past_names, config.n_kv_heads * config.head_dim
        self._frequencies = np.tile(config.rope_theta ** -(np.arange(0, config.head_dim, 2) / config.head_dim), 2)

    def embed(self, tokens: Sequence[int], positions: NDArray[np.integer[Any]]) -> dict[str, NDArray[np.float32]]:
        """Return the tokens' embeddings, and the cosines and sines of their rotary position embedding."""
        angles = positions[:, None, None] * self._frequencies
        return {
            "embedded": self.output_weights[list(tokens)],
            "cosines": np.cos(angles).astype(np.float32),
            "sines": np.sin(angles).astype(np.float32),
        }
