"""Reading and writing CTranslate2's model.bin, whose tensors CTranslate2 itself does not expose."""

import re
import struct
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import InputError

_FORMAT_VERSIONS = range(4, 7)  # Every converter that knows Whisper writes one of these.
_BFLOAT16 = np.dtype("<u2")  # NumPy has no bfloat16, so it is read as an integer: the upper half of a float32.
_LATER_ENCODER_LAYER = re.compile(r"encoder/layer_[1-9]")
# Indexed by the file's type ids.
_DTYPES = (np.dtype("<f4"), np.dtype("i1"), np.dtype("<i2"), np.dtype("<i4"), np.dtype("<f2"), _BFLOAT16)


class Weights:
    """A Whisper model's tensors. The file is memory-mapped, so only the tensors that are used are read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._header, self._tensors, self._aliases = _map_tensors(path)
        except (OSError, ValueError, IndexError, KeyError, struct.error) as error:
            raise InputError(
                f"{path} is not a whole Whisper model in CTranslate2 format ({error}). "
                "Download or convert the model again, or give --whisper-model another one."
            ) from error

    def __contains__(self, name: str) -> bool:
        return name in self._tensors

    def are_same(self, name: str, other: str) -> bool:
        """Tell whether two names are aliases of one stored tensor."""
        return self._tensors[name] is self._tensors[other]

    def number(self, name: str) -> int:
        """Return a scalar tensor as an integer."""
        return int(self._tensors[name])

    def floats(self, name: str) -> NDArray[np.float32]:
        """Return a tensor as float32, whatever its stored type and quantisation."""
        stored = self._tensors[name]
        if stored.dtype == _BFLOAT16:
            return (stored.astype(np.uint32) << 16).view(np.float32)
        values = stored.astype(np.float32)
        if stored.dtype.kind == "i":
            values /= self.floats(f"{name}_scale").reshape(-1, *[1] * (stored.ndim - 1))
        return values

    def write_int8(self, path: Path) -> None:
        """Write a copy of the model with its matrices quantised to 8 bits, for decoding on a CPU.

        CTranslate2 would otherwise quantise the model on every load, holding the whole original in memory meanwhile.
        On a CPU the encoder runs in ONNX Runtime, so the copy drops its layers. Only the first is kept, because
        CTranslate2 cannot load a model with no encoder layer.
        """
        aliases = {
            alias: original for alias, original in self._aliases.items() if not _LATER_ENCODER_LAYER.match(alias)
        }
        # An alias and its scale have no data of their own.
        names = [name for name in self._tensors if self._aliases.keys().isdisjoint({name, name.removesuffix("_scale")})]
        names = [name for name in names if not _LATER_ENCODER_LAYER.match(name) or name in aliases.values()]
        with path.open("wb") as file:
            file.write(self._header + struct.pack("<I", len(names) + sum(map(self._is_float_matrix, names))))
            for name, tensor in chain.from_iterable(map(self._quantised, names)):
                layout = tensor.ndim, *tensor.shape, _DTYPES.index(tensor.dtype), tensor.nbytes
                file.write(_pack_string(name) + struct.pack(f"<B{tensor.ndim}IBI", *layout) + tensor.tobytes())
            file.write(struct.pack("<I", len(aliases)))
            file.writelines(_pack_string(alias) + _pack_string(original) for alias, original in aliases.items())

    def _is_float_matrix(self, name: str) -> bool:
        return name.endswith("/weight") and self._tensors[name].ndim == 2 and self._tensors[name].dtype.kind != "i"

    def _quantised(self, name: str) -> Iterator[tuple[str, NDArray[Any]]]:
        """Yield what to store for one tensor: a float matrix in int8 with its row scales, or any other as it is."""
        if not self._is_float_matrix(name):
            yield name, self._tensors[name]
            return
        values = self.floats(name)
        largest = np.maximum(values.max(axis=1), -values.min(axis=1))
        scales = 127 / np.where(largest > 0, largest, 127)
        values *= scales[:, None]
        yield name, np.rint(values, out=values).astype(np.int8)
        yield f"{name}_scale", scales

    @property
    def parameters(self) -> int:
        """The number of parameters, counting aliased tensors once."""
        return sum({id(tensor): tensor.size for tensor in self._tensors.values()}.values())

    @property
    def tokens(self) -> int:
        """The size of the vocabulary."""
        return len(self._tensors["decoder/embeddings/weight"])

    @property
    def width(self) -> int:
        return len(self._tensors["decoder/layer_norm/gamma"])

    @property
    def mel_bins(self) -> int:
        return int(self._tensors["encoder/conv1/weight"].shape[1])

    @property
    def layers(self) -> int:
        """The number of decoder layers."""
        return self._count_layers("decoder")

    @property
    def encoder_layers(self) -> int:
        return self._count_layers("encoder")

    def _count_layers(self, side: str) -> int:
        return len(
            {name.split("/")[1] for name in self._tensors if name.startswith(f"{side}/layer_") and "ffn" in name}
        )

    @property
    def heads(self) -> int:
        """The number of attention heads in each decoder layer."""
        # Older converters store the number only for the encoder. Whisper's decoder has the same number.
        return self.number("decoder/num_heads" if "decoder/num_heads" in self else "encoder/num_heads")


def _map_tensors(path: Path) -> tuple[bytes, dict[str, NDArray[Any]], dict[str, str]]:
    """Return a model file's header, its memory-mapped tensors by name, and the original name of each alias."""
    content = np.asarray(np.memmap(path, np.uint8, "r"))
    tensors, aliases = {}, {}
    with path.open("rb") as file:
        if (version := _read_integer(file, "I")) not in _FORMAT_VERSIONS:
            raise ValueError(f"its format version is {version}")
        if (spec_name := _read_string(file)) != "WhisperSpec":
            raise ValueError(f"it holds a {spec_name[:40]}")
        _read_integer(file, "I")  # Skip the specification's revision.
        header = content[: file.tell()].tobytes()
        for _ in range(_read_integer(file, "I")):
            name = _read_string(file)
            shape = [_read_integer(file, "I") for _ in range(_read_integer(file, "B"))]
            dtype, size = _DTYPES[_read_integer(file, "B")], _read_integer(file, "I")
            tensors[name] = content[file.tell() : file.seek(size, 1)].view(dtype).reshape(shape)
        for _ in range(_read_integer(file, "I")):
            alias = _read_string(file)
            aliases[alias] = original = _read_string(file)
            tensors[alias] = tensors[original]
            if f"{original}_scale" in tensors:
                tensors[f"{alias}_scale"] = tensors[f"{original}_scale"]
    return header, tensors, aliases


def _read_integer(file: BinaryIO, struct_format: str) -> int:
    return int(struct.unpack(f"<{struct_format}", file.read(struct.calcsize(struct_format)))[0])


def _read_string(file: BinaryIO) -> str:
    return file.read(_read_integer(file, "H")).rstrip(b"\0").decode()


def _pack_string(text: str) -> bytes:
    return struct.pack("<H", len(text.encode()) + 1) + text.encode() + b"\0"
