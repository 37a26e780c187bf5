"""Sampling a video's picture at even steps of time, whatever its frame rate and keyframes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import av
import numpy as np
import numpy.typing as npt
from av.video.reformatter import VideoReformatter

from pipeline.slides.picture import Picture

STEP = 0.5  # Seconds between samples.
WIDTH, HEIGHT = 320, 180  # The size in pixels at which frames are compared.
_SKIPPING_FRAME_RATE = 10  # From this frame rate up, frames that no other frame depends on are not decoded.


@dataclass(frozen=True)
class Sample:
    """The picture at one time, in seconds."""

    time: float
    grey: npt.NDArray[np.int16]  # A small grey copy, for comparing with other samples.
    picture: Picture  # The full frame, for OCR.


class Sampler:
    """Decodes a video stream, and yields a sample every `STEP` seconds."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.damaged_at: list[float] = []  # The time of the first packet that could not be decoded, if any.
        stream.codec_context.thread_count = 1  # Parallelism comes from worker processes.
        if (stream.average_rate or 0) >= _SKIPPING_FRAME_RATE:
            stream.codec_context.skip_frame = "NONREF"

    def samples(self, seconds: float) -> Iterator[Sample]:
        """Yield the samples of the first `seconds` of the video.

        A screen recorder may write no frame while nothing moves, so each frame is repeated until the next one.
        """
        scaler, step_count, shown = VideoReformatter(), 0, None
        for time, frame in self._frames(seconds):
            grey = None
            while shown is not None and step_count * STEP < min(time, seconds):
                if grey is None:
                    grey = shown.pixels(WIDTH, HEIGHT, "gray", scaler).astype(np.int16)
                yield Sample(step_count * STEP, grey, shown)
                step_count += 1
            shown = None if frame is None else Picture.of(frame, self._stream)

    def _frames(self, seconds: float) -> Iterator[tuple[float, Any]]:
        """Yield each frame with its time from the start of the recording, and finally `seconds` with None."""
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
