"""What a media file's own bytes say, where FFmpeg would trust a wrong header or stop at a join."""

import mmap
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

_MAX_PARTS = 1000
_SLACK = 1024  # Bytes. Some programs miscount their own headers.
# What a file of each kind starts with, and how far into it that is.
_OPENINGS = {
    "wav": (b"WAVE", re.compile(rb"(?:RIFF|RF64|BW64)....WAVE(?:fmt |JUNK|ds64|bext|LIST)", re.DOTALL), 8),
    "flac": (b"fLaC", re.compile(rb"fLaC[\x00\x80]\x00\x00\x22"), 0),
    "matroska": (b"\x1a\x45\xdf\xa3", re.compile(rb"\x1a\x45\xdf\xa3.{0,40}\x42\x82.(?:matroska|webm)", re.DOTALL), 0),
    "ogg": (b"OggS\x00\x02", re.compile(rb"OggS\x00\x02\x00{8}.{4}\x00{4}", re.DOTALL), 0),
}
_OGG_HEADERS = 1000  # Bytes. The first pages of one file's streams lie closer together than this.
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w <>]{3}")
_SEGMENT = b"\x18\x53\x80\x67"


@dataclass(frozen=True)
class Part:
    """The bytes of one whole file, of those that were joined end to end."""

    start: int
    end: int
    cut_short: str | None = None  # How its bytes show that it is truncated.
    is_whole: bool = False  # Whether they prove that it is not.
    unlisted_from: int | None = None  # Where sound goes on, though the header says that it has ended.


def parts_of(media: Path, kind: str) -> list[Part]:
    """`kind` is the first of FFmpeg's names for the format."""
    with media.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        joins = _mp4_joins(data) if kind == "mov" else _joins(data, kind)
        starts = [0, *(start for start, _ in zip(joins, range(_MAX_PARTS), strict=False))]
        return [_examined(data, kind, start, end) for start, end in pairwise([*starts, len(data)])]


def _joins(data: mmap.mmap, kind: str) -> Iterator[int]:
    if kind not in _OPENINGS:
        return
    mark, opening, offset = _OPENINGS[kind]
    previous = found = data.find(mark)
    while (found := data.find(mark, found + 1)) >= 0:
        if opening.match(data[found - offset : found + 64]):
            if kind != "ogg" or found - previous > _OGG_HEADERS:
                yield found - offset
            previous = found


def _mp4_joins(data: mmap.mmap) -> Iterator[int]:
    position = 0
    while position + 16 <= len(data):
        size, name, long_size = struct.unpack_from(">I4sQ", data, position)
        if name == b"ftyp" and position:
            yield position
        if (size := long_size if size == 1 else size) < 8:
            return
        position += size


def _examined(data: mmap.mmap, kind: str, start: int, end: int) -> Part:
    if kind in ("wav", "aiff"):
        return _chunked(data, start, end)
    if kind == "ogg":
        is_cut = _ends_mid_page(data[max(start, end - (1 << 17)) : end])
        return Part(start, end, "it ends in the middle of a page" if is_cut else None)
    size = {"avi": _avi_size, "mp3": _mp3_size, "matroska": _matroska_size}.get(kind, lambda *_: None)(data, start)
    if size is None:
        return Part(start, end)
    is_whole = start + size <= end + _SLACK
    # Matroska's timestamps tell more exactly, since the bytes at its end are only an index.
    return Part(start, end, None if is_whole or kind == "matroska" else "it is shorter than its header says", is_whole)


def _chunked(data: mmap.mmap, start: int, end: int) -> Part:
    """WAV and AIFF are chunks, each with a name and a size."""
    order = "<" if data[start : start + 4] in (b"RIFF", b"RF64", b"BW64") else ">"
    position, long_size = start + 12, None
    while position + 8 <= end:
        name, size = struct.unpack_from(f"{order}4sI", data, position)
        position += 8
        if name == b"ds64" and position + 16 <= end:
            (long_size,) = struct.unpack_from("<Q", data, position + 8)
        if name in (b"data", b"SSND"):
            size = size if long_size is None else long_size
            # Programs that stream sound write a huge placeholder for its size.
            if long_size is None and (0x7F000000 <= size <= 0x80000100 or size >= 0xFFFF0000):
                break
            if position + size > end + _SLACK:
                return Part(start, end, "it is shorter than its header says")
            if position + size + _SLACK < end and not _is_metadata(data, position + size, end, order):
                return Part(start, end, unlisted_from=position + size)
            break
        position += size + size % 2
    return Part(start, end)


def _is_metadata(data: mmap.mmap, position: int, end: int, order: str) -> bool:
    for padded in (position, position + 1):
        name, size = struct.unpack_from(f"{order}4sI", data, padded)
        if name.startswith(b"ID3") or (_CHUNK_NAME.fullmatch(name) and padded + size <= end):
            return True
    return False


def _ends_mid_page(tail: bytes) -> bool:
    page = tail[max(0, tail.rfind(b"OggS\0")) :]
    if len(page) < 27:
        return True
    segments = page[26]
    return len(page) < 27 + segments + sum(page[27 : 27 + segments])


def _avi_size(data: mmap.mmap, start: int) -> int | None:
    size = int.from_bytes(data[start + 4 : start + 8], "little")
    return size if size < 0xFFFF0000 else None


def _mp3_size(data: mmap.mmap, start: int) -> int | None:
    """From the index in its first frame, if it has one. Otherwise its duration is only a guess from the bit rate."""
    tags = 0
    while (header := data[start + tags : start + tags + 10]).startswith(b"ID3"):
        tags += 10 + sum(byte << 7 * (3 - place) for place, byte in enumerate(header[6:]))
    frame = data[start + tags : start + tags + 64]
    if index := re.search(rb"(?:Xing|Info)\x00{3}[\x03\x07\x0b\x0f].{4}(.{4})|VBRI.{6}(.{4})", frame, re.DOTALL):
        return tags + round(0.99 * int.from_bytes(index[1] or index[2]))  # Some encoders count the tags too.
    return None


def _matroska_size(data: mmap.mmap, start: int) -> int | None:
    head = data[start : start + 256]
    position = head.find(_SEGMENT) + len(_SEGMENT)
    if position < len(_SEGMENT) or position + 8 > len(head) or not head[position]:
        return None
    # The leading zeros of the first byte give the number's length, and all ones mean that it is unknown.
    length = 9 - head[position].bit_length()
    all_ones = (1 << 7 * length) - 1
    size = int.from_bytes(head[position : position + length]) & all_ones
    return None if size in (0, all_ones) else position + length + size
