"""Inspecting a media file's bytes, for the cases where FFmpeg trusts a wrong header or stops where two files join."""

import mmap
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

_MAX_PARTS = 1000
_SIZE_TOLERANCE_BYTES = 1024  # Some programs miscount their own headers.
# For each format: the magic bytes to search for, a pattern that the start of a file must match, and the offset of the
# magic bytes from the start of a file.
_SIGNATURES = {
    "wav": (b"WAVE", re.compile(rb"(?:RIFF|RF64|BW64)....WAVE(?:fmt |JUNK|ds64|bext|LIST)", re.DOTALL), 8),
    "flac": (b"fLaC", re.compile(rb"fLaC[\x00\x80]\x00\x00\x22"), 0),
    "matroska": (b"\x1a\x45\xdf\xa3", re.compile(rb"\x1a\x45\xdf\xa3.{0,40}\x42\x82.(?:matroska|webm)", re.DOTALL), 0),
    "ogg": (b"OggS\x00\x02", re.compile(rb"OggS\x00\x02\x00{8}.{4}\x00{4}", re.DOTALL), 0),
}
# Each stream of an Ogg file has its own first page. First pages that lie within this many bytes belong to one file.
_OGG_HEADERS_BYTES = 1000
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w <>]{3}")
_MATROSKA_SEGMENT_ID = b"\x18\x53\x80\x67"


@dataclass(frozen=True)
class Part:
    """The byte range of one file, among several that were concatenated. An ordinary file is a single part."""

    start: int
    end: int
    cut_short: str | None = None  # If the part is truncated, a phrase for a message that says how this is known.
    is_whole: bool = False  # Whether the size that its header declares proves that it is not truncated.
    # If the audio goes on past the end that the header declares, this is the byte offset of that declared end.
    unlisted_from: int | None = None


def parts_of(media: Path, kind: str) -> list[Part]:
    """Divide a file into the files that it was concatenated from.

    `kind` is the first of FFmpeg's names for the file's format, such as "mov" for MP4.
    """
    with media.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        joins = _mp4_joins(data) if kind == "mov" else _joins(data, kind)
        starts = [0, *(start for start, _ in zip(joins, range(_MAX_PARTS), strict=False))]
        return [_examine_part(data, kind, start, end) for start, end in pairwise([*starts, len(data)])]


def _joins(data: mmap.mmap, kind: str) -> Iterator[int]:
    """Yield the offset of each concatenated file after the first, by searching for the format's signature."""
    if kind not in _SIGNATURES:
        return
    magic, header_pattern, offset = _SIGNATURES[kind]
    previous = position = data.find(magic)
    while (position := data.find(magic, position + 1)) >= 0:
        if header_pattern.match(data[position - offset : position + 64]):
            if kind != "ogg" or position - previous > _OGG_HEADERS_BYTES:
                yield position - offset
            previous = position


def _mp4_joins(data: mmap.mmap) -> Iterator[int]:
    """Yield the offset of each MP4 file after the first, by walking the top-level boxes to each "ftyp" box."""
    position = 0
    while position + 16 <= len(data):
        size, name, long_size = struct.unpack_from(">I4sQ", data, position)
        if name == b"ftyp" and position:
            yield position
        if (size := long_size if size == 1 else size) < 8:
            return
        position += size


def _examine_part(data: mmap.mmap, kind: str, start: int, end: int) -> Part:
    """Check a part's length against what its own bytes declare."""
    if kind in ("wav", "aiff"):
        return _examine_chunks(data, start, end)
    if kind == "ogg":
        is_cut = _ends_mid_page(data[max(start, end - (1 << 17)) : end])
        return Part(start, end, "it ends in the middle of a page" if is_cut else None)
    size = {"avi": _avi_size, "mp3": _mp3_size, "matroska": _matroska_size}.get(kind, lambda *_: None)(data, start)
    if size is None:
        return Part(start, end)
    is_whole = start + size <= end + _SIZE_TOLERANCE_BYTES
    # Truncated Matroska is detected by its timestamps instead, since its last bytes are only an index.
    return Part(start, end, None if is_whole or kind == "matroska" else "it is shorter than its header says", is_whole)


def _examine_chunks(data: mmap.mmap, start: int, end: int) -> Part:
    """Check the declared size of the audio chunk of a WAV or AIFF file."""
    byte_order = "<" if data[start : start + 4] in (b"RIFF", b"RF64", b"BW64") else ">"
    position, long_size = start + 12, None
    while position + 8 <= end:
        name, size = struct.unpack_from(f"{byte_order}4sI", data, position)
        position += 8
        if name == b"ds64" and position + 16 <= end:
            (long_size,) = struct.unpack_from("<Q", data, position + 8)
        if name in (b"data", b"SSND"):
            size = size if long_size is None else long_size
            # Programs that stream sound write a huge placeholder for its size.
            if long_size is None and (0x7F000000 <= size <= 0x80000100 or size >= 0xFFFF0000):
                break
            if position + size > end + _SIZE_TOLERANCE_BYTES:
                return Part(start, end, "it is shorter than its header says")
            if position + size + _SIZE_TOLERANCE_BYTES < end and not _is_metadata(
                data, position + size, end, byte_order
            ):
                return Part(start, end, unlisted_from=position + size)
            break
        position += size + size % 2
    return Part(start, end)


def _is_metadata(data: mmap.mmap, position: int, end: int, byte_order: str) -> bool:
    """Tell whether an ID3 tag or another chunk starts at `position`, or after one byte of padding."""
    for padded in (position, position + 1):
        name, size = struct.unpack_from(f"{byte_order}4sI", data, padded)
        if name.startswith(b"ID3") or (_CHUNK_NAME.fullmatch(name) and padded + size <= end):
            return True
    return False


def _ends_mid_page(tail: bytes) -> bool:
    """Tell whether the last Ogg page is incomplete. A page has a 27-byte header, and then its segments' sizes."""
    page = tail[max(0, tail.rfind(b"OggS\0")) :]
    if len(page) < 27:
        return True
    segments = page[26]
    return len(page) < 27 + segments + sum(page[27 : 27 + segments])


def _avi_size(data: mmap.mmap, start: int) -> int | None:
    """Return the size in an AVI file's RIFF header, or None if that is a placeholder."""
    size = int.from_bytes(data[start + 4 : start + 8], "little")
    return size if size < 0xFFFF0000 else None


def _mp3_size(data: mmap.mmap, start: int) -> int | None:
    """Return an MP3 file's size by the Xing or VBRI header in its first frame, or None if it has none.

    Without that header, nothing declares the file's length, and FFmpeg only guesses its duration from the bit rate.
    """
    tag_bytes = 0
    while (header := data[start + tag_bytes : start + tag_bytes + 10]).startswith(b"ID3"):
        tag_bytes += 10 + sum(byte << 7 * (3 - place) for place, byte in enumerate(header[6:]))
    frame = data[start + tag_bytes : start + tag_bytes + 64]
    if index := re.search(rb"(?:Xing|Info)\x00{3}[\x03\x07\x0b\x0f].{4}(.{4})|VBRI.{6}(.{4})", frame, re.DOTALL):
        # The 1% allowance is for encoders whose size includes the tags.
        return tag_bytes + round(0.99 * int.from_bytes(index[1] or index[2]))
    return None


def _matroska_size(data: mmap.mmap, start: int) -> int | None:
    """Return a Matroska file's size by the header of its Segment element, or None if that does not state it."""
    head = data[start : start + 256]
    position = head.find(_MATROSKA_SEGMENT_ID) + len(_MATROSKA_SEGMENT_ID)
    if position < len(_MATROSKA_SEGMENT_ID) or position + 8 > len(head) or not head[position]:
        return None
    # The size is a variable-length integer. The leading zeros of its first byte give its length in bytes, and a value
    # of all ones means that the size is unknown.
    length = 9 - head[position].bit_length()
    all_ones = (1 << 7 * length) - 1
    size = int.from_bytes(head[position : position + length]) & all_ones
    return None if size in (0, all_ones) else position + length + size
