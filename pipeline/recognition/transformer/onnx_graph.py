"""Writing ONNX graphs of transformers, with their weights in 8 bits in a file beside them."""

from pathlib import Path
from typing import Any

import numpy as np

_LIKELIEST = 24  # How many next tokens a decoder names for each token that it reads.
_BLOCK = 64
_OPSET = 20
_IR_VERSION = 9
_PAGE = 4096  # Bytes. Larger constants are kept outside the graph, each on pages of its own so that it can be mapped.


class GraphBuilder:
    def __init__(self, path: Path) -> None:
        self._path, self._data = path, path.with_name(f"{path.name}.data")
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

    def project(self, rows: str, weight: np.ndarray) -> str:
        """Multiply by the transpose of `weight`, in 8 bits.

        Each row is scaled alone, so a token's result does not depend on its batch.
        """
        scales = _scales_without_overflow(weight)
        stored, zero = np.rint(weight / scales[:, None]).astype(np.int8).T, np.array(128, np.uint8)
        extremes = (self.add("Abs", self.add(kind, rows, np.array([-1]))) for kind in ("ReduceMax", "ReduceMin"))
        steps = self.add("Div", self.add("Max", *extremes, np.array(1e-12, np.float32)), np.array(127, np.float32))
        one = np.array(1, np.float32)
        quantised = self.add("QuantizeLinear", self.add("Div", rows, steps), one, zero)
        zeros = np.zeros(len(scales), np.int8)
        product = self.add("MatMulIntegerToFloat", quantised, stored, one, scales, zero, zeros, domain="com.microsoft")
        return self.add("Mul", product, steps)

    def project_in_blocks(self, rows: str, weight: np.ndarray) -> str:
        """Multiply as `project` does, with a scale for each block of a row.

        This is slower, but a few very large activations, as Llama models have, do not round all the others away.
        """
        outputs, inputs = weight.shape
        blocks = np.pad(weight, ((0, 0), (0, -inputs % _BLOCK))).reshape(outputs, -1, _BLOCK)
        scales = np.abs(blocks).max(axis=2).clip(1e-12) / 127
        stored = (np.rint(blocks / scales[:, :, None]) + 128).astype(np.uint8)
        layout = {"K": inputs, "N": outputs, "bits": 8, "block_size": _BLOCK}
        return self.add("MatMulNBits", rows, stored, scales, accuracy_level=4, domain="com.microsoft", **layout)

    def likeliest_tokens(self, states: str, output_weight: np.ndarray) -> list[str]:
        """Return the likeliest next tokens after each state, and their rough probabilities.

        The logits are cheaper than `project`'s, and good enough to rank. Seven bits cannot overflow on any processor.
        """
        scales = np.maximum(output_weight.max(axis=1), -output_weight.min(axis=1)).clip(1e-12) / 63
        stored = np.rint(output_weight / scales[:, None]).astype(np.int8).T
        logits = self.add("DynamicQuantizeMatMul", states, stored, scales, domain="com.microsoft")
        probs, tokens = self.add_many("TopK", 2, self.add("Softmax", logits), np.array([_LIKELIEST]))
        return [tokens, probs]

    def write(self, inputs: list[str], outputs: list[str]) -> None:
        from onnx import TensorProto, helper

        graph = helper.make_graph(
            self._nodes,
            "transformer",
            [helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in inputs],
            [helper.make_empty_tensor_value_info(name) for name in outputs],
            self._constants,
        )
        sets = [helper.make_opsetid("", _OPSET), helper.make_opsetid("com.microsoft", 1)]
        model = helper.make_model(graph, opset_imports=sets, ir_version=_IR_VERSION)
        self._path.write_bytes(model.SerializeToString())


def _scales_without_overflow(weight: np.ndarray) -> np.ndarray:
    """Return the size of an 8-bit step for each row, such that signed products are exact on every processor.

    An x86 processor without VNNI multiplies two neighbouring weights by inputs of up to 255, and adds the products in
    only 16 bits. So the sum of each such pair must fit in a byte too. That makes the steps about a quarter larger.
    Unsigned weights would need no such care, but are slower: by a quarter without VNNI, and by half with it.
    """
    even = weight[:, : weight.shape[1] // 2 * 2]
    pair_sums = even[:, 0::2] + even[:, 1::2]
    largest = np.maximum(np.abs(weight).max(axis=1), np.abs(pair_sums).max(axis=1, initial=0))
    return largest.clip(1e-12) / 127
