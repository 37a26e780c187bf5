"""The parameters of pocketsphinx's English model: one codebook of Gaussians for each phone."""

import struct
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pocketsphinx

from pipeline.lexicon.dictionary import PHONES

CODEBOOKS = sorted({*PHONES, "SIL", "+NSN+", "+SPN+"})
_VARIANCE_FLOOR = 1e-4
_WEIGHT_UNIT = 1024 * np.log(1.0001)  # Nats in one step of a quantised mixture weight.


@dataclass(frozen=True)
class AcousticModel:
    means: np.ndarray  # (codebooks, streams, Gaussians, dimensions)
    variances: np.ndarray
    log_weights: np.ndarray  # (senones, streams, Gaussians)


@cache
def stock_acoustic_model() -> AcousticModel:
    folder = Path(pocketsphinx.get_model_path("en-us/en-us"))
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


def _read_gaussians(path: Path) -> np.ndarray:
    data = path.read_bytes()
    offset = data.index(b"endhdr\n") + 7 + 4
    *shape, _, _, count = struct.unpack_from("<7i", data, offset)
    return np.frombuffer(data, "<f4", count, offset + 28).reshape(shape)


def write_gaussians(path: Path, values: np.ndarray) -> None:
    *shape, width = values.shape
    header = b"s3\nversion 1.0\nendhdr\n" + struct.pack("<8i", 0x11223344, *shape, width, width, width, values.size)
    path.write_bytes(header + values.astype("<f4").tobytes())
