"""The tensors of a Hugging Face checkpoint, read one at a time and without PyTorch."""

import json
import pickle
import zipfile
from collections import OrderedDict
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import InputError

Tensors = dict[str, Callable[[], NDArray[Any]]]  # For each tensor's name, a function that reads it.
_Result = TypeVar("_Result")

# In order of preference. An index file lists the shards of a model that is split over several files.
_WEIGHTS_FILES = (
    "model.safetensors",
    "model.safetensors.index.json",
    "pytorch_model.bin",
    "pytorch_model.bin.index.json",
)
_TORCH_STORAGE_DTYPES = {"FloatStorage": "float32", "HalfStorage": "float16", "BFloat16Storage": "bfloat16"}


def weights_name(names: Collection[str]) -> str | None:
    """Return the preferred weights file among a model's file names, or None if it has none."""
    return next((name for name in _WEIGHTS_FILES if name in names), None)


def read_object(path: Path) -> dict[str, Any]:
    """Read one of a model's JSON files, which must hold an object."""
    try:
        if isinstance(content := json.loads(path.read_bytes()), dict):
            return content
        raise ValueError("it is not a JSON object")
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path} cannot be read ({error}). Copy it from the original model.") from error


def shard_names(index: Path) -> list[str]:
    """Return the names of the files that a sharded model's index lists. They must be in the index's own folder."""
    weight_map = read_object(index).get("weight_map")
    if not isinstance(weight_map, dict) or not all(
        isinstance(n, str) and n == Path(n).name for n in weight_map.values()
    ):
        raise InputError(f"{index} does not list files beside it in a weight_map. Copy it from the original model.")
    return sorted(set(weight_map.values()))


def open_tensors(weights: Path) -> Tensors:
    """Open a weights file or a shard index for lazy reading. Tensors' names lose any "model." prefix."""
    import ml_dtypes  # noqa: F401 (the import adds the bfloat16 type to NumPy)

    tensors: Tensors = {}
    files = [weights.with_name(name) for name in shard_names(weights)] if weights.suffix == ".json" else [weights]
    for file in files:
        open_file = _open_safetensors if file.suffix == ".safetensors" else _open_pytorch
        for name, read in _read_or_explain(file, partial(open_file, file)).items():
            tensors[name.removeprefix("model.")] = partial(_read_or_explain, file, read)
    return tensors


def _read_or_explain(file: Path, read: Callable[[], _Result]) -> _Result:
    """Call `read`, and turn its failure into an InputError that names the file."""
    try:
        return read()
    except MemoryError:
        raise
    except Exception as error:  # A damaged file can make either format's reader raise almost anything.
        raise InputError(
            f"{file} cannot be read as a model's weights ({str(error)[:200]}). Download or save the model again. "
            "In a Git clone, run git lfs pull."
        ) from error


def _open_safetensors(file: Path) -> Tensors:
    from safetensors import safe_open

    def read(name: str) -> NDArray[Any]:
        # The file is opened anew for each tensor. Otherwise every page that was read would stay mapped.
        with safe_open(file, "np") as opened:
            tensor: NDArray[Any] = opened.get_tensor(name)
            return tensor

    with safe_open(file, "np") as opened:
        return {name: partial(read, name) for name in opened.keys()}  # noqa: SIM118 (not a mapping)


class _StateDictUnpickler(pickle.Unpickler):
    """An unpickler for a PyTorch state dict, which gives each tensor as (dtype, key, offset, shape, strides).

    A pickle can name any function to call, so this accepts only the few names that describe float tensors.
    """

    def find_class(self, module: str, name: str) -> object:
        if (module, name) == ("collections", "OrderedDict"):
            return OrderedDict
        if (module, name) == ("torch._utils", "_rebuild_tensor_v2"):
            return lambda storage, offset, shape, strides, *_: (*storage, offset, shape, strides)
        if module == "torch" and name in _TORCH_STORAGE_DTYPES:
            return _TORCH_STORAGE_DTYPES[name]
        raise ValueError(f"it holds {module}.{name}, which is not a tensor of floats")

    def persistent_load(self, pid: Any) -> tuple[str, str]:
        _, dtype, key, *_ = pid
        return dtype, key


def _open_pytorch(file: Path) -> Tensors:
    """Open a file of `torch.save`: a zip archive with a pickled state dict and a member for each tensor's data."""
    with zipfile.ZipFile(file) as archive:
        root = archive.namelist()[0].partition("/")[0]
        state_dict = _StateDictUnpickler(archive.open(f"{root}/data.pkl")).load()

    def read(dtype: str, key: str, offset: int, shape: tuple[int, ...], strides: tuple[int, ...]) -> NDArray[Any]:
        with zipfile.ZipFile(file) as archive:
            content = archive.read(f"{root}/data/{key}")
        size = np.dtype(dtype).itemsize
        return np.ndarray(shape, dtype, content, offset * size, [stride * size for stride in strides])

    return {name: partial(read, *layout) for name, layout in state_dict.items()}
