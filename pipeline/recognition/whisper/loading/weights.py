"""The tensors of a model in CTranslate2's format, which CTranslate2 itself does not expose."""

import re
import struct
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np

from pipeline.errors import InputError

_FORMAT_VERSIONS = range(4, 7)  # Every converter that knows Whisper writes one of these.
_BFLOAT16 = np.dtype("<u2")  # NumPy lacks the type. It is the upper half of a float32.
_LATER_ENCODER_LAYER = re.compile(r"encoder/layer_[1-9]")
_TYPES = (np.dtype("<f4"), np.dtype("i1"), np.dtype("<i2"), np.dtype("<i4"), np.dtype("<f2"), _BFLOAT16)


class Weights:
    """The file is mapped, so only the tensors that are asked for are read."""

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
        return self._tensors[name] is self._tensors[other]

    def number(self, name: str) -> int:
        return int(self._tensors[name])

    def floats(self, name: str) -> np.ndarray:
        """As float32, whatever type and quantisation the file has."""
        stored = self._tensors[name]
        if stored.dtype == _BFLOAT16:
            return (stored.astype(np.uint32) << 16).view(np.float32)
        values = stored.astype(np.float32)
        if stored.dtype.kind == "i":
            values /= self.floats(f"{name}_scale").reshape(-1, *[1] * (stored.ndim - 1))
        return values

    def write_int8(self, path: Path) -> None:
        """What CTranslate2 would make of the file each time that it loads it, holding all of it meanwhile.

        `encoder.py` runs the encoder, so of its layers only the first is kept, without which the file would not load.
        """
        aliases = {
            alias: original for alias, original in self._aliases.items() if not _LATER_ENCODER_LAYER.match(alias)
        }
        own = [name for name in self._tensors if self._aliases.keys().isdisjoint({name, name.removesuffix("_scale")})]
        own = [name for name in own if not _LATER_ENCODER_LAYER.match(name) or name in aliases.values()]
        with path.open("wb") as file:
            file.write(self._header + struct.pack("<I", len(own) + sum(map(self._is_float_matrix, own))))
            for name, tensor in chain.from_iterable(map(self._in_int8, own)):
                layout = tensor.ndim, *tensor.shape, _TYPES.index(tensor.dtype), tensor.nbytes
                file.write(_packed(name) + struct.pack(f"<B{tensor.ndim}IBI", *layout) + tensor.tobytes())
            file.write(struct.pack("<I", len(aliases)))
            file.writelines(_packed(alias) + _packed(original) for alias, original in aliases.items())

    def _is_float_matrix(self, name: str) -> bool:
        return name.endswith("/weight") and self._tensors[name].ndim == 2 and self._tensors[name].dtype.kind != "i"

    def _in_int8(self, name: str) -> Iterator[tuple[str, np.ndarray]]:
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
        return sum({id(tensor): tensor.size for tensor in self._tensors.values()}.values())

    @property
    def tokens(self) -> int:
        return len(self._tensors["decoder/embeddings/weight"])

    @property
    def width(self) -> int:
        return len(self._tensors["decoder/layer_norm/gamma"])

    @property
    def mel_bins(self) -> int:
        return self._tensors["encoder/conv1/weight"].shape[1]

    @property
    def layers(self) -> int:
        """Of the decoder."""
        return self._layers("decoder")

    @property
    def encoder_layers(self) -> int:
        return self._layers("encoder")

    def _layers(self, half: str) -> int:
        return len(
            {name.split("/")[1] for name in self._tensors if name.startswith(f"{half}/layer_") and "ffn" in name}
        )

    @property
    def heads(self) -> int:
        # Older converters keep the number only with the encoder. Whisper has the same in both halves.
        return self.number("decoder/num_heads" if "decoder/num_heads" in self else "encoder/num_heads")


def _map_tensors(path: Path) -> tuple[bytes, dict[str, np.ndarray], dict[str, str]]:
    """The header, the tensors, and the names that stand for another's tensor."""
    content = np.asarray(np.memmap(path, np.uint8, "r"))
    tensors, aliases = {}, {}
    with path.open("rb") as file:
        if (version := _integer(file, "I")) not in _FORMAT_VERSIONS:
            raise ValueError(f"its format version is {version}")
        if (kind := _text(file)) != "WhisperSpec":
            raise ValueError(f"it holds a {kind[:40]}")
        _integer(file, "I")  # The revision.
        header = content[: file.tell()].tobytes()
        for _ in range(_integer(file, "I")):
            name = _text(file)
            shape = [_integer(file, "I") for _ in range(_integer(file, "B"))]
            dtype, size = _TYPES[_integer(file, "B")], _integer(file, "I")
            tensors[name] = content[file.tell() : file.seek(size, 1)].view(dtype).reshape(shape)
        for _ in range(_integer(file, "I")):
            alias = _text(file)
            aliases[alias] = original = _text(file)
            tensors[alias] = tensors[original]
            if f"{original}_scale" in tensors:
                tensors[f"{alias}_scale"] = tensors[f"{original}_scale"]
    return header, tensors, aliases


def _integer(file: BinaryIO, code: str) -> int:
    return struct.unpack(f"<{code}", file.read(struct.calcsize(code)))[0]


def _text(file: BinaryIO) -> str:
    return file.read(_integer(file, "H")).rstrip(b"\0").decode()


def _packed(text: str) -> bytes:
    return struct.pack("<H", len(text.encode()) + 1) + text.encode() + b"\0"
