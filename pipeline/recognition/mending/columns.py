"""Storing long tables as NumPy archives, which each worker can load quickly.

A column of strings is stored as the UTF-8 bytes of its lines. So no string may contain a line break, and no numeric
column may have the type `uint8`.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt


def write_columns(path: Path, columns: Mapping[str, list[str] | npt.NDArray[np.floating]]) -> None:
    arrays: dict[str, Any] = {
        name: np.frombuffer("\n".join([*column, ""]).encode(), np.uint8) if isinstance(column, list) else column
        for name, column in columns.items()
    }
    np.savez(path, **arrays)


def read_columns(path: Path) -> dict[str, Any]:
    """Return each column by its name, as a list of strings or as an array, whichever was written."""
    with np.load(path) as arrays:
        return {
            name: column.tobytes().decode().split("\n")[:-1] if column.dtype == np.uint8 else column
            for name, column in arrays.items()
        }
