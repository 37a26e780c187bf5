"""Whisper's audio encoder as ONNX graphs, which on a CPU are faster and more precise than CTranslate2's encoder.

There is a graph for the early layers and one for the rest, so that frames can be merged between the two.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pipeline.machine import onnx_session
from pipeline.recognition.whisper.frame_merging import MergedFrames, merge_frames
from pipeline.recognition.whisper.loading.layers import WhisperGraph
from pipeline.recognition.whisper.loading.weights import Weights

_EARLY_GRAPH, _LATE_GRAPH = "encoder-early.onnx", "encoder-late.onnx"
FILES = (_EARLY_GRAPH, f"{_EARLY_GRAPH}.data", _LATE_GRAPH, f"{_LATE_GRAPH}.data")
# Frames are merged after this many layers. Merging after eight, or in several steps, changes the text far more.
_EARLY_LAYERS = 2
# Only turbo and the large models merge frames. Smaller ones would gain little, since their decoder costs as much as
# their encoder.
_MIN_LAYERS_TO_MERGE = 32


def write_encoder(weights: Weights, folder: Path) -> None:
    """Write the two graphs: the convolutions with the early layers, and the remaining layers."""
    layers = range(weights.encoder_layers)
    early, hidden = WhisperGraph(weights, folder / _EARLY_GRAPH), "features"
    for name, stride in (("encoder/conv1", 1), ("encoder/conv2", 2)):
        kernel, bias = (weights.floats(f"{name}/{part}") for part in ("weight", "bias"))
        hidden = early.add("Gelu", early.add("Conv", hidden, kernel, bias, pads=(1, 1), strides=(stride,)))
    positions = weights.floats("encoder/position_encodings/encodings")
    hidden = early.add("Add", early.add("Transpose", hidden, perm=(0, 2, 1)), positions)
    for layer in layers[:_EARLY_LAYERS]:
        hidden = _add_layer(early, hidden, layer)
    early.write(["features"], [hidden])

    late, hidden = WhisperGraph(weights, folder / _LATE_GRAPH), "states"
    for layer in layers[_EARLY_LAYERS:]:
        hidden = _add_layer(late, hidden, layer)
    late.write(["states"], [late.layer_norm(hidden, "encoder")])


def _add_layer(graph: WhisperGraph, hidden: str, layer: int) -> str:
    """Add one encoder layer, and return its output.

    Attention does not weight merged frames by their size, since that is slower and no more accurate.
    """
    name, heads = f"encoder/layer_{layer}/self_attention", graph.weights.number("encoder/num_heads")
    projected = graph.linear(graph.layer_norm(hidden, name), f"{name}/linear_0")
    qkv = graph.add_many("Split", 3, projected, axis=2, num_outputs=3)
    attended = graph.add("MultiHeadAttention", *qkv, num_heads=heads, domain="com.microsoft")
    hidden = graph.add("Add", hidden, graph.linear(attended, f"{name}/linear_1"))
    return graph.feed_forward(hidden, f"encoder/layer_{layer}/ffn")


class Encoder:
    """The encoder of a prepared model, on the CPU."""

    def __init__(self, folder: Path, merges_frames: bool) -> None:
        self._early, self._late = onnx_session(folder / _EARLY_GRAPH), onnx_session(folder / _LATE_GRAPH)
        self._merges_frames = merges_frames and Weights(folder / "model.bin").encoder_layers >= _MIN_LAYERS_TO_MERGE

    def __call__(self, features: NDArray[np.float32], speech_frames: int) -> NDArray[np.float32]:
        """Encode a log-mel spectrogram of shape (1, mel bins, 3000) as an array of shape (1, 1500, width).

        `speech_frames` is the number of output frames (20 ms each) that hold audio. The rest are padding.
        """
        states = self._early.run(None, {"features": features.astype(np.float32)})[0][0]
        frames = merge_frames(states, speech_frames) if self._merges_frames else MergedFrames.unmerged(states)
        encoder_output = self._late.run(None, {"states": frames.states[None]})[0][0]
        return MergedFrames(encoder_output, frames.sizes).expanded()[None]
