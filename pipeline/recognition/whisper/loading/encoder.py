"""Whisper's audio encoder as ONNX graphs. On a CPU they are faster than CTranslate2's encoder, and round less.

There is a graph for the early layers and one for the rest, so that frames can be merged between the two.
"""

from pathlib import Path

import numpy as np

from pipeline.machine import onnx_session
from pipeline.recognition.whisper.frame_merging import MergedFrames, merge_frames
from pipeline.recognition.whisper.loading.layers import WhisperGraph
from pipeline.recognition.whisper.loading.weights import Weights

_EARLY, _LATE = "encoder-early.onnx", "encoder-late.onnx"
FILES = (_EARLY, f"{_EARLY}.data", _LATE, f"{_LATE}.data")
_EARLY_LAYERS = 2  # Merging after eight layers, or in several steps, changes the text far more.
_FEWEST_LAYERS_TO_MERGE = 32  # That is turbo and the large models. In smaller ones the decoder costs as much.


def write_encoder(weights: Weights, folder: Path) -> None:
    layers = range(weights.encoder_layers)
    early, rows = WhisperGraph(weights, folder / _EARLY), "features"
    for name, stride in (("encoder/conv1", 1), ("encoder/conv2", 2)):
        kernel, bias = (weights.floats(f"{name}/{part}") for part in ("weight", "bias"))
        rows = early.add("Gelu", early.add("Conv", rows, kernel, bias, pads=(1, 1), strides=(stride,)))
    positions = weights.floats("encoder/position_encodings/encodings")
    rows = early.add("Add", early.add("Transpose", rows, perm=(0, 2, 1)), positions)
    for layer in layers[:_EARLY_LAYERS]:
        rows = _add_layer(early, rows, layer)
    early.write(["features"], [rows])

    late, rows = WhisperGraph(weights, folder / _LATE), "states"
    for layer in layers[_EARLY_LAYERS:]:
        rows = _add_layer(late, rows, layer)
    late.write(["states"], [late.normalised(rows, "encoder")])


def _add_layer(graph: WhisperGraph, rows: str, layer: int) -> str:
    """Merged frames are not weighted by their size in attention: that was no more accurate, and is slower."""
    name, heads = f"encoder/layer_{layer}/self_attention", graph.weights.number("encoder/num_heads")
    projected = graph.linear(graph.normalised(rows, name), f"{name}/linear_0")
    parts = graph.add_many("Split", 3, projected, axis=2, num_outputs=3)
    attended = graph.add("MultiHeadAttention", *parts, num_heads=heads, domain="com.microsoft")
    rows = graph.add("Add", rows, graph.linear(attended, f"{name}/linear_1"))
    return graph.feed_forward(rows, f"encoder/layer_{layer}/ffn")


class Encoder:
    def __init__(self, folder: Path, merges_frames: bool) -> None:
        self._early, self._late = onnx_session(folder / _EARLY), onnx_session(folder / _LATE)
        self._merges = merges_frames and Weights(folder / "model.bin").encoder_layers >= _FEWEST_LAYERS_TO_MERGE

    def __call__(self, features: np.ndarray, speech_frames: int) -> np.ndarray:
        """Encode (1, mel bins, 3000) as (1, 1500, width). Frames of the output from `speech_frames` on are padding."""
        states = self._early.run(None, {"features": features.astype(np.float32)})[0][0]
        frames = merge_frames(states, speech_frames) if self._merges else MergedFrames.unmerged(states)
        encoded = self._late.run(None, {"states": frames.states[None]})[0][0]
        return MergedFrames(encoded, frames.sizes).expanded()[None]
