"""A video's frame as a player shows it: turned as its file says, and with square pixels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from av.video.reformatter import VideoReformatter

_MOST_STRETCH = 4  # A file that states a more extreme shape of pixels is taken to be wrong.


@dataclass(frozen=True)
class Picture:
    frame: Any  # As it is stored.
    pixel_aspect: float = 1  # A stored pixel's width, divided by its height.

    @classmethod
    def of(cls, frame: Any, stream: Any) -> "Picture":
        aspect = float(stream.sample_aspect_ratio or 1)
        return cls(frame, aspect if 1 / _MOST_STRETCH <= aspect <= _MOST_STRETCH else 1)

    def _orientation(self) -> tuple[bool, int, int]:
        """Return whether rows and columns change places, and then the direction of each, as 1 or -1."""
        matrix = self.frame.side_data.get("DISPLAYMATRIX")
        if matrix is None:
            return False, 1, 1
        # A stored point (x, y) is shown at (a x + c y, b x + d y). Other angles count as the nearest quarter turn.
        a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
        is_transposed = abs(b) > abs(a)
        down, across = (b, c) if is_transposed else (d, a)
        return is_transposed, -1 if down < 0 else 1, -1 if across < 0 else 1

    def pixels(self, width: int, height: int, form: str, scaler: VideoReformatter | None = None) -> np.ndarray:
        """Return it upright at this size, in one of FFmpeg's pixel formats. A scaler that is kept saves time."""
        is_transposed, down, across = self._orientation()
        stored_size = (height, width) if is_transposed else (width, height)
        interpolation = "AREA" if form == "gray" else "BILINEAR"
        scaled = (scaler or VideoReformatter()).reformat(self.frame, *stored_size, form, interpolation=interpolation)
        stored = scaled.to_ndarray()
        return np.ascontiguousarray((stored.swapaxes(0, 1) if is_transposed else stored)[::down, ::across])

    def at_most(self, widest: int, form: str) -> np.ndarray:
        """Return it in the proportions in which it is shown, and no wider than so many pixels."""
        width, height = self.frame.width * self.pixel_aspect, self.frame.height
        if self._orientation()[0]:
            width, height = height, width
        scale = min(widest / width, 1)
        return self.pixels(max(round(width * scale), 1), max(round(height * scale), 1), form)
