"""Reading a bzip2 file from the middle.

Each bzip2 block can be decompressed alone. But a block may start at any bit, and the file has no index. So a block is
found by its mark, the 48-bit magic number that opens it. The block is then shifted to a byte boundary, and wrapped in
the header and trailer of a stream of its own.
"""

import bz2
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

_BLOCK_MARK, _END_MARK = 0x314159265359, 0x177245385090
_MARK_BITS, _CHECKSUM_BITS = 48, 32
# The most bits between two streams: a trailer, its padding, and the next header.
_MAX_BITS_BETWEEN_STREAMS = _MARK_BITS + _CHECKSUM_BITS + 7 + 32
_SCANNED_BYTES = 1 << 20
_MAX_BLOCK_BYTES = 2 << 20  # An upper bound on a compressed block, which holds at most 900 kB before compression.


def blocks(path: Path, start: int) -> Iterator[tuple[int, bytes]]:
    """Yield the byte position and the decompressed data of each block that starts at or after byte `start`."""
    with path.open("rb") as scanned, path.open("rb") as file:
        block_start: int | None = None  # The first bit of the block whose end is being looked for.
        last_end: int | None = None  # The bit position of the previous mark, if that was an end-of-stream mark.
        may_be_false = start > 0  # In mid-file, the first mark may be chance bits inside a block.
        for bit, mark in _marks(scanned, start):
            if block_start is not None:
                try:
                    yield block_start // 8, _decompressed(file, block_start, bit)
                except (OSError, ValueError):
                    # In about one large dump in a thousand, the bits of a mark occur by chance. If the first mark may
                    # have been such a false one, it is dropped. Otherwise the current mark is taken to be false, and
                    # the block extends to the next mark.
                    if not may_be_false:
                        if bit - block_start > 8 * _MAX_BLOCK_BYTES:
                            raise
                        continue
                may_be_false = False
            elif last_end is not None and bit - last_end > _MAX_BITS_BETWEEN_STREAMS:
                raise OSError("the start of a compressed block is damaged")
            block_start = bit if mark == _BLOCK_MARK else None
            last_end = bit if mark == _END_MARK else None
        if block_start is not None:
            raise EOFError("the compressed data ends early, or a block of it is damaged")


def _marks(file: BinaryIO, start: int) -> Iterator[tuple[int, int]]:
    """Yield the bit position and the value of each mark from byte `start` on, in order."""
    while True:
        file.seek(start)
        window, marks = file.read(_SCANNED_BYTES + 6) + b"\0", []
        for mark in (_BLOCK_MARK, _END_MARK):
            for shift in range(8):
                # At any shift, five bytes lie wholly inside the mark, and `find` searches for those quickly.
                core, offset = (mark << (8 - shift)).to_bytes(7)[1:6], 0
                while 0 < (offset := window.find(core, offset + 1)) <= _SCANNED_BYTES:
                    if (int.from_bytes(window[offset - 1 : offset + 6]) >> (8 - shift)) % (1 << _MARK_BITS) == mark:
                        marks.append((8 * (start + offset - 1) + shift, mark))
        yield from sorted(marks)
        if len(window) <= _SCANNED_BYTES:
            return
        start += _SCANNED_BYTES


def _decompressed(file: BinaryIO, first_bit: int, end_bit: int) -> bytes:
    """Decompress the block between two bit positions."""
    length = end_bit - first_bit
    if not _MARK_BITS + _CHECKSUM_BITS <= length <= 8 * _MAX_BLOCK_BYTES:
        raise OSError("a compressed block is damaged")
    file.seek(first_bit // 8)
    block = (int.from_bytes(file.read((end_bit + 7) // 8 - first_bit // 8)) >> (-end_bit % 8)) & ((1 << length) - 1)
    # The checksum of a stream with one block is that block's own, which follows its mark.
    checksum = (block >> (length - _MARK_BITS - _CHECKSUM_BITS)) & ((1 << _CHECKSUM_BITS) - 1)
    stream = (block << _MARK_BITS | _END_MARK) << _CHECKSUM_BITS | checksum
    length += _MARK_BITS + _CHECKSUM_BITS
    return bz2.decompress(b"BZh9" + (stream << (-length % 8)).to_bytes((length + 7) // 8))
