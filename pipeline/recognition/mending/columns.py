"""Long tables that each worker loads, as NumPy archives. A column of texts is stored as its lines, in UTF-8."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np


def write_columns(path: Path, columns: Mapping[str, list[str] | np.ndarray]) -> None:
    arrays: dict[str, Any] = {
        name: np.frombuffer("\n".join([*column, ""]).encode(), np.uint8) if isinstance(column, list) else column
        for name, column in columns.items()
    }
    np.savez(path, **arrays)


def read_columns(path: Path) -> dict[str, Any]:
    with np.load(path) as arrays:
        return {
            name: column.tobytes().decode().split("\n")[:-1] if column.dtype == np.uint8 else column
            for name, column in arrays.items()
        }
