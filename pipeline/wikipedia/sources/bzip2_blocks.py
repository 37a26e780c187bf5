"""Reading a bzip2 file from the middle.

Each block of bzip2 can be decompressed alone, but starts at any bit, and a file has no index of them. So a block is
found by its 48-bit mark, moved to the start of a byte, and given the header and the trailer of a stream of its own.
"""

import bz2
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

_BLOCK_MARK, _END_MARK = 0x314159265359, 0x177245385090
_MARK_BITS, _CHECKSUM_BITS = 48, 32
_BETWEEN_STREAMS = _MARK_BITS + _CHECKSUM_BITS + 7 + 32  # A trailer, its padding, and the next header.
_SCANNED_BYTES = 1 << 20
_LARGEST_BLOCK = 2 << 20  # Bytes. A block holds 900 kB before it is compressed.


def blocks(path: Path, start: int) -> Iterator[tuple[int, bytes]]:
    """Yield the position and the data of each block that starts at or after a byte, to the end of the file."""
    with path.open("rb") as scanned, path.open("rb") as file:
        opened: int | None = None  # The first bit of the block whose end is looked for.
        last_end, may_be_false = None, start > 0
        for bit, mark in _marks(scanned, start):
            if opened is not None:
                try:
                    yield opened // 8, _decompressed(file, opened, bit)
                except (OSError, ValueError):
                    # Compressed data has a mark by chance in about one large dump of a thousand.
                    if not may_be_false:
                        if bit - opened > 8 * _LARGEST_BLOCK:
                            raise
                        continue
                may_be_false = False
            elif last_end is not None and bit - last_end > _BETWEEN_STREAMS:
                raise OSError("the start of a compressed block is damaged")
            opened = bit if mark == _BLOCK_MARK else None
            last_end = bit if mark == _END_MARK else None
        if opened is not None:
            raise EOFError("the compressed data ends early, or a block of it is damaged")


def _marks(file: BinaryIO, start: int) -> Iterator[tuple[int, int]]:
    """Yield the first bit of each mark, in order, and the mark."""
    while True:
        file.seek(start)
        window, found = file.read(_SCANNED_BYTES + 6) + b"\0", []
        for mark in (_BLOCK_MARK, _END_MARK):
            for shift in range(8):
                # Five of the mark's bytes are whole wherever it starts, so those can be searched for quickly.
                core, place = (mark << (8 - shift)).to_bytes(7)[1:6], 0
                while 0 < (place := window.find(core, place + 1)) <= _SCANNED_BYTES:
                    if (int.from_bytes(window[place - 1 : place + 6]) >> (8 - shift)) % (1 << _MARK_BITS) == mark:
                        found.append((8 * (start + place - 1) + shift, mark))
        yield from sorted(found)
        if len(window) <= _SCANNED_BYTES:
            return
        start += _SCANNED_BYTES


def _decompressed(file: BinaryIO, first_bit: int, end_bit: int) -> bytes:
    length = end_bit - first_bit
    if not _MARK_BITS + _CHECKSUM_BITS <= length <= 8 * _LARGEST_BLOCK:
        raise OSError("a compressed block is damaged")
    file.seek(first_bit // 8)
    block = (int.from_bytes(file.read((end_bit + 7) // 8 - first_bit // 8)) >> (-end_bit % 8)) & ((1 << length) - 1)
    # The checksum of a stream with one block is that block's own, which follows its mark.
    checksum = (block >> (length - _MARK_BITS - _CHECKSUM_BITS)) & ((1 << _CHECKSUM_BITS) - 1)
    stream = (block << _MARK_BITS | _END_MARK) << _CHECKSUM_BITS | checksum
    length += _MARK_BITS + _CHECKSUM_BITS
    return bz2.decompress(b"BZh9" + (stream << (-length % 8)).to_bytes((length + 7) // 8))
