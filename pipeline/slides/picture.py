"""A video's frame as a player shows it: rotated or flipped as its file specifies, and with square pixels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt
from av.video.reformatter import VideoReformatter

_MAX_PIXEL_ASPECT = 4  # A more extreme pixel aspect ratio than this is taken to be an error in the file.


Pixels = npt.NDArray[np.uint8]


@dataclass(frozen=True)
class Picture:
    """A decoded frame, which is rotated and scaled only when its pixels are needed."""

    frame: Any  # PyAV's frame, as the file stores it.
    pixel_aspect: float = 1  # A stored pixel's width, divided by its height.

    @classmethod
    def of(cls, frame: Any, stream: Any) -> "Picture":
        aspect = float(stream.sample_aspect_ratio or 1)
        return cls(frame, aspect if 1 / _MAX_PIXEL_ASPECT <= aspect <= _MAX_PIXEL_ASPECT else 1)

    def _orientation(self) -> tuple[bool, int, int]:
        """Return whether rows and columns are swapped, and then the vertical and horizontal directions, as 1 or -1."""
        matrix = self.frame.side_data.get("DISPLAYMATRIX")
        if matrix is None:
            return False, 1, 1
        # A stored point (x, y) is shown at (a x + c y, b x + d y). Other angles count as the nearest quarter turn.
        a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
        is_transposed = abs(b) > abs(a)
        down, across = (b, c) if is_transposed else (d, a)
        return is_transposed, -1 if down < 0 else 1, -1 if across < 0 else 1

    def pixels(self, width: int, height: int, pixel_format: str, scaler: VideoReformatter | None = None) -> Pixels:
        """Return the upright picture at a size, in one of FFmpeg's pixel formats. Reusing a scaler saves time."""
        is_transposed, down, across = self._orientation()
        stored_size = (height, width) if is_transposed else (width, height)
        interpolation = "AREA" if pixel_format == "gray" else "BILINEAR"
        scaled = (scaler or VideoReformatter()).reformat(
            self.frame, *stored_size, pixel_format, interpolation=interpolation
        )
        stored = scaled.to_ndarray()
        return np.ascontiguousarray((stored.swapaxes(0, 1) if is_transposed else stored)[::down, ::across])

    def at_most(self, max_width: int, pixel_format: str) -> Pixels:
        """Return the upright picture in its true proportions, no wider than `max_width` pixels."""
        width, height = self.frame.width * self.pixel_aspect, self.frame.height
        if self._orientation()[0]:
            width, height = height, width
        scale = min(max_width / width, 1)
        return self.pixels(max(round(width * scale), 1), max(round(height * scale), 1), pixel_format)
