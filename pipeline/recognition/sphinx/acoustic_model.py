"""The parameters of pocketsphinx's English model: one codebook of Gaussians for each phone."""

import shutil
import struct
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pocketsphinx

from pipeline.language.phones import PHONES

CODEBOOKS = sorted({*PHONES, "SIL", "+NSN+", "+SPN+"})
_VARIANCE_FLOOR = 1e-4
_WEIGHT_UNIT = 1024 * np.log(1.0001)  # Nats in one step of a quantised mixture weight.
_MOST_STEPS = 159  # The decoder's table for adding weights ends there.
_UNCHANGED_FILES = ("README", "feat.params", "mdef", "noisedict", "transition_matrices")  # README is the licence.
FILES = (*_UNCHANGED_FILES, "means", "variances", "sendump")


@dataclass(frozen=True)
class AcousticModel:
    means: np.ndarray  # (codebooks, streams, Gaussians, dimensions)
    variances: np.ndarray
    log_weights: np.ndarray  # (senones, streams, Gaussians)

    def usable_variances(self) -> np.ndarray:
        """A few Gaussians collapsed in training, and would otherwise outweigh all the others."""
        return np.maximum(self.variances, 0.1 * np.median(self.variances, axis=(0, 2), keepdims=True))


def stock_folder() -> Path:
    return Path(pocketsphinx.get_model_path("en-us/en-us"))


@cache
def stock_acoustic_model() -> AcousticModel:
    return read_acoustic_model(stock_folder())


def read_acoustic_model(folder: Path) -> AcousticModel:
    means = _read_gaussians(folder / "means")
    data = (folder / "sendump").read_bytes()
    offset = 0
    while length := struct.unpack_from("<i", data, offset)[0]:
        offset += 4 + length
    gaussians, senones = struct.unpack_from("<2i", data, offset + 4)
    weights = np.frombuffer(data, np.uint8, offset=offset + 12).reshape(-1, gaussians, senones)
    return AcousticModel(
        means,
        _read_gaussians(folder / "variances").clip(_VARIANCE_FLOOR),
        (-_WEIGHT_UNIT * weights.transpose(2, 0, 1)).astype(np.float32),
    )


@cache
def senone_codebooks() -> np.ndarray:
    """The codebook of each senone, from the binary model definition (bin_mdef.c in pocketsphinx)."""
    data = (stock_folder() / "mdef").read_bytes()
    offset = 12 + struct.unpack_from("<i", data, 8)[0]  # Past a description of the format.
    phones, triphones, states, _, senones, _, sequences, _, tree_nodes, _ = struct.unpack_from("<10i", data, offset)
    offset += 40
    names = sum(len(name) + 1 for name in data[offset : offset + 1000].split(b"\0")[:phones])
    offset += -(-names // 4) * 4 + 8 * tree_nodes
    # Each triphone has a sequence of senones, and the transition matrix of its base phone.
    sequence, base_phone, _ = np.frombuffer(data, "<i4", 3 * triphones, offset).reshape(-1, 3).T
    senones_of = np.frombuffer(data, "<u2", sequences * states, offset + 12 * triphones + 4).reshape(-1, states)
    codebooks = np.zeros(senones, int)
    codebooks[senones_of[sequence]] = base_phone[:, None]
    return codebooks


def write_acoustic_model(folder: Path, model: AcousticModel) -> None:
    """A folder that pocketsphinx takes as its `hmm`."""
    folder.mkdir(exist_ok=True)
    for name in _UNCHANGED_FILES:
        shutil.copyfile(stock_folder() / name, folder / name)
    write_gaussians(folder / "means", model.means)
    write_gaussians(folder / "variances", model.variances)
    steps = np.rint(-model.log_weights / _WEIGHT_UNIT).clip(0, _MOST_STEPS).astype(np.uint8)
    header = (stock_folder() / "sendump").read_bytes()[: -steps.size]
    (folder / "sendump").write_bytes(header + steps.transpose(1, 2, 0).tobytes())


def _read_gaussians(path: Path) -> np.ndarray:
    data = path.read_bytes()
    offset = data.index(b"endhdr\n") + 7 + 4
    *shape, _, _, count = struct.unpack_from("<7i", data, offset)
    return np.frombuffer(data, "<f4", count, offset + 28).reshape(shape)


def write_gaussians(path: Path, values: np.ndarray) -> None:
    *shape, width = values.shape
    header = b"s3\nversion 1.0\nendhdr\n" + struct.pack("<8i", 0x11223344, *shape, width, width, width, values.size)
    path.write_bytes(header + values.astype("<f4").tobytes())
