"""Storing the encoder's output for a window, so that the second pass and later reruns need not encode it again.

Each channel is rounded to a fraction of its own spread and then Huffman-coded, which takes under 4 bits a number.
A run of equal frames, as frame merging leaves them, is stored once.
"""

import zlib
from pathlib import Path

import numpy as np

from pipeline.audio.features import FRAME_RATE

SUFFIX = ".npz"
# In standard deviations of a channel. It moves the decoder's log probabilities by about 0.3 nats, which is twice what
# the decoder's own 8-bit arithmetic does. Doubling it would double that, and save only a quarter of the size.
_STEP = 0.35
_LARGEST_LEVEL = 127


def encoding_path(folder: Path, start: float) -> Path:
    """Return the file for the window that starts at `start` seconds."""
    return folder / f"window-{start * FRAME_RATE:.0f}{SUFFIX}"


def write_encoding(path: Path, encoded: np.ndarray) -> None:
    """Store an array of shape (1, frames, channels)."""
    frames = encoded[0].astype(np.float32)
    run_starts = np.flatnonzero(np.concatenate([[True], (frames[1:] != frames[:-1]).any(axis=1)]))
    distinct = frames[run_starts]
    means = distinct.mean(axis=0)
    centred = distinct - means
    steps = np.maximum(_STEP * centred.std(axis=0), np.abs(centred).max(axis=0) / _LARGEST_LEVEL).clip(1e-12)
    levels = np.rint(centred / steps).astype(np.int8)
    coder = zlib.compressobj(strategy=zlib.Z_HUFFMAN_ONLY)  # The numbers have no repeats worth searching for.
    coded = np.frombuffer(coder.compress(levels.tobytes()) + coder.flush(), np.uint8)
    np.savez(path, zlib_levels=coded, means=means, steps=steps, run_lengths=np.diff([*run_starts, len(frames)]))


def read_encoding(path: Path) -> np.ndarray:
    with np.load(path) as stored:
        levels = np.frombuffer(zlib.decompress(stored["zlib_levels"].tobytes()), np.int8)
        distinct = levels.reshape(-1, len(stored["means"])) * stored["steps"] + stored["means"]
        return np.repeat(distinct, stored["run_lengths"], axis=0)[None]
