"""Rewriting a recording for browsers: at most one video track, one audio track, no tags, and the index at the front.

Packets are copied where possible. Video is encoded again only to blank parts of it, or if it cannot be copied.
"""

import heapq
import math
import shutil
import wave
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from fractions import Fraction
from itertools import chain
from operator import itemgetter
from pathlib import Path
from typing import Any

import av
import numpy as np

from pipeline.formats.recording import kind_of, open_recording, picture_tracks
from pipeline.progress import Progress

Span = tuple[float, float]  # A start and an end, in seconds.
Timed = Iterator[tuple[float, Any]]  # Packets or frames, each paired with its time in seconds.

_8_BIT_FORMATS = ("yuv420p", "yuvj420p")
# For each codec, the pixel formats that all the usual browsers play.
_PIXEL_FORMATS = {
    "h264": _8_BIT_FORMATS,
    "vp8": _8_BIT_FORMATS,
    "vp9": (*_8_BIT_FORMATS, "yuv420p10le"),
    "av1": (*_8_BIT_FORMATS, "yuv420p10le"),
}
_H264_PROFILES = ("Baseline", "Constrained Baseline", "Main", "High")
_SOUND_ONLY_SUFFIXES = {"aac": ".m4a", "mp3": ".mp3", "opus": ".ogg"}
SOUND_SUFFIXES = frozenset(_SOUND_ONLY_SUFFIXES.values())
_COPYABLE_AUDIO_CODECS = {
    ".mp4": ("aac", "mp3"),
    ".webm": ("opus",),
    ".m4a": ("aac",),
    ".mp3": ("mp3",),
    ".ogg": ("opus",),
}
_MUXER_OPTIONS = {
    ".mp4": {"movflags": "faststart"},
    ".m4a": {"movflags": "faststart"},
    ".webm": {"cues_to_front": "1"},
    ".mp3": {"id3v2_version": "0"},
    ".ogg": {},
}
_AUDIO_BIT_RATE = 48_000  # Bits per second, for one channel of speech.
# a53cc is off, or the encoder would carry over any captions that are embedded in the frames.
_X264_OPTIONS = {"preset": "veryfast", "crf": "25", "a53cc": "0"}
_TIME_BASE = Fraction(1, 1000)  # Seconds per tick of encoded video.
_MAX_PIXEL_ASPECT = Fraction(4)  # This limit stops a damaged header from asking for a huge frame.
# Keys are degrees anticlockwise.
_ROTATION_FILTERS = {90: ["transpose=cclock"], 180: ["hflip", "vflip"], 270: ["transpose=clock"]}


def picture_problem(media: Path, track: int) -> str | None:
    """Describe the format of a video track, counted from 0, if browsers cannot play it. Otherwise return None."""
    with open_recording(media) as container:
        stream = picture_tracks(container)[track]
        if (codec := _codec(stream)) not in _PIXEL_FORMATS:
            return codec.upper() or "an unknown codec"
        pixels, profile = stream.codec_context.pix_fmt, stream.codec_context.profile
        is_usual = pixels in _PIXEL_FORMATS[codec] and (codec != "h264" or profile in _H264_PROFILES)
        return None if is_usual else f"{codec.upper()} {profile or ''} with {pixels} pixels"


def has_playable_sound(media: Path, picture: int | None) -> bool:
    """Tell whether the recording has exactly one audio track, which browsers can play without it being re-encoded.

    `picture` is the index of the video track that will share the output file, or None for a file with only sound.
    """
    with open_recording(media) as container:
        audio_codec = _codec(container.streams.audio[0]) if len(container.streams.audio) == 1 else ""
        video_codec = "" if picture is None else _codec(picture_tracks(container)[picture])
        return audio_codec in _COPYABLE_AUDIO_CODECS[_suffix(video_codec, audio_codec)]


def write_silenced(wav: Path, target: Path, spans: Sequence[Span]) -> None:
    """Copy a 16-bit mono WAV, with digital silence in some spans."""
    shutil.copyfile(wav, target)
    with target.open("r+b") as file, wave.open(file, "rb") as sound:
        rate, length, first_byte = sound.getframerate(), sound.getnframes(), file.tell()
        for start, end in spans:
            first, last = (round(min(time * rate, length)) for time in (start, end))
            file.seek(first_byte + 2 * first)
            for remaining in range(last - first, 0, -rate):
                file.write(bytes(2 * min(remaining, rate)))


def write_playable(
    stem: Path,
    sound: Path,
    media: Path | None = None,
    picture: int | None = None,
    blanked: Sequence[Span] | None = None,
) -> Path:
    """Write a file at `stem`, with the suffix that suits its codecs, and return its path.

    `sound` is the recording itself if `has_playable_sound` is true of it, or else a WAV. `picture` is the index of a
    video track of `media`. If `blanked` is given, the video is encoded again, and is black in those spans. A span that
    reaches the end of the recording must end at `math.inf`, or else the video's last frame would be shown when the span
    ends.
    """
    with ExitStack() as stack:
        # Each track is read through a container of its own, so that the two can be merged by time.
        audio = stack.enter_context(open_recording(sound)).streams.audio[0]
        video = None
        if media and picture is not None:
            video = picture_tracks(stack.enter_context(open_recording(media)))[picture]
        video_codec = ""
        if video is not None:
            video_codec = _codec(video) if blanked is None else "h264"
        suffix = _suffix(video_codec, _codec(audio))
        target = stem.with_name(stem.name + suffix)
        options = _MUXER_OPTIONS[suffix] | {"fflags": "+bitexact"}  # This flag omits even the muxer's own name.
        output = stack.enter_context(av.open(str(target), "w", options=options))
        tracks = []
        if video is not None:
            tracks.append(_copy_stream(video, output) if blanked is None else _encode_video(video, output, blanked))
        is_copied = _codec(audio) in _COPYABLE_AUDIO_CODECS[suffix]
        tracks.append(_copy_stream(audio, output) if is_copied else _encode_audio(audio, output, suffix))
        progress = Progress(f"{(media or sound).name}: minutes written for browsers")
        for time, packet in heapq.merge(*tracks, key=itemgetter(0)):
            progress.update(int(time // 60))
            output.mux(packet)
    return target


def _codec(stream: Any) -> str:
    return str(stream.codec_context.codec.canonical_name) if stream.codec_context else ""


def _suffix(picture_codec: str, sound_codec: str) -> str:
    if not picture_codec:
        return _SOUND_ONLY_SUFFIXES.get(sound_codec, ".m4a")
    return ".webm" if picture_codec == "vp8" or (picture_codec != "h264" and sound_codec == "opus") else ".mp4"


def _start_time(stream: Any) -> float:
    """Return the start time of the recording's earliest stream, in seconds, which is time 0 in the transcript."""
    return float(max(stream.container.start_time or 0, 0) / av.time_base)


def _copy_stream(source: Any, output: Any) -> Timed:
    """Add a copy of a stream to the output immediately, and return an iterator over its retimed packets."""
    if source.type == "video" and kind_of(source.container) == "avi" and source.codec_context.has_b_frames:
        raise ValueError("AVI does not store when reordered frames are to be shown")
    copy = output.add_stream_from_template(source, opaque=True)
    shift, tick = round(_start_time(source) / source.time_base), float(source.time_base)

    def packets() -> Timed:
        for packet in source.container.demux(source):
            if packet.size:
                if packet.pts is None:
                    raise ValueError("its packets have no times")
                packet.pts -= shift
                packet.dts = None if packet.dts is None else packet.dts - shift
                packet.stream = copy
                yield tick * (packet.pts if packet.dts is None else packet.dts), packet

    return packets()


def _encode_audio(source: Any, output: Any, suffix: str) -> Timed:
    encoder = output.add_stream("libopus" if suffix == ".webm" else "aac", source.rate, layout="mono")
    encoder.bit_rate = _AUDIO_BIT_RATE
    return _encode_frames(encoder, source.container.decode(source))


def _encode_frames(encoder: Any, frames: Iterator[Any]) -> Timed:
    for frame in chain(frames, [None]):  # None flushes an encoder.
        yield from ((float(packet.dts * packet.time_base), packet) for packet in encoder.encode(frame))


def _encode_video(source: Any, output: Any, blanked: Sequence[Span]) -> Timed:
    """Add an H.264 stream to the output, and return its packets, which are black in the blanked spans."""
    decoded = _decode_video(source)
    if (first := next(decoded, None)) is None:
        raise ValueError("it has no frame that can be decoded")
    normaliser = _FrameNormaliser(first[1], source.sample_aspect_ratio or Fraction(1))
    encoder = output.add_stream("libx264", source.average_rate or 25, options=_X264_OPTIONS)
    encoder.width, encoder.height, encoder.pix_fmt = normaliser.width, normaliser.height, "yuv420p"
    encoder.codec_context.time_base = _TIME_BASE
    black = av.VideoFrame.from_ndarray(np.zeros((normaliser.height, normaliser.width, 3), np.uint8)).reformat(
        format="yuv420p"
    )

    def frames() -> Iterator[Any]:
        last_tick = -1
        for time, frame in _with_blanks(chain([first], decoded), blanked):
            output_frame = black if frame is None else normaliser.normalise(frame)
            last_tick = max(round(time / _TIME_BASE), last_tick + 1)
            output_frame.pts, output_frame.time_base, output_frame.pict_type = (
                last_tick,
                _TIME_BASE,
                av.video.frame.PictureType.NONE,
            )
            yield output_frame

    return _encode_frames(encoder, frames())


def _decode_video(source: Any) -> Timed:
    """Yield each frame with its time on the transcript's clock. Damaged packets are skipped, as players skip them."""
    origin, step, time = _start_time(source), 1 / float(source.average_rate or 25), 0.0
    for packet in source.container.demux(source):
        try:
            frames = packet.decode()
        except av.InvalidDataError:
            continue
        for frame in frames:
            time = time + step if frame.time is None else max(frame.time - origin, time)
            yield time, frame


def _with_blanks(frames: Timed, blanked: Sequence[Span]) -> Timed:
    """Yield the frames, with None in place of those in a blanked span.

    A screen recorder writes no frame while nothing moves. So a None is inserted at each span's start, and the frame
    that would have been on screen is inserted at the span's end.
    """
    starts = [(start, True) for start, _ in blanked]
    ends = [(end, False) for _, end in blanked if math.isfinite(end)]
    edges = sorted([*starts, *ends], reverse=True)
    is_blank, on_screen = False, None
    for time, frame in frames:
        while edges and edges[-1][0] <= time:
            edge, is_blank = edges.pop()
            if edge < time - _TIME_BASE:
                yield edge, None if is_blank else on_screen
        on_screen = frame
        yield time, None if is_blank else frame
    for edge, is_blank in reversed(edges):
        yield edge, None if is_blank else on_screen


class _FrameNormaliser:
    """Rotates frames as a player would, and gives them square pixels and the even size that H.264 needs."""

    def __init__(self, first: Any, pixel_aspect: Fraction) -> None:
        pixel_aspect = min(max(pixel_aspect, 1 / _MAX_PIXEL_ASPECT), _MAX_PIXEL_ASPECT)
        self._size = max(round(first.width * pixel_aspect / 2), 1) * 2, max(first.height // 2, 1) * 2
        degrees = round(first.rotation / 90) * 90 % 360
        self.width, self.height = self._size[::-1] if degrees in (90, 270) else self._size
        self._graph = None
        if degrees:
            self._graph = graph = av.filter.Graph()
            width, height = self._size
            buffer = graph.add_buffer(
                width=width, height=height, format=av.VideoFormat("yuv420p"), time_base=_TIME_BASE
            )
            filters = [graph.add(*specification.split("=")) for specification in _ROTATION_FILTERS[degrees]]
            graph.link_nodes(buffer, *filters, graph.add("buffersink")).configure()

    def normalise(self, frame: Any) -> Any:
        frame = frame.reformat(*self._size, "yuv420p")
        if not self._graph:
            return frame
        self._graph.push(frame)
        return self._graph.pull()
