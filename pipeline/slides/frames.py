"""A video's picture at even steps of time, wherever its encoder put keyframes and however many frames it has."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import av
import numpy as np
from av.video.reformatter import VideoReformatter

from pipeline.slides.picture import Picture

STEP = 0.5  # Seconds.
WIDTH, HEIGHT = 320, 180  # At which frames are compared.
_MANY_FRAMES = 10  # A second. Then those that no other depends on need not be decoded.


@dataclass(frozen=True)
class Sample:
    time: float
    grey: np.ndarray
    picture: Picture  # Whole, for reading.


class Sampler:
    def __init__(self, stream: Any) -> None:
        self._stream, self.damaged_at = stream, list[float]()
        stream.codec_context.thread_count = 1  # Workers are the unit of parallelism.
        if (stream.average_rate or 0) >= _MANY_FRAMES:
            stream.codec_context.skip_frame = "NONREF"

    def samples(self, seconds: float) -> Iterator[Sample]:
        """A screen recorder may write no frame while nothing moves, so the last one stands until the next."""
        shrink, tick, shown = VideoReformatter(), 0, None
        for time, frame in self._frames(seconds):
            grey = None
            while shown is not None and tick * STEP < min(time, seconds):
                if grey is None:
                    grey = shown.pixels(WIDTH, HEIGHT, "gray", shrink).astype(np.int16)
                yield Sample(tick * STEP, grey, shown)
                tick += 1
            shown = None if frame is None else Picture.of(frame, self._stream)

    def _frames(self, seconds: float) -> Iterator[tuple[float, Any]]:
        """On the transcript's clock, which starts with the recording."""
        container, time = self._stream.container, 0.0
        origin = (container.start_time or 0) / av.time_base
        for packet in container.demux(self._stream):
            try:
                frames = packet.decode()
            except av.FFmpegError:
                self.damaged_at = self.damaged_at or [time]
                continue
            for frame in frames:
                time = time if frame.time is None else frame.time - origin
                yield time, frame
        yield seconds, None
