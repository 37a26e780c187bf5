"""Whisper's text decoder as ONNX graphs, which are written once for a model.

CTranslate2 lets nothing steer its search, so the second pass runs the same decoder itself.
"""

from pathlib import Path

import numpy as np

from pipeline.errors import InputError
from pipeline.recognition.whisper.loading.layers import WhisperGraph
from pipeline.recognition.whisper.loading.weights import Weights

LISTENING, READING = "decoder-listening.onnx", "decoder-reading.onnx"
OUTPUTS, EMBEDDINGS = "decoder-outputs.npy", "decoder-embeddings.npy"
FILES = (LISTENING, f"{LISTENING}.data", READING, f"{READING}.data", OUTPUTS)  # EMBEDDINGS too, if they differ.


def write_decoder(weights: Weights, folder: Path) -> None:
    if weights.width % weights.heads:
        raise InputError(
            f"The model has {weights.heads} heads and a width of {weights.width}, which no Whisper has. "
            "Check its config.json, or give --whisper-model another model."
        )
    _write_listening(weights, folder / LISTENING)
    _write_reading(weights, folder / READING)
    np.save(folder / OUTPUTS, weights.floats("decoder/projection/weight"))
    # Whisper's output layer is its embedding table, unless fine-tuning has parted them.
    if not weights.are_same("decoder/projection/weight", "decoder/embeddings/weight"):
        np.save(folder / EMBEDDINGS, weights.floats("decoder/embeddings/weight"))


def audio_names(weights: Weights) -> list[str]:
    return [f"audio_{kind}{layer}" for layer in range(weights.layers) for kind in ("keys", "values")]


def past_names(weights: Weights) -> list[str]:
    return [f"past_{kind}{layer}" for layer in range(weights.layers) for kind in ("keys", "values")]


def _write_listening(weights: Weights, path: Path) -> None:
    """From `encoded`, the encoder's output, to the tensors of `audio_names`. It runs once for a window."""
    graph, outputs = WhisperGraph(weights, path), []
    for layer in range(weights.layers):
        both = graph.linear("encoded", f"decoder/layer_{layer}/attention/linear_1")
        keys, values = graph.add_many("Split", 2, both, axis=1, num_outputs=2)
        outputs += [graph.by_head(keys, (1, 2, 0)), graph.by_head(values)]
    graph.write(["encoded"], outputs)


def _write_reading(weights: Weights, path: Path) -> None:
    """Reads a batch of `embedded` tokens. `mask` says which of the past tokens and of the batch each one sees.

    It gives each token's final state, its likeliest next tokens, their rough probabilities, and
    the tensors of `past_names` for later batches.
    """
    graph, rows, remembered = WhisperGraph(weights, path), "embedded", []
    for layer in range(weights.layers):
        name = f"decoder/layer_{layer}/self_attention"
        projected = graph.linear(graph.normalised(rows, name), f"{name}/linear_0")
        queries, keys, values = graph.add_many("Split", 3, projected, axis=1, num_outputs=3)
        remembered += [keys, values]
        all_keys = graph.by_head(graph.add("Concat", f"past_keys{layer}", keys, axis=0), (1, 2, 0))
        all_values = graph.by_head(graph.add("Concat", f"past_values{layer}", values, axis=0))
        attended = graph.attention(queries, all_keys, all_values, "mask")
        rows = graph.add("Add", rows, graph.linear(attended, f"{name}/linear_1"))

        name = f"decoder/layer_{layer}/attention"
        queries = graph.linear(graph.normalised(rows, name), f"{name}/linear_0")
        attended = graph.attention(queries, f"audio_keys{layer}", f"audio_values{layer}")
        rows = graph.add("Add", rows, graph.linear(attended, f"{name}/linear_2"))

        rows = graph.feed_forward(rows, f"decoder/layer_{layer}/ffn")
    states = graph.normalised(rows, "decoder")
    likeliest = graph.likeliest_tokens(states, weights.floats("decoder/projection/weight"))
    inputs = ["embedded", "mask", *audio_names(weights), *past_names(weights)]
    graph.write(inputs, [states, *likeliest, *remembered])
