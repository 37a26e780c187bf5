"""Storing the encoder's output for a window, so that the second pass and later reruns need not encode it again.

Each channel is quantised in steps of a fraction of its standard deviation and then Huffman-coded, which takes under 4
bits per value. Frame merging produces runs of equal frames, and each run is stored once.
"""

import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.audio.features import FRAME_RATE

SUFFIX = ".npz"
# The step is in standard deviations of a channel. Quantising changes the decoder's log probabilities by about 0.3 nats,
# twice as much as the decoder's 8-bit arithmetic does. Doubling the step would double that error, and save only a
# quarter of the file's size.
_QUANTISATION_STEP = 0.35
_MAX_LEVEL = 127


def encoding_path(folder: Path, start: float) -> Path:
    """Return the file for the window that starts at `start` seconds."""
    return folder / f"window-{start * FRAME_RATE:.0f}{SUFFIX}"


def write_encoding(path: Path, encoder_output: NDArray[np.floating[Any]]) -> None:
    """Store an array of shape (1, frames, channels)."""
    frames = encoder_output[0].astype(np.float32)
    run_starts = np.flatnonzero(np.concatenate([[True], (frames[1:] != frames[:-1]).any(axis=1)]))
    distinct = frames[run_starts]
    means = distinct.mean(axis=0)
    centred = distinct - means
    steps = np.maximum(_QUANTISATION_STEP * centred.std(axis=0), np.abs(centred).max(axis=0) / _MAX_LEVEL).clip(1e-12)
    levels = np.rint(centred / steps).astype(np.int8)
    coder = zlib.compressobj(strategy=zlib.Z_HUFFMAN_ONLY)  # The numbers have no repeats worth searching for.
    coded = np.frombuffer(coder.compress(levels.tobytes()) + coder.flush(), np.uint8)
    np.savez(path, zlib_levels=coded, means=means, steps=steps, run_lengths=np.diff([*run_starts, len(frames)]))


def read_encoding(path: Path) -> NDArray[np.float32]:
    """Return the array that `write_encoding` stored, to within its quantisation."""
    with np.load(path) as stored:
        levels = np.frombuffer(zlib.decompress(stored["zlib_levels"].tobytes()), np.int8)
        distinct = levels.reshape(-1, len(stored["means"])) * stored["steps"] + stored["means"]
        return np.repeat(distinct, stored["run_lengths"], axis=0)[None]
