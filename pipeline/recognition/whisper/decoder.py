"""Whisper's text decoder in ONNX Runtime, with which the second pass scores any text that it likes."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pipeline.machine import onnx_session
from pipeline.recognition.whisper.loading import decoder_graph
from pipeline.recognition.whisper.loading.weights import Weights


class Decoder:
    def __init__(self, weights: Weights) -> None:
        """A model that the cache has made ready has its graphs beside its weights. Any other's are built here."""
        self.audio_names, self.past_names = decoder_graph.audio_names(weights), decoder_graph.past_names(weights)
        self.past_width = weights.width
        self.positions = weights.floats("decoder/position_encodings/encodings")
        if (weights.path.parent / decoder_graph.READING).exists():
            self._open(weights.path.parent)
            return
        with tempfile.TemporaryDirectory() as folder:
            decoder_graph.write_decoder(weights, Path(folder))
            self._open(Path(folder))

    def _open(self, folder: Path) -> None:
        self.listening, self.reading = (
            onnx_session(folder / decoder_graph.LISTENING),
            onnx_session(folder / decoder_graph.READING),
        )
        # Mapped, so that workers share them and only the rows in use are read.
        self.outputs = self.embeddings = np.asarray(np.load(folder / decoder_graph.OUTPUTS, "r"))
        if (folder / decoder_graph.EMBEDDINGS).exists():
            self.embeddings = np.asarray(np.load(folder / decoder_graph.EMBEDDINGS, "r"))

    def listen(self, encoded: np.ndarray) -> dict[str, np.ndarray]:
        """What the decoder attends to in a window, from the encoder's output."""
        frames = encoded.reshape(encoded.shape[-2:]).astype(np.float32)
        return dict(zip(self.audio_names, self.listening.run(None, {"encoded": frames}), strict=True))

    def embed(self, tokens: Sequence[int], positions: np.ndarray) -> dict[str, np.ndarray]:
        return {"embedded": self.embeddings[list(tokens)] + self.positions[positions.clip(max=len(self.positions) - 1)]}
