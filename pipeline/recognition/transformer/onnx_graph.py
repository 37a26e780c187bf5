"""Writing ONNX graphs whose weights are those of a CTranslate2 model, in a file beside them."""

from pathlib import Path
from typing import Any

import numpy as np

from pipeline.recognition.whisper.loading.weights import Weights

_OPSET = 20
_IR_VERSION = 9
_PAGE = 4096  # Bytes. Larger constants are kept outside the graph, each on pages of its own so that it can be mapped.


class Builder:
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
        scales = np.abs(weight).max(axis=1).clip(1e-12) / 127
        # Both are unsigned, since products with signed bytes overflow on older processors.
        stored, zero = (weight / scales[:, None] + 128.5).astype(np.uint8).T, np.array(128, np.uint8)
        extremes = (self.add("Abs", self.add(kind, rows, np.array([-1]))) for kind in ("ReduceMax", "ReduceMin"))
        steps = self.add("Div", self.add("Max", *extremes, np.array(1e-12, np.float32)), np.array(127, np.float32))
        one = np.array(1, np.float32)
        quantised = self.add("QuantizeLinear", self.add("Div", rows, steps), one, zero)
        zeros = np.full(len(scales), zero)
        product = self.add("MatMulIntegerToFloat", quantised, stored, one, scales, zero, zeros, domain="com.microsoft")
        return self.add("Add", self.add("Mul", product, steps), self.weights.floats(f"{name}/bias"))

    def rough_logits(self, states: str) -> str:
        """Faster than `linear`, and good enough to rank. Seven bits cannot overflow on older processors."""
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
