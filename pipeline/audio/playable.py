"""Writing a recording anew for browsers: one picture track, one sound track, no tags, and its index at the front.

Packets are copied where that will do. A picture is encoded again only to blank parts of it, or if it cannot be copied.
"""

import heapq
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
Timed = Iterator[tuple[float, Any]]  # Packets or frames, each after its time in seconds.

_EIGHT_BITS = ("yuv420p", "yuvj420p")
_PIXEL_FORMATS = {  # That all the usual browsers play, for each codec.
    "h264": _EIGHT_BITS,
    "vp8": _EIGHT_BITS,
    "vp9": (*_EIGHT_BITS, "yuv420p10le"),
    "av1": (*_EIGHT_BITS, "yuv420p10le"),
}
_H264_PROFILES = ("Baseline", "Constrained Baseline", "Main", "High")
_SOUND_ONLY_SUFFIXES = {"aac": ".m4a", "mp3": ".mp3", "opus": ".ogg"}
SOUND_SUFFIXES = frozenset(_SOUND_ONLY_SUFFIXES.values())
_COPIED_SOUND = {".mp4": ("aac", "mp3"), ".webm": ("opus",), ".m4a": ("aac",), ".mp3": ("mp3",), ".ogg": ("opus",)}
_MUXER_OPTIONS = {
    ".mp4": {"movflags": "faststart"},
    ".m4a": {"movflags": "faststart"},
    ".webm": {"cues_to_front": "1"},
    ".mp3": {"id3v2_version": "0"},
    ".ogg": {},
}
_BITS_A_SECOND = 48_000  # For one channel of speech.
# With a53cc, the encoder would carry over any captions that are embedded in the frames.
_X264_OPTIONS = {"preset": "veryfast", "crf": "25", "a53cc": "0"}
_TICK = Fraction(1, 1000)  # Of an encoded picture's clock, in seconds.
_MOST_STRETCH = Fraction(4)  # Of a pixel's shape. A damaged header must not ask for a vast frame.
_TURNS = {90: ["transpose=cclock"], 180: ["hflip", "vflip"], 270: ["transpose=clock"]}  # By degrees anticlockwise.


def picture_problem(media: Path, track: int) -> str | None:
    """Return the format of a picture track, counted from 0, if browsers do not play it."""
    with open_recording(media) as container:
        stream = picture_tracks(container)[track]
        if (codec := _codec(stream)) not in _PIXEL_FORMATS:
            return codec.upper() or "an unknown codec"
        pixels, profile = stream.codec_context.pix_fmt, stream.codec_context.profile
        is_usual = pixels in _PIXEL_FORMATS[codec] and (codec != "h264" or profile in _H264_PROFILES)
        return None if is_usual else f"{codec.upper()} {profile or ''} with {pixels} pixels"


def has_playable_sound(media: Path, picture: int | None) -> bool:
    """Tell whether the recording has one audio track, which can be copied beside that picture track."""
    with open_recording(media) as container:
        sound = _codec(container.streams.audio[0]) if len(container.streams.audio) == 1 else ""
        shown = "" if picture is None else _codec(picture_tracks(container)[picture])
        return sound in _COPIED_SOUND[_suffix(shown, sound)]


def write_silenced(wav: Path, target: Path, spans: Sequence[Span]) -> None:
    """Copy a 16-bit mono WAV, with digital silence in some spans."""
    shutil.copyfile(wav, target)
    with target.open("r+b") as file, wave.open(file, "rb") as sound:
        rate, length, first_byte = sound.getframerate(), sound.getnframes(), file.tell()
        for start, end in spans:
            first, last = (min(round(time * rate), length) for time in (start, end))
            file.seek(first_byte + 2 * first)
            for left in range(last - first, 0, -rate):
                file.write(bytes(2 * min(left, rate)))


def write_playable(
    stem: Path,
    sound: Path,
    media: Path | None = None,
    picture: int | None = None,
    blanked: Sequence[Span] | None = None,
) -> Path:
    """Write a file at `stem`, with the suffix that suits its codecs, and return its path.

    `sound` is the recording itself, if it `has_playable_sound`, or else a WAV. `picture` is a track of `media`. With
    `blanked`, the picture is encoded again, and is black in those spans.
    """
    with ExitStack() as stack:
        # Each track is read through a container of its own, so that the two can be merged by time.
        audio = stack.enter_context(open_recording(sound)).streams.audio[0]
        video = None
        if media and picture is not None:
            video = picture_tracks(stack.enter_context(open_recording(media)))[picture]
        suffix = _suffix("" if video is None else _codec(video) if blanked is None else "h264", _codec(audio))
        target = stem.with_name(stem.name + suffix)
        options = _MUXER_OPTIONS[suffix] | {"fflags": "+bitexact"}  # That leaves out even the muxer's own name.
        output = stack.enter_context(av.open(str(target), "w", options=options))
        tracks = []
        if video is not None:
            tracks.append(_copied(video, output) if blanked is None else _encoded_picture(video, output, blanked))
        is_copied = _codec(audio) in _COPIED_SOUND[suffix]
        tracks.append(_copied(audio, output) if is_copied else _encoded_sound(audio, output, suffix))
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


def _origin(stream: Any) -> float:
    """Return the time at which the transcript's clock starts: that of the recording's earliest stream."""
    return float(max(stream.container.start_time or 0, 0) / av.time_base)


def _copied(source: Any, output: Any) -> Timed:
    """Add a stream to the output at once, and return its packets."""
    if source.type == "video" and kind_of(source.container) == "avi" and source.codec_context.has_b_frames:
        raise ValueError("AVI does not store when reordered frames are to be shown")
    copy = output.add_stream_from_template(source, opaque=True)
    shift, tick = round(_origin(source) / source.time_base), float(source.time_base)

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


def _encoded_sound(source: Any, output: Any, suffix: str) -> Timed:
    encoder = output.add_stream("libopus" if suffix == ".webm" else "aac", source.rate, layout="mono")
    encoder.bit_rate = _BITS_A_SECOND
    return _encoded(encoder, source.container.decode(source))


def _encoded(encoder: Any, frames: Iterator[Any]) -> Timed:
    for frame in chain(frames, [None]):  # None flushes an encoder.
        yield from ((float(packet.dts * packet.time_base), packet) for packet in encoder.encode(frame))


def _encoded_picture(source: Any, output: Any, blanked: Sequence[Span]) -> Timed:
    decoded = _decoded(source)
    if (first := next(decoded, None)) is None:
        raise ValueError("it has no frame that can be decoded")
    upright = _Upright(first[1], source.sample_aspect_ratio or Fraction(1))
    encoder = output.add_stream("libx264", source.average_rate or 25, options=_X264_OPTIONS)
    encoder.width, encoder.height, encoder.pix_fmt = upright.width, upright.height, "yuv420p"
    encoder.codec_context.time_base = _TICK
    black = av.VideoFrame.from_ndarray(np.zeros((upright.height, upright.width, 3), np.uint8)).reformat(
        format="yuv420p"
    )

    def frames() -> Iterator[Any]:
        last_tick = -1
        for time, frame in _with_blanks(chain([first], decoded), blanked):
            shown = black if frame is None else upright.of(frame)
            last_tick = max(round(time / _TICK), last_tick + 1)
            shown.pts, shown.time_base, shown.pict_type = last_tick, _TICK, av.video.frame.PictureType.NONE
            yield shown

    return _encoded(encoder, frames())


def _decoded(source: Any) -> Timed:
    """Yield each frame with its time on the transcript's clock. Damaged packets are skipped, as players skip them."""
    origin, step, time = _origin(source), 1 / float(source.average_rate or 25), 0.0
    for packet in source.container.demux(source):
        try:
            frames = packet.decode()
        except av.InvalidDataError:
            continue
        for frame in frames:
            time = time + step if frame.time is None else max(frame.time - origin, time)
            yield time, frame


def _with_blanks(frames: Timed, blanked: Sequence[Span]) -> Timed:
    """Yield the frames, with None for those in a span.

    A screen recorder writes no frame while nothing moves. So each span's start gets a blank of its own, and its end
    gets the frame that was standing then.
    """
    edges = sorted([*((start, True) for start, _ in blanked), *((end, False) for _, end in blanked)], reverse=True)
    is_blank, standing = False, None
    for time, frame in frames:
        while edges and edges[-1][0] <= time:
            edge, is_blank = edges.pop()
            if edge < time - _TICK:
                yield edge, None if is_blank else standing
        standing = frame
        yield time, None if is_blank else frame
    for edge, is_blank in reversed(edges):
        yield edge, None if is_blank else standing


class _Upright:
    """Turns frames as a player would, and gives them square pixels and the even size that H.264 needs."""

    def __init__(self, first: Any, pixel_aspect: Fraction) -> None:
        pixel_aspect = min(max(pixel_aspect, 1 / _MOST_STRETCH), _MOST_STRETCH)
        self._size = max(round(first.width * pixel_aspect / 2), 1) * 2, max(first.height // 2, 1) * 2
        degrees = round(first.rotation / 90) * 90 % 360
        self.width, self.height = self._size[::-1] if degrees in (90, 270) else self._size
        self._graph = None
        if degrees:
            self._graph = graph = av.filter.Graph()
            width, height = self._size
            buffer = graph.add_buffer(width=width, height=height, format=av.VideoFormat("yuv420p"), time_base=_TICK)
            turns = [graph.add(*turn.split("=")) for turn in _TURNS[degrees]]
            graph.link_nodes(buffer, *turns, graph.add("buffersink")).configure()

    def of(self, frame: Any) -> Any:
        frame = frame.reformat(*self._size, "yuv420p")
        if not self._graph:
            return frame
        self._graph.push(frame)
        return self._graph.pull()
