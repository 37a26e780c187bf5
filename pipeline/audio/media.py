"""Any audio or video file to a 16 kHz mono WAV at a standard level, in bounded memory."""

import struct
import wave
from collections.abc import Iterator
from pathlib import Path

import av
import numpy as np

from pipeline.errors import InputError
from pipeline.progress import Progress

SAMPLE_RATE = 16_000
MAX_HOURS = 24
_LEVEL_WINDOW = SAMPLE_RATE // 10
_TARGET_RMS = 0.1  # Of full scale, for the loud twentieth of the recording.
_MAX_GAIN = 1000.0
_NOT_MEDIA = "Check that it is a complete audio or video file that a player can open."


def convert(media: Path, target: Path, allow_truncated: bool = False) -> None:
    """Decode twice: once to choose the channel mix and the gain, then to write."""
    weights, samples = _survey(media)
    if not allow_truncated and (cause := _truncation(media, samples / SAMPLE_RATE)):
        raise InputError(
            f"{media} is truncated: {cause}. Copy it again, or set allow_truncated=true "
            "to transcribe the part that is there."
        )
    with target.open("wb") as stream, wave.open(stream, "wb") as output:
        output.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
        for block in _blocks(media):
            mono = np.clip(np.rint(block @ weights * 32768), -32768, 32767)
            output.writeframesraw(mono.astype("<i2").tobytes())


def read_samples(path: Path, start: float, end: float) -> bytes:
    """16-bit samples between two times, in seconds, of a converted recording."""
    with wave.open(str(path)) as audio:
        first = min(round(start * SAMPLE_RATE), audio.getnframes())
        audio.setpos(first)
        return audio.readframes(round(end * SAMPLE_RATE) - first)


def duration(path: Path) -> float:
    with wave.open(str(path)) as audio:
        return audio.getnframes() / SAMPLE_RATE


def open_recording(media: Path) -> av.container.InputContainer:
    # Playlists are text files that point at other files and hosts; a recording never needs them.
    try:
        container = av.open(str(media.absolute()), options={"protocol_whitelist": "file"}, metadata_errors="replace")
    except av.FFmpegError as error:
        raise InputError(f"{media} cannot be read ({error.strerror}). {_NOT_MEDIA}") from error
    if not container.streams.audio:
        container.close()
        raise InputError(f"{media} has no audio track. Supply the file that holds the sound.")
    return container


def has_video(media: Path) -> bool:
    """Cover art does not count."""
    with open_recording(media) as container:
        return any(not stream.disposition & av.stream.Disposition.attached_pic for stream in container.streams.video)


def _frames(media: Path) -> Iterator[av.AudioFrame]:
    with open_recording(media) as container:
        stream = container.streams.best("audio") or container.streams.audio[0]
        try:
            for packet in container.demux(stream):
                try:
                    yield from (frame for frame in packet.decode() if isinstance(frame, av.AudioFrame))
                except av.InvalidDataError:
                    continue  # Players skip a bad packet too; a real loss shows in the duration.
        except av.FFmpegError as error:
            raise InputError(f"{media} is damaged or truncated ({error.strerror}). {_NOT_MEDIA}") from error


def _blocks(media: Path) -> Iterator[np.ndarray]:
    """Arrays of shape (samples, 2), at most one level window long."""
    resampler, shape = None, None
    for frame in _frames(media):
        # Joined recordings can change their rate or layout midway.
        if (frame_shape := (frame.sample_rate, frame.layout.name, frame.format.name)) != shape:
            if resampler:
                yield from (out.to_ndarray().T for out in resampler.resample(None))
            resampler, shape = av.AudioResampler("fltp", "stereo", SAMPLE_RATE, _LEVEL_WINDOW), frame_shape
        assert resampler
        frame.pts = None
        yield from (np.nan_to_num(out.to_ndarray().T) for out in resampler.resample(frame))
    if resampler:
        yield from (out.to_ndarray().T for out in resampler.resample(None))


def _survey(media: Path) -> tuple[np.ndarray, int]:
    """The weight of each channel, gain included, and the number of samples."""
    mixes = np.array([[0.5, 0.5], [1.0, 0.0], [0.0, 1.0]])
    powers, samples = [], 0
    progress = Progress(f"{media.name}: minutes read")
    for block in _blocks(media):
        powers.append(np.mean(np.square(block @ mixes.T), axis=0))
        samples += len(block)
        progress.update(samples // SAMPLE_RATE // 60)
        if samples > MAX_HOURS * 3600 * SAMPLE_RATE:
            raise InputError(f"{media} is longer than {MAX_HOURS} hours. Split it into shorter recordings.")
    if not powers:
        raise InputError(f"{media} holds no sound: its audio track is empty or unreadable. {_NOT_MEDIA}")
    loud = np.sqrt(np.percentile(powers, 95, axis=0))
    # A channel wired in reverse cancels the other one in the mix.
    choice = 0 if loud[0] >= 0.4 * loud.max() else int(loud.argmax())
    # In a mostly silent recording the percentile is noise, so the peaks limit the gain too.
    level = max(loud[choice], np.sqrt(np.percentile(powers, 99.9, axis=0))[choice] / 3)
    return mixes[choice] * _TARGET_RMS / max(level, _TARGET_RMS / _MAX_GAIN), samples


def _truncation(media: Path, decoded_seconds: float) -> str | None:
    """Why the file looks cut short, for the formats that let one tell."""
    with open_recording(media) as container:
        kind = container.format.name
        stream = container.streams.best("audio") or container.streams.audio[0]
        declared = float(stream.duration * stream.time_base) if stream.duration and stream.time_base else 0.0
        if not declared and (tag := stream.metadata.get("DURATION", "")).count(":") == 2:
            declared = sum(float(part) * 60 ** (2 - i) for i, part in enumerate(tag.split(":")))
        if not declared and len(container.streams) == 1:
            declared = (container.duration or 0) / av.time_base
    size = media.stat().st_size
    with media.open("rb") as file:
        head = file.read(1 << 20)
        file.seek(max(0, size - (1 << 17)))
        tail = file.read()
    if kind == "ogg":
        return "it ends in the middle of a page" if _ends_mid_page(tail) else None
    if kind == "wav":
        (promised,) = struct.unpack_from("<I", head, 4)
        # Programs that stream a WAV write a huge placeholder for its size.
        return "it is shorter than its header says" if size + 1024 < promised < 0x7FFF0000 else None
    # Without an index frame, these formats' duration is only a guess from the bit rate.
    if kind == "aac" or (kind == "mp3" and b"Xing" not in head and b"Info\0" not in head):
        return None
    if decoded_seconds < 0.98 * declared - 0.5:
        return f"it declares {declared:.0f} s of sound but holds {decoded_seconds:.0f} s"
    return None


def _ends_mid_page(tail: bytes) -> bool:
    page = tail[max(0, tail.rfind(b"OggS\0")) :]
    if len(page) < 27:
        return True
    segments = page[26]
    return len(page) < 27 + segments + sum(page[27 : 27 + segments])
