"""Opening a user's recording, and what its header tells."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import av

from pipeline.errors import InputError
from pipeline.language.codes import code_of
from pipeline.language.current import language

MAX_HOURS = 24
NOT_MEDIA = "Check that it is a complete audio or video file that a player can open."
# For these, FFmpeg guesses the duration from the bit rate of the first moments.
_ESTIMATED = ("mp3", "aac", "ac3", "eac3", "amr", "dts", "loas")
_SIDE_TRACKS = av.stream.Disposition.comment | av.stream.Disposition.visual_impaired


@dataclass(frozen=True)
class Track:
    number: int  # Among the audio tracks, from 1.
    language: str  # Empty if it is not tagged.
    is_default: bool
    is_commentary: bool

    @property
    def is_in_the_language(self) -> bool:
        return code_of(self.language) == language().code


def open_recording(media: Path, span: tuple[int, int] | None = None, **options: str) -> av.container.InputContainer:
    """`span` limits it to those bytes. `options` are the demuxer's, and `format` names one."""
    # Playlists are text files that point at other files and hosts; a recording never needs them.
    address, protocols = f"file:{media.absolute()}", "file"
    if span:
        address, protocols = f"subfile,,start,{span[0]},end,{span[1]},,:{address}", "file,subfile"
    try:
        form = options.pop("format", None)
        options["protocol_whitelist"] = protocols
        container = av.open(address, "r", form, options=options, metadata_errors="replace")
    except av.FFmpegError as error:
        raise InputError(f"{media} cannot be read ({error.strerror}). {NOT_MEDIA}") from error
    if not container.streams.audio:
        container.close()
        raise InputError(f"{media} has no audio track. Supply the file that holds the sound.")
    return container


def kind_of(container: av.container.InputContainer) -> str:
    return container.format.name.partition(",")[0]


def picture_tracks(container: av.container.InputContainer) -> list[Any]:
    """Cover art does not count."""
    return [stream for stream in container.streams.video if not stream.disposition & av.stream.Disposition.attached_pic]


def has_video(media: Path) -> bool:
    with open_recording(media) as container:
        return bool(picture_tracks(container))


def stated_seconds(media: Path) -> float | None:
    """The duration in its header, which may be an estimate."""
    with open_recording(media) as container:
        return container.duration / av.time_base if container.duration else None


def too_long(media: Path) -> InputError:
    return InputError(f"{media} is longer than {MAX_HOURS} hours. Split it into shorter recordings.")


def checked_tracks(media: Path, wanted: int | None = None) -> list[Track]:
    """Its audio tracks, or the one that is wanted. What cannot be transcribed is refused here, before any decoding."""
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
    return Track(number, "" if language == "und" else language, is_default, bool(stream.disposition & _SIDE_TRACKS))


def _is_too_long(container: av.container.InputContainer) -> bool:
    limit, seconds = MAX_HOURS * 3600, (container.duration or 0) / av.time_base
    if seconds <= limit:
        return False
    if kind_of(container) not in _ESTIMATED:
        # Some formats state when a stream ends, and a live one can start late on its clock.
        return seconds - (container.start_time or 0) / av.time_base > limit
    # A quiet opening has a low bit rate, so the estimate is made again from the first hour.
    stream = container.streams.audio[0]
    for packet in container.demux(stream):
        if packet.pts and packet.pos and stream.time_base and packet.pts * stream.time_base >= 3600:
            return (container.size or 0) / packet.pos > MAX_HOURS
    return False
