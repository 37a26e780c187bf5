"""A sentence embedding model of the BERT family, such as MiniLM, as an 8-bit ONNX graph."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import InputError
from pipeline.machine import onnx_session
from pipeline.recognition.transformer.checkpoint import open_tensors, read_object
from pipeline.recognition.transformer.onnx_graph import GraphBuilder

_GRAPH_FILE = "encoder.onnx"
_TOKEN_EMBEDDINGS_FILE = "token-embeddings.npy"
_POSITION_EMBEDDINGS_FILE = "position-embeddings.npy"
FILES = (_GRAPH_FILE, f"{_GRAPH_FILE}.data", _TOKEN_EMBEDDINGS_FILE, _POSITION_EMBEDDINGS_FILE)
_MAX_TOKENS = 128  # These models were not trained on longer texts, so the rest of a text is cut off.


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
    """A builder of BERT's layers. Hidden states have the shape (1, tokens, width)."""

    def __init__(self, checkpoint: Path, path: Path) -> None:
        super().__init__(path)
        self._checkpoint = checkpoint
        self._tensors = {name.removeprefix("bert."): read for name, read in open_tensors(checkpoint).items()}
        self.n_layers, self._n_heads, self._epsilon = read_config(checkpoint.with_name("config.json"))

    def tensor(self, name: str) -> NDArray[np.float32]:
        if name not in self._tensors:
            raise InputError(f"{self._checkpoint} lacks the tensor {name}. Download or save the model again.")
        return self._tensors[name]().astype(np.float32, copy=False)

    def layer_norm(self, hidden: str, name: str) -> str:
        scale, bias = self.tensor(f"{name}.LayerNorm.weight"), self.tensor(f"{name}.LayerNorm.bias")
        return self.add("LayerNormalization", hidden, scale, bias, epsilon=self._epsilon)

    def linear(self, hidden: str, *names: str) -> str:
        """Apply several linear layers to one input in a single product, and concatenate their outputs."""
        weight, bias = (np.concatenate([self.tensor(f"{n}.{part}") for n in names]) for part in ("weight", "bias"))
        return self.add("Add", self.project(hidden, weight), bias)

    def encoder_layer(self, hidden: str, name: str) -> str:
        """Add one layer of self-attention and feed-forward blocks, and return its output."""
        projected = self.linear(hidden, *(f"{name}.attention.self.{part}" for part in ("query", "key", "value")))
        qkv = self.add_many("Split", 3, projected, axis=2, num_outputs=3)
        attended = self.add("MultiHeadAttention", *qkv, num_heads=self._n_heads, domain="com.microsoft")
        hidden = self.add("Add", hidden, self.linear(attended, f"{name}.attention.output.dense"))
        hidden = self.layer_norm(hidden, f"{name}.attention.output")
        intermediate = self.add("Gelu", self.linear(hidden, f"{name}.intermediate.dense"))
        return self.layer_norm(
            self.add("Add", hidden, self.linear(intermediate, f"{name}.output.dense")), f"{name}.output"
        )


def write_bert(checkpoint: Path, folder: Path) -> None:
    """Convert a Hugging Face checkpoint, which has its config.json beside it, into `FILES` in `folder`."""
    graph = _BertGraph(checkpoint, folder / _GRAPH_FILE)
    hidden = graph.layer_norm("embedded", "embeddings")
    for layer in range(graph.n_layers):
        hidden = graph.encoder_layer(hidden, f"encoder.layer.{layer}")
    graph.write(["embedded"], [hidden])
    np.save(folder / _TOKEN_EMBEDDINGS_FILE, graph.tensor("embeddings.word_embeddings.weight").astype(np.float16))
    # Every text is a single segment, so that segment's embedding is added to the position embeddings in advance.
    first_segment = graph.tensor("embeddings.token_type_embeddings.weight")[0]
    np.save(folder / _POSITION_EMBEDDINGS_FILE, graph.tensor("embeddings.position_embeddings.weight") + first_segment)


class Bert:
    """A sentence embedding model, loaded from a folder that holds the files of `write_bert` and a tokenizer.json."""

    def __init__(self, folder: Path) -> None:
        from tokenizers import Tokenizer

        self._session = onnx_session(folder / _GRAPH_FILE)
        self._token_embeddings = np.load(folder / _TOKEN_EMBEDDINGS_FILE, "r")
        self._position_embeddings = np.load(folder / _POSITION_EMBEDDINGS_FILE)
        try:
            self._tokenizer = Tokenizer.from_file(str(folder / "tokenizer.json"))
        except Exception as error:  # The tokenizers library raises plain Exception.
            raise InputError(f"The tokenizer in {folder} cannot be read ({error}). Delete that folder.") from error
        self._tokenizer.no_padding()
        self._tokenizer.enable_truncation(min(_MAX_TOKENS, len(self._position_embeddings)))

    @property
    def width(self) -> int:
        return int(self._position_embeddings.shape[1])

    def embed(self, text: str) -> NDArray[np.float32]:
        """Return a text's embedding, of shape (width,): the mean of its tokens' final states, scaled to length 1."""
        tokens = self._tokenizer.encode(text.encode(errors="replace").decode()).ids
        embedded = self._token_embeddings[tokens] + self._position_embeddings[: len(tokens)]
        mean: NDArray[np.float32] = self._session.run(None, {"embedded": embedded[None]})[0][0].mean(axis=0)
        return mean / max(float(np.linalg.norm(mean)), 1e-12)
