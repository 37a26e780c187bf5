"""A sentence embedding model of the BERT family, such as MiniLM, as an 8-bit ONNX graph."""

from pathlib import Path

import numpy as np

from pipeline.errors import InputError
from pipeline.machine import onnx_session
from pipeline.recognition.transformer.checkpoint import open_tensors, read_object
from pipeline.recognition.transformer.onnx_graph import GraphBuilder

_GRAPH, _TOKENS, _POSITIONS = "encoder.onnx", "token-embeddings.npy", "position-embeddings.npy"
FILES = (_GRAPH, f"{_GRAPH}.data", _TOKENS, _POSITIONS)
_MOST_TOKENS = 128  # These models were trained on no longer texts.


def read_config(path: Path) -> tuple[int, int, float]:
    """Return the number of layers, the number of heads, and the epsilon of layer normalisation."""
    config = read_object(path)
    if config.get("model_type") != "bert" or config.get("hidden_act") != "gelu":
        raise InputError(
            f"{path} does not describe a BERT model. "
            "Set embedding_model to one like sentence-transformers/all-MiniLM-L6-v2, or to none."
        )
    try:
        return int(config["num_hidden_layers"]), int(config["num_attention_heads"]), float(config["layer_norm_eps"])
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is not whole ({error!r}). Copy it from the original model.") from error


class _BertGraph(GraphBuilder):
    def __init__(self, checkpoint: Path, path: Path) -> None:
        super().__init__(path)
        self._checkpoint = checkpoint
        self._tensors = {name.removeprefix("bert."): read for name, read in open_tensors(checkpoint).items()}
        self.layers, self._heads, self._epsilon = read_config(checkpoint.with_name("config.json"))

    def tensor(self, name: str) -> np.ndarray:
        if name not in self._tensors:
            raise InputError(f"{self._checkpoint} lacks the tensor {name}. Download or save the model again.")
        return self._tensors[name]().astype(np.float32, copy=False)

    def normalised(self, rows: str, name: str) -> str:
        scale, bias = self.tensor(f"{name}.LayerNorm.weight"), self.tensor(f"{name}.LayerNorm.bias")
        return self.add("LayerNormalization", rows, scale, bias, epsilon=self._epsilon)

    def linear(self, rows: str, *names: str) -> str:
        """Apply several layers to the same rows in one product, with their outputs side by side."""
        weight, bias = (np.concatenate([self.tensor(f"{n}.{part}") for n in names]) for part in ("weight", "bias"))
        return self.add("Add", self.project(rows, weight), bias)

    def layer(self, rows: str, name: str) -> str:
        projected = self.linear(rows, *(f"{name}.attention.self.{part}" for part in ("query", "key", "value")))
        parts = self.add_many("Split", 3, projected, axis=2, num_outputs=3)
        attended = self.add("MultiHeadAttention", *parts, num_heads=self._heads, domain="com.microsoft")
        rows = self.add("Add", rows, self.linear(attended, f"{name}.attention.output.dense"))
        rows = self.normalised(rows, f"{name}.attention.output")
        hidden = self.add("Gelu", self.linear(rows, f"{name}.intermediate.dense"))
        return self.normalised(self.add("Add", rows, self.linear(hidden, f"{name}.output.dense")), f"{name}.output")


def write_bert(checkpoint: Path, folder: Path) -> None:
    """Convert a Hugging Face checkpoint into `FILES`."""
    graph = _BertGraph(checkpoint, folder / _GRAPH)
    rows = graph.normalised("embedded", "embeddings")
    for layer in range(graph.layers):
        rows = graph.layer(rows, f"encoder.layer.{layer}")
    graph.write(["embedded"], [rows])
    np.save(folder / _TOKENS, graph.tensor("embeddings.word_embeddings.weight").astype(np.float16))
    first_segment = graph.tensor("embeddings.token_type_embeddings.weight")[0]
    np.save(folder / _POSITIONS, graph.tensor("embeddings.position_embeddings.weight") + first_segment)


class Bert:
    """Runs a model that `write_bert` converted. Its tokenizer.json is in the same folder."""

    def __init__(self, folder: Path) -> None:
        from tokenizers import Tokenizer

        self._session = onnx_session(folder / _GRAPH)
        self._tokens, self._positions = np.load(folder / _TOKENS, "r"), np.load(folder / _POSITIONS)
        try:
            self._tokenizer = Tokenizer.from_file(str(folder / "tokenizer.json"))
        except Exception as error:  # The library raises no narrower kind.
            raise InputError(f"The tokenizer in {folder} cannot be read ({error}). Delete that folder.") from error
        self._tokenizer.no_padding()
        self._tokenizer.enable_truncation(min(_MOST_TOKENS, len(self._positions)))

    @property
    def width(self) -> int:
        return self._positions.shape[1]

    def embed(self, text: str) -> np.ndarray:
        """Return the mean of the final states of a text's tokens, scaled to unit length."""
        tokens = self._tokenizer.encode(text.encode(errors="replace").decode()).ids
        embedded = self._tokens[tokens] + self._positions[: len(tokens)]
        mean = self._session.run(None, {"embedded": embedded[None]})[0][0].mean(axis=0)
        return mean / max(float(np.linalg.norm(mean)), 1e-12)
