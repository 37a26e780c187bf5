"""Decoding an audio track so that its times match a player's: silence fills every gap in the timestamps."""

from collections.abc import Iterator
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from pipeline.audio.layout import Part, parts_of
from pipeline.audio.media import SAMPLE_RATE
from pipeline.errors import InputError
from pipeline.formats.recording import MAX_HOURS, NOT_MEDIA, kind_of, open_recording, too_long

BLOCK = SAMPLE_RATE // 10  # The length of a block of audio, in samples (0.1 s).
_JITTER_SECONDS = 0.1  # A timestamp may be off by this much without meaning a gap.
_MIN_START_DELAY_SECONDS = 0.005  # A track that starts later than this gets leading silence.
# If the timestamps step back by more than this, the clock was reset. A smaller step back comes from a sound card whose
# clock runs fast.
_MAX_OVERLAP_SECONDS = 1.0
_MAX_GAP_SECONDS = 3600.0  # If the timestamps step forward by more than this, the clock was reset too.
_FORMATS_WITH_TRACK_DURATION = ("mov", "flac", "caf", "w64", "au")
_FORMATS_WITH_FILE_DURATION = ("matroska", "flv", "asf")


class Timeline:
    """A reader of one audio track, whose number `track` counts from 1.

    Once `blocks` is exhausted, the public attributes report any faults that were found in the file.
    """

    def __init__(self, media: Path, track: int) -> None:
        self._media, self._track = media, track
        # If the file is truncated, a phrase for a message that says how this is known.
        self.truncation: str | None = None
        self.gaps: list[tuple[float, float]] = []  # The start and length of each dropout, in seconds.
        self.joined = 1  # The number of files that were concatenated.
        self.has_short_header = False  # Whether the audio goes on past the end that the header declares.
        self._seconds = 0.0  # The length of the output so far.

    def blocks(self) -> Iterator[NDArray[np.float32]]:
        """Yield the audio at 16 kHz, in arrays of shape (samples, channels) that are at most `BLOCK` long."""
        resampler, audio_format, channels = None, None, 0
        for silence, frame in self._frames():
            if not channels:
                channels, layout = frame.layout.nb_channels, frame.layout
            # Joined recordings can change their rate or layout midway.
            frame_format = frame.sample_rate, frame.layout.name, frame.format.name
            if silence or frame_format != audio_format:
                yield from _resampled(resampler, None)
                resampler, audio_format = av.AudioResampler("flt", layout, SAMPLE_RATE, BLOCK), frame_format
                for remaining in range(round(silence * SAMPLE_RATE), 0, -BLOCK):
                    yield np.zeros((min(remaining, BLOCK), channels), np.float32)
            frame.pts = None
            yield from _resampled(resampler, frame)
        yield from _resampled(resampler, None)

    def _frames(self) -> Iterator[tuple[float, av.AudioFrame]]:
        """Yield each frame of all the file's parts, paired with the seconds of silence that come before it."""
        with open_recording(self._media) as container:
            parts = parts_of(self._media, kind := kind_of(container))
            codec = container.streams.audio[0].codec_context
            raw_pcm_options = {"format": codec.name.removeprefix("pcm_"), "sample_rate": str(codec.sample_rate)}
            raw_pcm_options["ch_layout"] = codec.layout.name
        self.joined = len(parts)
        try:
            for part in parts:
                self.truncation = self.truncation or part.cut_short
                self.has_short_header |= bool(part.unlisted_from)
                options = {"ignore_length": "1"} if part.unlisted_from and kind == "wav" else {}
                span = (part.start, part.end) if len(parts) > 1 else None
                with open_recording(self._media, span, **options) as container:
                    yield from self._frames_on_clock(container, part)
                if part.unlisted_from and kind == "aiff" and raw_pcm_options["format"][1:2].isdigit():
                    with open_recording(self._media, (part.unlisted_from, part.end), **raw_pcm_options) as container:
                        yield from self._frames_on_clock(container, part)
        except av.FFmpegError as error:
            raise InputError(f"{self._media} is damaged or truncated ({error.strerror}). {NOT_MEDIA}") from error

    def _frames_on_clock(
        self, container: av.container.InputContainer, part: Part
    ) -> Iterator[tuple[float, av.AudioFrame]]:
        """Yield one part's frames, each with the silence before it.

        A frame is dropped if its timestamp lies within the audio that has already been yielded.
        """
        # A player's clock starts with the earliest stream.
        offset = self._seconds - max(container.start_time or 0, 0) / av.time_base
        tolerance = _MIN_START_DELAY_SECONDS
        for frame, following in pairwise(chain(self._decoded(container, part), [None])):
            assert frame
            length = frame.samples / frame.sample_rate
            lateness = 0.0 if frame.time is None else frame.time + offset - self._seconds
            # A single wild timestamp is damage, and is ignored. A real jump moves the next frame as well.
            if (
                not following
                or following.time is None
                or following.time + offset - self._seconds < lateness - _JITTER_SECONDS
            ):
                lateness = min(lateness, 0)
            elif following.time + offset - self._seconds - length > -_JITTER_SECONDS:
                lateness = max(lateness, 0)
            if not -_MAX_OVERLAP_SECONDS <= lateness <= _MAX_GAP_SECONDS:
                offset, lateness = offset - lateness, 0
            if lateness < -_JITTER_SECONDS:
                continue
            silence = lateness if lateness > tolerance else 0
            if silence and tolerance == _JITTER_SECONDS:
                self.gaps.append((self._seconds, silence))
            self._seconds, tolerance = self._seconds + silence + length, _JITTER_SECONDS
            if self._seconds > MAX_HOURS * 3600:
                raise too_long(self._media)
            yield silence, frame

    def _decoded(self, container: av.container.InputContainer, part: Part) -> Iterator[av.AudioFrame]:
        """Yield one part's frames, and record a truncation if they end well before the declared duration."""
        kind, tracks = kind_of(container), container.streams.audio
        stream: Any = tracks[min(self._track, len(tracks)) - 1]
        last_end = 0.0
        for packet in container.demux() if kind in _FORMATS_WITH_FILE_DURATION else container.demux(stream):
            if packet.pts is not None and packet.time_base:
                last_end = max(last_end, float((packet.pts + (packet.duration or 0)) * packet.time_base))
            if packet.stream.index == stream.index:
                try:
                    yield from (frame for frame in packet.decode() if isinstance(frame, av.AudioFrame))
                except av.InvalidDataError:
                    continue  # Players skip a bad packet too, and its time becomes silence.
        declared_end = 0.0
        if kind in _FORMATS_WITH_TRACK_DURATION and stream.duration:
            declared_end = float(((stream.start_time or 0) + stream.duration) * stream.time_base)
        elif kind in _FORMATS_WITH_FILE_DURATION:
            declared_end = (container.duration or 0) / av.time_base
        if not part.is_whole and declared_end - last_end > min(0.5 + 0.02 * declared_end, 5):
            self.truncation = self.truncation or f"it declares {declared_end:.0f} s but ends at {last_end:.0f} s"


def _resampled(resampler: av.AudioResampler | None, frame: av.AudioFrame | None) -> Iterator[NDArray[np.float32]]:
    """Yield a frame's resampled blocks. A `frame` of None flushes the resampler."""
    for resampled in resampler.resample(frame) if resampler else ():
        yield np.nan_to_num(resampled.to_ndarray().reshape(resampled.samples, -1), posinf=0, neginf=0)
