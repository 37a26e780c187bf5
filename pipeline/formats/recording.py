"""Opening a user's recording, and reading its tracks and duration from its header."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import av

from pipeline.errors import InputError
from pipeline.language.codes import code_of
from pipeline.language.current import language

MAX_HOURS = 24
NOT_MEDIA = "Check that it is a complete audio or video file that a player can open."
# In these formats, FFmpeg estimates the duration from the bit rate of the first moments.
_ESTIMATED_DURATION_FORMATS = ("mp3", "aac", "ac3", "eac3", "amr", "dts", "loas")
_COMMENTARY_FLAGS = av.stream.Disposition.comment | av.stream.Disposition.visual_impaired


@dataclass(frozen=True)
class Track:
    """An audio track of a recording."""

    number: int  # Counted from 1, among the audio tracks.
    language: str  # Empty if it is not tagged.
    is_default: bool
    is_commentary: bool  # Whether it is marked as a commentary or an audio description.

    @property
    def is_in_the_language(self) -> bool:
        return code_of(self.language) == language().code


def open_recording(media: Path, span: tuple[int, int] | None = None, **options: str) -> av.container.InputContainer:
    """Open a recording that has an audio track, or raise `InputError`.

    `span` limits reading to a range of bytes. `options` go to FFmpeg's demuxer, except for `format`, which chooses the
    demuxer.
    """
    # A playlist can point at other hosts, so only the protocols for local files are allowed.
    address, protocols = f"file:{media.absolute()}", "file"
    if span:
        address, protocols = f"subfile,,start,{span[0]},end,{span[1]},,:{address}", "file,subfile"
    try:
        format_name = options.pop("format", None)
        options["protocol_whitelist"] = protocols
        container = av.open(address, "r", format_name, options=options, metadata_errors="replace")
    except av.FFmpegError as error:
        raise InputError(f"{media} cannot be read ({error.strerror}). {NOT_MEDIA}") from error
    if not container.streams.audio:
        container.close()
        raise InputError(f"{media} has no audio track. Supply the file that holds the sound.")
    return container


def kind_of(container: av.container.InputContainer) -> str:
    """Return FFmpeg's short name for a container's format, such as "mp3"."""
    return container.format.name.partition(",")[0]


def picture_tracks(container: av.container.InputContainer) -> list[Any]:
    """Return the video streams, without cover art."""
    return [stream for stream in container.streams.video if not stream.disposition & av.stream.Disposition.attached_pic]


def has_video(media: Path) -> bool:
    with open_recording(media) as container:
        return bool(picture_tracks(container))


def stated_seconds(media: Path) -> float | None:
    """Return the duration in a recording's header, which may be an estimate, or None if it has none."""
    with open_recording(media) as container:
        return container.duration / av.time_base if container.duration else None


def too_long(media: Path) -> InputError:
    return InputError(f"{media} is longer than {MAX_HOURS} hours. Split it into shorter recordings.")


def checked_tracks(media: Path, wanted: int | None = None) -> list[Track]:
    """Return a recording's audio tracks, or only the track whose number, counted from 1, is `wanted`.

    A recording that is too long or lacks that track is refused here, before any decoding.
    """
    with open_recording(media) as container:
        if _is_too_long(container):
            raise too_long(media)
        tracks = [_track(number, stream) for number, stream in enumerate(container.streams.audio, 1)]
    if wanted and wanted > len(tracks):
        raise InputError(f"{media} has no audio track {wanted}. Give --audio-track a number from 1 to {len(tracks)}.")
    return [tracks[wanted - 1]] if wanted else tracks


def _track(number: int, stream: Any) -> Track:
    language = "".join(filter(str.isprintable, stream.language or ""))[:20].lower()
    is_default = bool(stream.disposition & av.stream.Disposition.default)
    return Track(
        number, "" if language == "und" else language, is_default, bool(stream.disposition & _COMMENTARY_FLAGS)
    )


def _is_too_long(container: av.container.InputContainer) -> bool:
    limit, seconds = MAX_HOURS * 3600, (container.duration or 0) / av.time_base
    if seconds <= limit:
        return False
    if kind_of(container) not in _ESTIMATED_DURATION_FORMATS:
        # Some formats state the time at which the stream ends, and a live stream's clock may not start at zero.
        return seconds - (container.start_time or 0) / av.time_base > limit
    # A quiet opening has a low bit rate, which inflates FFmpeg's estimate. So the duration is estimated again, from the
    # number of bytes in the first hour.
    stream = container.streams.audio[0]
    for packet in container.demux(stream):
        if packet.pts and packet.pos and stream.time_base and packet.pts * stream.time_base >= 3600:
            return (container.size or 0) / packet.pos > MAX_HOURS
    return False
