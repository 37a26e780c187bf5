"""Whisper's text decoder as ONNX graphs, built from the weights of any CTranslate2 model.

CTranslate2 lets nothing steer its search, so the second pass runs the same decoder itself. The graphs are
written once for a model, with their weights in files beside them.
"""

from pathlib import Path
from typing import Any

import numpy as np

from pipeline.errors import InputError
from pipeline.recognition.whisper.weights import Weights

LIKELIEST = 24  # How many next tokens the decoder names for each token that it reads.
_BLOCK = 128  # Weights that share one scale. Every Whisper's width is a multiple of it.
_OPSET = 20
_IR_VERSION = 9
_PAGE = 4096  # Bytes. Larger constants are kept outside the graph, each on pages of its own so that it can be mapped.
LISTENING, READING = "decoder-listening.onnx", "decoder-reading.onnx"
OUTPUTS, EMBEDDINGS = "decoder-outputs.npy", "decoder-embeddings.npy"
FILES = (LISTENING, f"{LISTENING}.data", READING, f"{READING}.data", OUTPUTS)  # EMBEDDINGS too, if they differ.


class _Builder:
    def __init__(self, weights: Weights, path: Path) -> None:
        self.weights, self._path, self._data = weights, path, path.with_name(f"{path.name}.data")
        self._data.write_bytes(b"")
        self._nodes: list[Any] = []
        self._constants: list[Any] = []

    def constant(self, values: np.ndarray) -> str:
        from onnx import TensorProto, helper, numpy_helper

        name = f"constant{len(self._constants)}"
        if values.nbytes < _PAGE:
            self._constants.append(numpy_helper.from_array(values, name))
            return name
        kind = helper.np_dtype_to_tensor_dtype(values.dtype)
        tensor = TensorProto(name=name, dims=values.shape, data_type=kind, data_location=TensorProto.EXTERNAL)
        with self._data.open("ab") as file:
            for key, value in {"location": self._data.name, "offset": file.tell(), "length": values.nbytes}.items():
                tensor.external_data.add(key=key, value=str(value))
            file.write(values.tobytes())
            file.write(bytes(-values.nbytes % _PAGE))
        self._constants.append(tensor)
        return name

    def add_many(self, operator: str, outputs: int, *inputs: str | np.ndarray, **attributes: Any) -> list[str]:
        from onnx import helper

        given = [value if isinstance(value, str) else self.constant(value) for value in inputs]
        names = [f"{operator}{len(self._nodes)}_{number}" for number in range(outputs)]
        self._nodes.append(helper.make_node(operator, given, names, **attributes))
        return names

    def add(self, operator: str, *inputs: str | np.ndarray, **attributes: Any) -> str:
        return self.add_many(operator, 1, *inputs, **attributes)[0]

    def linear(self, rows: str, name: str) -> str:
        """In 8 bits. Each row is scaled alone, so a token's result does not depend on its batch."""
        weight = self.weights.floats(f"{name}/weight")
        outputs, inputs = weight.shape
        blocks = weight.reshape(outputs, -1, _BLOCK)
        scales = np.abs(blocks).max(axis=2, keepdims=True).clip(1e-12) / 127
        stored = (blocks / scales + 128.5).astype(np.uint8)
        options = {"K": inputs, "N": outputs, "bits": 8, "block_size": _BLOCK, "accuracy_level": 4}
        product = self.add("MatMulNBits", rows, stored, scales.ravel(), domain="com.microsoft", **options)
        return self.add("Add", product, self.weights.floats(f"{name}/bias"))

    def rough_logits(self, states: str) -> str:
        """Twice as fast as `linear`, and good enough to rank. Seven bits cannot overflow on older processors."""
        weight = self.weights.floats("decoder/projection/weight")
        scales = np.maximum(weight.max(axis=1), -weight.min(axis=1)).clip(1e-12) / 63
        weight /= scales[:, None]
        stored = np.rint(weight, out=weight).astype(np.int8).T
        return self.add("DynamicQuantizeMatMul", states, stored, scales, domain="com.microsoft")

    def normalised(self, rows: str, name: str) -> str:
        gamma, beta = (self.weights.floats(f"{name}/layer_norm/{part}") for part in ("gamma", "beta"))
        return self.add("LayerNormalization", rows, gamma, beta, epsilon=1e-5)

    def by_head(self, rows: str, order: tuple[int, int, int] = (1, 0, 2)) -> str:
        """From (token, width) to (head, token, head's width), or to another `order` of the three."""
        return self.add("Transpose", self.add("Reshape", rows, np.array([0, self.weights.heads, -1])), perm=order)

    def attention(self, queries: str, keys: str, values: str, mask: str = "") -> str:
        """`keys` are (head, head's width, token), and `values` (head, token, head's width)."""
        head_width = self.weights.width // self.weights.heads
        scaled = self.add("Mul", self.by_head(queries), np.array(head_width**-0.5, np.float32))
        scores = self.add("MatMul", scaled, keys)
        shares = self.add("Softmax", self.add("Add", scores, mask) if mask else scores)
        by_token = self.add("Transpose", self.add("MatMul", shares, values), perm=(1, 0, 2))
        return self.add("Reshape", by_token, np.array([0, -1]))

    def write(self, inputs: list[str], outputs: list[str]) -> None:
        from onnx import TensorProto, helper

        graph = helper.make_graph(
            self._nodes,
            "whisper",
            [helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in inputs],
            [helper.make_empty_tensor_value_info(name) for name in outputs],
            self._constants,
        )
        sets = [helper.make_opsetid("", _OPSET), helper.make_opsetid("com.microsoft", 1)]
        model = helper.make_model(graph, opset_imports=sets, ir_version=_IR_VERSION)
        self._path.write_bytes(model.SerializeToString())


def write_decoder(weights: Weights, folder: Path) -> None:
    if weights.width % _BLOCK or weights.width % weights.heads:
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


def session(path: Path) -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1  # Workers are the unit of parallelism.
    options.enable_mem_pattern = False  # No two batches have the same shape.
    options.log_severity_level = 3
    return onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])


def audio_names(weights: Weights) -> list[str]:
    return [f"audio_{kind}{layer}" for layer in range(weights.layers) for kind in ("keys", "values")]


def past_names(weights: Weights) -> list[str]:
    return [f"past_{kind}{layer}" for layer in range(weights.layers) for kind in ("keys", "values")]


def _write_listening(weights: Weights, path: Path) -> None:
    """From `encoded`, the encoder's output, to the tensors of `audio_names`. It runs once for a window."""
    graph, outputs = _Builder(weights, path), []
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
    graph, rows, remembered = _Builder(weights, path), "embedded", []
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

        name = f"decoder/layer_{layer}/ffn"
        widened = graph.add("Gelu", graph.linear(graph.normalised(rows, name), f"{name}/linear_0"))
        rows = graph.add("Add", rows, graph.linear(widened, f"{name}/linear_1"))
    states = graph.normalised(rows, "decoder")
    probs = graph.add("Softmax", graph.rough_logits(states))
    best_probs, best = graph.add_many("TopK", 2, probs, np.array([LIKELIEST]))
    inputs = ["embedded", "mask", *audio_names(weights), *past_names(weights)]
    graph.write(inputs, [states, best, best_probs, *remembered])
