"""A lecture's recording in a form that browsers play."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av

from pipeline.formats.recording import kind_of, open_recording, picture_tracks
from pipeline.progress import log
from pipeline.results.folder import LectureFolder

# For each container, as FFmpeg names it: its suffix with and without video, and the codecs that browsers play in it.
_PLAYABLE = {
    "mov": (".mp4", ".m4a", {"h264", "vp9", "av1", "aac", "mp3", "opus"}),
    "matroska": (".webm", ".webm", {"vp8", "vp9", "av1", "opus", "vorbis"}),
    "ogg": ("", ".ogg", {"opus", "vorbis"}),
    "mp3": ("", ".mp3", {"mp3"}),
}
_BITS_A_SECOND = 48_000  # For one channel of speech.


def write_playable(lecture: LectureFolder, stem: Path) -> Path | None:
    """A copy if that will do. Else the sound that was recognised, with the picture if that needs no converting."""
    if not (media := lecture.media()):
        log.warning("Note: the recording of %s is no longer where it was.", lecture.id)
        return _remade(lecture, None, stem)
    with open_recording(media) as source:
        pictures = picture_tracks(source)
        with_video, without, codecs = _PLAYABLE.get(kind_of(source), ("", "", set()))
        streams = [*pictures[:1], *source.streams.audio]
        if len(source.streams.audio) == 1 and all(_codec(stream) in codecs for stream in streams):
            return Path(shutil.copyfile(media, stem.with_suffix(with_video if pictures else without)))
        if pictures and _codec(pictures[0]) in _PLAYABLE["mov"][2]:
            try:
                return _remade(lecture, pictures[0], stem)
            except (av.FFmpegError, ValueError):
                stem.with_suffix(".mp4").unlink(missing_ok=True)
        if pictures:
            log.warning(
                "Note: browsers cannot play the picture of %s, so the site has only its sound. "
                "Convert it to H.264 in MP4, and run the lecture again with --replace.",
                media,
            )
    return _remade(lecture, None, stem)


def _codec(stream: Any) -> str:
    return stream.codec_context.codec.canonical_name if stream.codec_context else ""


def _remade(lecture: LectureFolder, picture: Any, stem: Path) -> Path | None:
    if not (wav := lecture.playable_sound()):
        return None
    target = stem.with_suffix(".mp4" if picture else ".m4a")
    with open_recording(wav) as source, av.open(str(target), "w", options={"movflags": "faststart"}) as output:
        copy = output.add_stream_from_template(picture, opaque=True) if picture else None
        encoder = output.add_stream("aac", source.streams.audio[0].rate, layout="mono", bit_rate=_BITS_A_SECOND)
        packets = _pictures(picture) if picture else iter(())
        waiting = next(packets, None)
        for frame in _frames(source):
            while waiting and (frame is None or waiting.pts * waiting.time_base <= frame.time):
                waiting.stream = copy
                output.mux(waiting)
                waiting = next(packets, None)
            output.mux(encoder.encode(frame))
    return target


def _frames(source: Any) -> Iterator[Any]:
    """None comes last, which flushes an encoder."""
    yield from source.decode(audio=0)
    yield None


def _pictures(stream: Any) -> Iterator[Any]:
    """On the transcript's clock, which starts with the recording."""
    shift = round((stream.container.start_time or 0) / av.time_base / stream.time_base)
    for packet in stream.container.demux(stream):
        if packet.size and packet.pts is not None:
            packet.pts -= shift
            packet.dts = None if packet.dts is None else packet.dts - shift
            yield packet
