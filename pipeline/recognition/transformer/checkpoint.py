"""The tensors of a Hugging Face checkpoint, read one at a time and without PyTorch."""

import json
import pickle
import zipfile
from collections import OrderedDict
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.errors import InputError

Tensors = dict[str, Callable[[], np.ndarray]]

# The first that a model has is used. An index lists the files of a sharded model.
_WEIGHTS = ("model.safetensors", "model.safetensors.index.json", "pytorch_model.bin", "pytorch_model.bin.index.json")
_STORAGES = {"FloatStorage": "float32", "HalfStorage": "float16", "BFloat16Storage": "bfloat16"}


def weights_name(names: Collection[str]) -> str | None:
    return next((name for name in _WEIGHTS if name in names), None)


def read_object(path: Path) -> dict[str, Any]:
    """One of a model's JSON files."""
    try:
        if isinstance(content := json.loads(path.read_bytes()), dict):
            return content
        raise ValueError("it is not a JSON object")
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path} cannot be read ({error}). Copy it from the original model.") from error


def shard_names(index: Path) -> list[str]:
    places = read_object(index).get("weight_map")
    if not isinstance(places, dict) or not all(isinstance(n, str) and n == Path(n).name for n in places.values()):
        raise InputError(f"{index} does not list files beside it in a weight_map. Copy it from the original model.")
    return sorted(set(places.values()))


def open_tensors(weights: Path) -> Tensors:
    """Each tensor's name, and a function that reads it."""
    import ml_dtypes  # noqa: F401 (teaches NumPy bfloat16)

    tensors: Tensors = {}
    for file in [weights.with_name(name) for name in shard_names(weights)] if weights.suffix == ".json" else [weights]:
        found = _explained(file, partial(_safetensors if file.suffix == ".safetensors" else _pytorch, file))
        tensors |= {name.removeprefix("model."): partial(_explained, file, read) for name, read in found.items()}
    return tensors


def _explained(file: Path, read: Callable[[], Any]) -> Any:
    try:
        return read()
    except MemoryError:
        raise
    except Exception as error:  # Neither reader raises a narrower kind.
        raise InputError(
            f"{file} cannot be read as a model's weights ({str(error)[:200]}). Download or save the model again. "
            "In a Git clone, run git lfs pull."
        ) from error


def _safetensors(file: Path) -> Tensors:
    from safetensors import safe_open

    def read(name: str) -> np.ndarray:
        with safe_open(file, "np") as opened:  # Afresh, or every page that was read would stay mapped.
            return opened.get_tensor(name)

    with safe_open(file, "np") as opened:
        return {name: partial(read, name) for name in opened.keys()}  # noqa: SIM118 (not a mapping)


class _StateReader(pickle.Unpickler):
    """A pickle can name any function to call. This one knows only what describes tensors."""

    def find_class(self, module: str, name: str) -> object:
        if (module, name) == ("collections", "OrderedDict"):
            return OrderedDict
        if (module, name) == ("torch._utils", "_rebuild_tensor_v2"):
            return lambda storage, offset, shape, strides, *_: (*storage, offset, shape, strides)
        if module == "torch" and name in _STORAGES:
            return _STORAGES[name]
        raise ValueError(f"it holds {module}.{name}, which is not a tensor of floats")

    def persistent_load(self, pid: Any) -> tuple[str, str]:
        _, dtype, key, *_ = pid
        return dtype, key


def _pytorch(file: Path) -> Tensors:
    with zipfile.ZipFile(file) as archive:
        root = archive.namelist()[0].partition("/")[0]
        state = _StateReader(archive.open(f"{root}/data.pkl")).load()

    def read(dtype: str, key: str, offset: int, shape: tuple[int, ...], strides: tuple[int, ...]) -> np.ndarray:
        with zipfile.ZipFile(file) as archive:
            content = archive.read(f"{root}/data/{key}")
        size = np.dtype(dtype).itemsize
        return np.ndarray(shape, dtype, content, offset * size, [stride * size for stride in strides])

    return {name: partial(read, *place) for name, place in state.items()}
