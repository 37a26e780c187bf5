"""Whisper's text decoder in ONNX Runtime, with which the second pass can score any text against a window's audio."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.machine import onnx_session
from pipeline.recognition.whisper.loading import decoder_graph
from pipeline.recognition.whisper.loading.weights import Weights


class Decoder:
    """Whisper's decoder, as a `DecoderModel` that a `TokenTree` can run."""

    def __init__(self, weights: Weights) -> None:
        """Open the ONNX graphs that are stored beside the weights file. If there are none, build temporary ones."""
        self._cross_attention_names = decoder_graph.cross_attention_names(weights)
        self.past_names = decoder_graph.past_names(weights)
        self.past_width = weights.width
        self._position_embeddings = weights.floats("decoder/position_encodings/encodings")
        if (weights.path.parent / decoder_graph.DECODER_GRAPH).exists():
            self._open(weights.path.parent)
            return
        with tempfile.TemporaryDirectory() as folder:
            decoder_graph.write_decoder(weights, Path(folder))
            self._open(Path(folder))

    def _open(self, folder: Path) -> None:
        self._cross_attention_session = onnx_session(folder / decoder_graph.CROSS_ATTENTION_GRAPH)
        self.session = onnx_session(folder / decoder_graph.DECODER_GRAPH)
        # The tables are memory-mapped, so that workers share them and only the rows in use are read.
        self.output_weights = self.embeddings = np.asarray(np.load(folder / decoder_graph.OUTPUT_WEIGHTS_FILE, "r"))
        if (folder / decoder_graph.EMBEDDINGS_FILE).exists():
            self.embeddings = np.asarray(np.load(folder / decoder_graph.EMBEDDINGS_FILE, "r"))

    def cross_attention_kv(self, encoder_output: NDArray[np.floating[Any]]) -> dict[str, NDArray[np.float32]]:
        """Return each layer's cross-attention keys and values for a window, by the names of the graph's inputs."""
        frames = encoder_output.reshape(encoder_output.shape[-2:]).astype(np.float32)
        keys_and_values = self._cross_attention_session.run(None, {"encoded": frames})
        return dict(zip(self._cross_attention_names, keys_and_values, strict=True))

    def embed(self, tokens: Sequence[int], positions: NDArray[np.integer[Any]]) -> dict[str, NDArray[np.float32]]:
        """Return the sums of token and position embeddings. A position past the model's limit is clipped to it."""
        positions = positions.clip(max=len(self._position_embeddings) - 1)
        return {"embedded": self.embeddings[list(tokens)] + self._position_embeddings[positions]}
