"""Writing Whisper's text decoder as two ONNX graphs, once for each model.

CTranslate2 offers no way to steer its beam search, so the second pass runs the same decoder in ONNX Runtime.
"""

from pathlib import Path

import numpy as np

from pipeline.errors import InputError
from pipeline.recognition.whisper.loading.layers import WhisperGraph
from pipeline.recognition.whisper.loading.weights import Weights

CROSS_ATTENTION_GRAPH = "decoder-listening.onnx"
DECODER_GRAPH = "decoder-reading.onnx"
OUTPUT_WEIGHTS_FILE = "decoder-outputs.npy"
EMBEDDINGS_FILE = "decoder-embeddings.npy"  # Not in FILES: it is written only if it differs from the output weights.
FILES = (
    CROSS_ATTENTION_GRAPH,
    f"{CROSS_ATTENTION_GRAPH}.data",
    DECODER_GRAPH,
    f"{DECODER_GRAPH}.data",
    OUTPUT_WEIGHTS_FILE,
)


def write_decoder(weights: Weights, folder: Path) -> None:
    """Write the decoder's graphs and its output weights into `folder`."""
    if weights.width % weights.heads:
        raise InputError(
            f"The model has {weights.heads} heads and a width of {weights.width}, which no Whisper has. "
            "Check its config.json, or give --whisper-model another model."
        )
    _write_cross_attention_graph(weights, folder / CROSS_ATTENTION_GRAPH)
    _write_decoder_graph(weights, folder / DECODER_GRAPH)
    np.save(folder / OUTPUT_WEIGHTS_FILE, weights.floats("decoder/projection/weight"))
    # Whisper's output layer is its embedding table, unless fine-tuning has untied them.
    if not weights.are_same("decoder/projection/weight", "decoder/embeddings/weight"):
        np.save(folder / EMBEDDINGS_FILE, weights.floats("decoder/embeddings/weight"))


def cross_attention_names(weights: Weights) -> list[str]:
    """Return the names of the decoder graph's inputs for each layer's keys and values of the audio."""
    return [f"audio_{kind}{layer}" for layer in range(weights.layers) for kind in ("keys", "values")]


def past_names(weights: Weights) -> list[str]:
    """Return the names of the decoder graph's inputs for its self-attention's key-value cache."""
    return [f"past_{kind}{layer}" for layer in range(weights.layers) for kind in ("keys", "values")]


def _write_cross_attention_graph(weights: Weights, path: Path) -> None:
    """Write the graph that maps the encoder output, of shape (frames, width), to the cross-attention keys and values.

    The graph runs once for each window, and its outputs are in the order of `cross_attention_names`. Keys have the
    shape (heads, head_dim, frames), and values (heads, frames, head_dim).
    """
    graph, outputs = WhisperGraph(weights, path), []
    for layer in range(weights.layers):
        keys_and_values = graph.linear("encoded", f"decoder/layer_{layer}/attention/linear_1")
        keys, values = graph.add_many("Split", 2, keys_and_values, axis=1, num_outputs=2)
        outputs += [graph.split_heads(keys, (1, 2, 0)), graph.split_heads(values)]
    graph.write(["encoded"], outputs)


def _write_decoder_graph(weights: Weights, path: Path) -> None:
    """Write the graph that evaluates a batch of tokens. `token_tree.DecoderModel` describes its inputs and outputs."""
    graph = WhisperGraph(weights, path)
    hidden = "embedded"
    new_kv = []
    for layer in range(weights.layers):
        name = f"decoder/layer_{layer}/self_attention"
        projected = graph.linear(graph.layer_norm(hidden, name), f"{name}/linear_0")
        queries, keys, values = graph.add_many("Split", 3, projected, axis=1, num_outputs=3)
        new_kv += [keys, values]
        all_keys = graph.split_heads(graph.add("Concat", f"past_keys{layer}", keys, axis=0), (1, 2, 0))
        all_values = graph.split_heads(graph.add("Concat", f"past_values{layer}", values, axis=0))
        attended = graph.attention(queries, all_keys, all_values, "mask")
        hidden = graph.add("Add", hidden, graph.linear(attended, f"{name}/linear_1"))

        name = f"decoder/layer_{layer}/attention"
        queries = graph.linear(graph.layer_norm(hidden, name), f"{name}/linear_0")
        attended = graph.attention(queries, f"audio_keys{layer}", f"audio_values{layer}")
        hidden = graph.add("Add", hidden, graph.linear(attended, f"{name}/linear_2"))

        hidden = graph.feed_forward(hidden, f"decoder/layer_{layer}/ffn")
    states = graph.layer_norm(hidden, "decoder")
    likeliest = graph.likeliest_tokens(states, weights.floats("decoder/projection/weight"))
    inputs = ["embedded", "mask", *cross_attention_names(weights), *past_names(weights)]
    graph.write(inputs, [states, *likeliest, *new_kv])
