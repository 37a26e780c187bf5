"""Reading and writing the parameters of pocketsphinx's English acoustic model.

It is a phonetically tied mixture model. Each phone has one codebook of Gaussians, and each senone (an HMM state of that
phone in some contexts) has its own weights for them. The three streams are cepstra, deltas and accelerations.
"""

import shutil
import struct
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pocketsphinx
from numpy.typing import NDArray

from pipeline.language.phones import PHONES

CODEBOOKS = sorted({*PHONES, "SIL", "+NSN+", "+SPN+"})
_VARIANCE_FLOOR = 1e-4
# The file "sendump" stores mixture weights as negative logarithms, in integer multiples of this many nats.
_NATS_PER_WEIGHT_STEP = 1024 * np.log(1.0001)
_MAX_WEIGHT_STEPS = 159  # The decoder's look-up table for adding logarithms allows no larger value.
_UNCHANGED_FILES = ("README", "feat.params", "mdef", "noisedict", "transition_matrices")  # README is the licence.
FILES = (*_UNCHANGED_FILES, "means", "variances", "sendump")


@dataclass(frozen=True)
class AcousticModel:
    means: NDArray[np.floating[Any]]  # (codebooks, streams, Gaussians, dimensions)
    variances: NDArray[np.floating[Any]]  # The same shape as the means.
    log_weights: NDArray[np.floating[Any]]  # Natural logarithms, of shape (senones, streams, Gaussians).

    def usable_variances(self) -> NDArray[np.floating[Any]]:
        """Return the variances with a floor. A few Gaussians collapsed in training, and would outweigh all others."""
        floored: NDArray[np.floating[Any]] = np.maximum(
            self.variances, 0.1 * np.median(self.variances, axis=(0, 2), keepdims=True)
        )
        return floored


def stock_folder() -> Path:
    """Return the folder of the model that comes with pocketsphinx."""
    return Path(pocketsphinx.get_model_path("en-us/en-us"))


@cache
def stock_acoustic_model() -> AcousticModel:
    return read_acoustic_model(stock_folder())


def read_acoustic_model(folder: Path) -> AcousticModel:
    """Read the means, variances and mixture weights from a pocketsphinx model's folder."""
    means = _read_gaussians(folder / "means")
    data = (folder / "sendump").read_bytes()
    offset = 0  # The header is a list of strings, each after its length, and ends with a length of zero.
    while length := struct.unpack_from("<i", data, offset)[0]:
        offset += 4 + length
    gaussians, senones = struct.unpack_from("<2i", data, offset + 4)
    weights = np.frombuffer(data, np.uint8, offset=offset + 12).reshape(-1, gaussians, senones)
    return AcousticModel(
        means,
        _read_gaussians(folder / "variances").clip(_VARIANCE_FLOOR),
        (-_NATS_PER_WEIGHT_STEP * weights.transpose(2, 0, 1)).astype(np.float32),
    )


@cache
def senone_codebooks() -> NDArray[np.integer[Any]]:
    """Return the codebook of each senone, from the binary model definition (see bin_mdef.c in pocketsphinx)."""
    data = (stock_folder() / "mdef").read_bytes()
    offset = 12 + struct.unpack_from("<i", data, 8)[0]  # Skip the description of the format.
    n_phones, n_triphones, n_states, _, n_senones, _, n_sequences, _, n_tree_nodes, _ = struct.unpack_from(
        "<10i", data, offset
    )
    offset += 40
    name_bytes = sum(len(name) + 1 for name in data[offset : offset + 1000].split(b"\0")[:n_phones])
    offset += -(-name_bytes // 4) * 4 + 8 * n_tree_nodes
    # Each triphone has a sequence of senones, and the transition matrix of its base phone.
    sequence, base_phone, _ = np.frombuffer(data, "<i4", 3 * n_triphones, offset).reshape(-1, 3).T
    sequence_senones = np.frombuffer(data, "<u2", n_sequences * n_states, offset + 12 * n_triphones + 4).reshape(
        -1, n_states
    )
    codebooks = np.zeros(n_senones, int)
    codebooks[sequence_senones[sequence]] = base_phone[:, None]
    return codebooks


def write_acoustic_model(folder: Path, model: AcousticModel) -> None:
    """Write a model as a folder that pocketsphinx accepts as its `hmm` option."""
    folder.mkdir(exist_ok=True)
    for name in _UNCHANGED_FILES:
        shutil.copyfile(stock_folder() / name, folder / name)
    write_gaussians(folder / "means", model.means)
    write_gaussians(folder / "variances", model.variances)
    steps = np.rint(-model.log_weights / _NATS_PER_WEIGHT_STEP).clip(0, _MAX_WEIGHT_STEPS).astype(np.uint8)
    header = (stock_folder() / "sendump").read_bytes()[: -steps.size]
    (folder / "sendump").write_bytes(header + steps.transpose(1, 2, 0).tobytes())


def _read_gaussians(path: Path) -> NDArray[np.floating[Any]]:
    """Read a file of means or variances in Sphinx's "s3" format."""
    data = path.read_bytes()
    offset = data.index(b"endhdr\n") + 7 + 4
    *shape, _, _, count = struct.unpack_from("<7i", data, offset)
    return np.frombuffer(data, "<f4", count, offset + 28).reshape(shape)


def write_gaussians(path: Path, values: NDArray[np.floating[Any]]) -> None:
    """Write means or variances in Sphinx's "s3" format."""
    *shape, width = values.shape
    header = b"s3\nversion 1.0\nendhdr\n" + struct.pack("<8i", 0x11223344, *shape, width, width, width, values.size)
    path.write_bytes(header + values.astype("<f4").tobytes())
