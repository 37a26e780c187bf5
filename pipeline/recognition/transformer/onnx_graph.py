"""Writing ONNX graphs of transformers, with their weights quantised to 8 bits in a data file beside the graph."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_TOP_K = 24  # How many of the likeliest next tokens a decoder's graph returns for each input token.
_BLOCK_SIZE = 64  # How many weights share a scale in `project_in_blocks`.
_OPSET = 20
_IR_VERSION = 9
# Constants of this size or more go into the data file, aligned to pages so that they can be memory-mapped.
_PAGE_BYTES = 4096


class GraphBuilder:
    """An ONNX graph under construction.

    A `str` argument or result is the name of a tensor in the graph. An array that is given as an input becomes a
    constant.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._data_path = path, path.with_name(f"{path.name}.data")
        self._data_path.write_bytes(b"")
        self._nodes: list[Any] = []
        self._constants: list[Any] = []

    def constant(self, values: NDArray[Any]) -> str:
        """Add a constant, and return its name."""
        from onnx import TensorProto, helper, numpy_helper

        name = f"constant{len(self._constants)}"
        if values.nbytes < _PAGE_BYTES:
            self._constants.append(numpy_helper.from_array(values, name))
            return name
        data_type = helper.np_dtype_to_tensor_dtype(values.dtype)
        tensor = TensorProto(name=name, dims=values.shape, data_type=data_type, data_location=TensorProto.EXTERNAL)
        with self._data_path.open("ab") as file:
            for key, value in {
                "location": self._data_path.name,
                "offset": file.tell(),
                "length": values.nbytes,
            }.items():
                tensor.external_data.add(key=key, value=str(value))
            file.write(values.tobytes())
            file.write(bytes(-values.nbytes % _PAGE_BYTES))
        self._constants.append(tensor)
        return name

    def add_many(self, operator: str, n_outputs: int, *inputs: str | NDArray[Any], **attributes: Any) -> list[str]:
        """Add a node, and return the names of its outputs."""
        from onnx import helper

        input_names = [value if isinstance(value, str) else self.constant(value) for value in inputs]
        names = [f"{operator}{len(self._nodes)}_{index}" for index in range(n_outputs)]
        self._nodes.append(helper.make_node(operator, input_names, names, **attributes))
        return names

    def add(self, operator: str, *inputs: str | NDArray[Any], **attributes: Any) -> str:
        """Add a node that has one output, and return that output's name."""
        return self.add_many(operator, 1, *inputs, **attributes)[0]

    def project(self, rows: str, weight: NDArray[np.float32]) -> str:
        """Add `rows @ weight.T` in 8-bit arithmetic, for a `weight` of shape (outputs, inputs).

        Each input row is quantised with its own scale, so a token's result does not depend on the rest of its batch.
        """
        weight_scales = _scales_without_overflow(weight)
        quantised_weight = np.rint(weight / weight_scales[:, None]).astype(np.int8).T
        input_zero_point = np.array(128, np.uint8)
        extremes = (
            self.add("Abs", self.add(reduction, rows, np.array([-1]))) for reduction in ("ReduceMax", "ReduceMin")
        )
        input_scales = self.add(
            "Div", self.add("Max", *extremes, np.array(1e-12, np.float32)), np.array(127, np.float32)
        )
        unit_scale = np.array(1, np.float32)
        quantised_input = self.add("QuantizeLinear", self.add("Div", rows, input_scales), unit_scale, input_zero_point)
        weight_zero_points = np.zeros(len(weight_scales), np.int8)
        product = self.add(
            "MatMulIntegerToFloat",
            quantised_input,
            quantised_weight,
            unit_scale,
            weight_scales,
            input_zero_point,
            weight_zero_points,
            domain="com.microsoft",
        )
        return self.add("Mul", product, input_scales)

    def project_in_blocks(self, rows: str, weight: NDArray[np.float32]) -> str:
        """Add `rows @ weight.T` in 8-bit arithmetic, with a scale for each block of a row.

        This is slower than `project`. But Llama models have a few very large activations, and with one scale for a
        whole row those would round all the others to zero.
        """
        n_outputs, n_inputs = weight.shape
        blocks = np.pad(weight, ((0, 0), (0, -n_inputs % _BLOCK_SIZE))).reshape(n_outputs, -1, _BLOCK_SIZE)
        scales = np.abs(blocks).max(axis=2).clip(1e-12) / 127
        quantised_weight = (np.rint(blocks / scales[:, :, None]) + 128).astype(np.uint8)
        layout = {"K": n_inputs, "N": n_outputs, "bits": 8, "block_size": _BLOCK_SIZE}
        return self.add(
            "MatMulNBits", rows, quantised_weight, scales, accuracy_level=4, domain="com.microsoft", **layout
        )

    def likeliest_tokens(self, states: str, output_weight: NDArray[np.float32]) -> list[str]:
        """Add the output layer, and return the top k tokens and their approximate probabilities, each (tokens, k).

        The logits are cheaper to compute than with `project`, and good enough for ranking. The weights have only seven
        bits, so that the products cannot overflow on any processor.
        """
        scales = np.maximum(output_weight.max(axis=1), -output_weight.min(axis=1)).clip(1e-12) / 63
        quantised_weight = np.rint(output_weight / scales[:, None]).astype(np.int8).T
        logits = self.add("DynamicQuantizeMatMul", states, quantised_weight, scales, domain="com.microsoft")
        probs, tokens = self.add_many("TopK", 2, self.add("Softmax", logits), np.array([_TOP_K]))
        return [tokens, probs]

    def write(self, inputs: list[str], outputs: list[str]) -> None:
        """Save the graph with the given input and output tensors. All inputs are float32, of any shape."""
        from onnx import TensorProto, helper

        graph = helper.make_graph(
            self._nodes,
            "transformer",
            [helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in inputs],
            [helper.make_empty_tensor_value_info(name) for name in outputs],
            self._constants,
        )
        opsets = [helper.make_opsetid("", _OPSET), helper.make_opsetid("com.microsoft", 1)]
        model = helper.make_model(graph, opset_imports=opsets, ir_version=_IR_VERSION)
        self._path.write_bytes(model.SerializeToString())


def _scales_without_overflow(weight: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return a quantisation step for each row, such that signed 8-bit products are exact on every processor.

    An x86 processor without VNNI multiplies two neighbouring weights by inputs of up to 255, and adds the products in
    only 16 bits. So the sum of each such pair of weights must fit in a byte too. That makes the quantisation steps
    about a quarter larger. Unsigned weights would need no such care, but are slower: by a quarter on a processor
    without VNNI, and by half on one with it.
    """
    even = weight[:, : weight.shape[1] // 2 * 2]
    pair_sums = even[:, 0::2] + even[:, 1::2]
    largest = np.maximum(np.abs(weight).max(axis=1), np.abs(pair_sums).max(axis=1, initial=0))
    scales: NDArray[np.float32] = largest.clip(1e-12) / 127
    return scales
