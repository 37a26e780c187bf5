"""A track's sound on the player's clock: silence stands wherever the timestamps say that there is none."""

from collections.abc import Iterator
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import av
import numpy as np

from pipeline.audio.layout import Part, parts_of
from pipeline.audio.media import SAMPLE_RATE
from pipeline.errors import InputError
from pipeline.formats.recording import MAX_HOURS, NOT_MEDIA, kind_of, open_recording, too_long

BLOCK = SAMPLE_RATE // 10
_JITTER = 0.1  # Seconds by which a timestamp may be off, like the next three.
_LEAST_DELAY = 0.005  # Of the first sound.
_CLOCK_RESET = 1.0  # Backward. Less is a sound card's clock that runs fast.
_LONGEST_GAP = 3600.0  # A longer one is a new clock, too.
_STATES_TRACK_LENGTH = ("mov", "flac", "caf", "w64", "au")
_STATES_FILE_LENGTH = ("matroska", "flv", "asf")


class Timeline:
    """After `blocks` has run to its end, the attributes say what it found."""

    def __init__(self, media: Path, track: int) -> None:
        self._media, self._track = media, track
        self.truncation: str | None = None
        self.gaps: list[tuple[float, float]] = []  # Start and length of each dropout.
        self.joined = 1
        self.has_short_header = False
        self._seconds = 0.0

    def blocks(self) -> Iterator[np.ndarray]:
        """Arrays of shape (samples, channels), at most `BLOCK` long."""
        resampler, shape, channels = None, None, 0
        for silence, frame in self._frames():
            if not channels:
                channels, layout = frame.layout.nb_channels, frame.layout
            # Joined recordings can change their rate or layout midway.
            frame_shape = frame.sample_rate, frame.layout.name, frame.format.name
            if silence or frame_shape != shape:
                yield from _resampled(resampler, None)
                resampler, shape = av.AudioResampler("flt", layout, SAMPLE_RATE, BLOCK), frame_shape
                for left in range(round(silence * SAMPLE_RATE), 0, -BLOCK):
                    yield np.zeros((min(left, BLOCK), channels), np.float32)
            frame.pts = None
            yield from _resampled(resampler, frame)
        yield from _resampled(resampler, None)

    def _frames(self) -> Iterator[tuple[float, av.AudioFrame]]:
        """Each frame, after so many seconds of silence."""
        with open_recording(self._media) as container:
            parts = parts_of(self._media, kind := kind_of(container))
            codec = container.streams.audio[0].codec_context
            raw = {"format": codec.name.removeprefix("pcm_"), "sample_rate": str(codec.sample_rate)}
            raw["ch_layout"] = codec.layout.name
        self.joined = len(parts)
        try:
            for part in parts:
                self.truncation = self.truncation or part.cut_short
                self.has_short_header |= bool(part.unlisted_from)
                options = {"ignore_length": "1"} if part.unlisted_from and kind == "wav" else {}
                span = (part.start, part.end) if len(parts) > 1 else None
                with open_recording(self._media, span, **options) as container:
                    yield from self._placed(container, part)
                if part.unlisted_from and kind == "aiff" and raw["format"][1:2].isdigit():
                    with open_recording(self._media, (part.unlisted_from, part.end), **raw) as container:
                        yield from self._placed(container, part)
        except av.FFmpegError as error:
            raise InputError(f"{self._media} is damaged or truncated ({error.strerror}). {NOT_MEDIA}") from error

    def _placed(self, container: av.container.InputContainer, part: Part) -> Iterator[tuple[float, av.AudioFrame]]:
        # A player's clock starts with the earliest stream.
        offset = self._seconds - max(container.start_time or 0, 0) / av.time_base
        tolerance = _LEAST_DELAY
        for frame, following in pairwise(chain(self._decoded(container, part), [None])):
            assert frame
            length = frame.samples / frame.sample_rate
            late = 0.0 if frame.time is None else frame.time + offset - self._seconds
            # One wild timestamp is damage. A real jump moves the next frame as well.
            if not following or following.time is None or following.time + offset - self._seconds < late - _JITTER:
                late = min(late, 0)
            elif following.time + offset - self._seconds - length > -_JITTER:
                late = max(late, 0)
            if not -_CLOCK_RESET <= late <= _LONGEST_GAP:
                offset, late = offset - late, 0
            if late < -_JITTER:
                continue
            silence = late if late > tolerance else 0
            if silence and tolerance == _JITTER:
                self.gaps.append((self._seconds, silence))
            self._seconds, tolerance = self._seconds + silence + length, _JITTER
            if self._seconds > MAX_HOURS * 3600:
                raise too_long(self._media)
            yield silence, frame

    def _decoded(self, container: av.container.InputContainer, part: Part) -> Iterator[av.AudioFrame]:
        kind, tracks = kind_of(container), container.streams.audio
        stream: Any = tracks[min(self._track, len(tracks)) - 1]
        reached = 0.0
        for packet in container.demux() if kind in _STATES_FILE_LENGTH else container.demux(stream):
            if packet.pts is not None and packet.time_base:
                reached = max(reached, float((packet.pts + (packet.duration or 0)) * packet.time_base))
            if packet.stream.index == stream.index:
                try:
                    yield from (frame for frame in packet.decode() if isinstance(frame, av.AudioFrame))
                except av.InvalidDataError:
                    continue  # Players skip a bad packet too, and its time becomes silence.
        stated = 0.0
        if kind in _STATES_TRACK_LENGTH and stream.duration:
            stated = float(((stream.start_time or 0) + stream.duration) * stream.time_base)
        elif kind in _STATES_FILE_LENGTH:
            stated = (container.duration or 0) / av.time_base
        if not part.is_whole and stated - reached > min(0.5 + 0.02 * stated, 5):
            self.truncation = self.truncation or f"it declares {stated:.0f} s but ends at {reached:.0f} s"


def _resampled(resampler: av.AudioResampler | None, frame: av.AudioFrame | None) -> Iterator[np.ndarray]:
    for out in resampler.resample(frame) if resampler else ():
        yield np.nan_to_num(out.to_ndarray().reshape(out.samples, -1), posinf=0, neginf=0)
