"""The binary trie that pocketsphinx loads in a fraction of a second.

Little-endian, with logarithms to base 1.0001: a header with the counts; three quantisation
tables; unigram records; bit-packed bigrams and trigrams; the words. The trie runs backwards,
from the predicted word into its history. We read it ourselves because pocketsphinx crashes when
asked to export its own model, whose header overstates the bigram count.
"""

import math
import struct
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from pipeline.lm.model import BITS, Model, Ngrams, renumber, word_ids

_HEADER = struct.Struct("<19sB3Ii")
_MAGIC = b"Trie Language Model"
_LOG_BASE = math.log(1.0001)
_LEVELS = 1 << 16
_UNIGRAM = np.dtype([("prob", "<f4"), ("backoff", "<f4"), ("first_child", "<u4")])
_LOG_ZERO = -99 * math.log(10) / _LOG_BASE


def read_sphinx(path: Path) -> Model:
    data = path.read_bytes()
    _, _, n1, n2, n3, _ = _HEADER.unpack_from(data)
    tables = _linear(np.frombuffer(data, "<f4", 3 * _LEVELS, _HEADER.size)).reshape(3, _LEVELS)
    offset = _HEADER.size + 12 * _LEVELS
    unigrams = np.frombuffer(data, _UNIGRAM, n1 + 1, offset)
    offset += unigrams.nbytes
    columns = []
    for count, widths in zip((n2, n3), _widths(n1, n3), strict=True):
        size = _block_size(count, widths)
        columns += _unpack(data[offset : offset + size], count + 1, widths)
        offset += size
    words = data[offset + 4 :].decode().split("\0")[:n1]
    previous, backoff, prob, first_child, oldest, trigram_prob = columns

    n2 = int(unigrams["first_child"][-1])
    n3 = int(first_child[n2])
    predicted = np.repeat(np.arange(n1), np.diff(unigrams["first_child"]))
    bigram_keys = previous[:n2] << BITS | predicted
    trigram_keys = oldest[:n3] << 2 * BITS | np.repeat(bigram_keys, np.diff(first_child[: n2 + 1]))
    orders = (
        Ngrams(np.arange(n1), _linear(unigrams["prob"][:n1]), _linear(unigrams["backoff"][:n1])),
        Ngrams(bigram_keys, tables[0][prob[:n2]], tables[1][backoff[:n2]]),
        Ngrams.of(trigram_keys, tables[2][trigram_prob[:n3]]),
    )
    sorted_ids = np.empty(n1, np.int64)
    sorted_ids[sorted(range(n1), key=words.__getitem__)] = np.arange(n1)
    result = []
    for order, ngrams in enumerate(orders, 1):
        keys = renumber(ngrams.keys, order, sorted_ids)
        result.append(Ngrams(keys, ngrams.probs, ngrams.backoffs).select(np.argsort(keys)))
    return Model(sorted(words), *result)


def write_sphinx(model: Model, path: Path) -> None:
    n1, n2, n3 = (len(ngrams.keys) for ngrams in model.orders)
    bigrams, trigrams = _backwards(model.bigrams, 2), _backwards(model.trigrams, 3)
    unigrams = np.zeros(n1 + 1, _UNIGRAM)
    unigrams["prob"][:n1] = _logarithm(model.unigrams.probs)
    unigrams["backoff"][:n1] = _logarithm(model.unigrams.backoffs)
    unigrams["first_child"] = np.searchsorted(bigrams.keys >> BITS, np.arange(n1 + 1))
    first_child = np.append(np.searchsorted(trigrams.keys >> BITS, bigrams.keys), n3)
    tables, (prob, backoff, trigram_prob) = zip(
        *(_quantise(values) for values in (bigrams.probs, bigrams.backoffs, trigrams.probs)), strict=True
    )
    bigram_widths, trigram_widths = _widths(n1, n3)
    words = "".join(f"{word}\0" for word in model.words).encode()
    with path.open("wb") as file:
        file.write(_HEADER.pack(_MAGIC, 3, n1, n2, n3, 1))
        file.write(np.concatenate(tables).astype("<f4").tobytes())
        file.write(unigrams.tobytes())
        file.write(_pack([word_ids(bigrams.keys, 1)[0], backoff, prob, first_child], n2, bigram_widths))
        file.write(_pack([word_ids(trigrams.keys, 1)[0], trigram_prob], n3, trigram_widths))
        file.write(struct.pack("<i", len(words)) + words)


def _linear(logs: np.ndarray) -> np.ndarray:
    return np.exp(logs.astype(np.float64) * _LOG_BASE).astype(np.float32)


def _logarithm(values: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return (np.log(values) / _LOG_BASE).clip(_LOG_ZERO)


def _quantise(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    logs = _logarithm(values)
    lowest = float(logs.min(initial=0))
    step = max(float(logs.max(initial=0)) - lowest, 1) / (_LEVELS - 1)
    return lowest + step * np.arange(_LEVELS), np.rint((logs - lowest) / step).astype(np.int64)


def _backwards(ngrams: Ngrams, order: int) -> Ngrams:
    keys = np.zeros(len(ngrams.keys), np.int64)
    for position, ids in enumerate(word_ids(ngrams.keys, order)):
        keys |= ids << BITS * position
    return Ngrams(keys, ngrams.probs, ngrams.backoffs).select(np.argsort(keys))


def _widths(n1: int, n3: int) -> tuple[list[int], list[int]]:
    """Bits of a bigram's word, back-off, probability and first child; of a trigram's word and probability."""
    return [n1.bit_length(), 16, 16, n3.bit_length()], [n1.bit_length(), 16]


def _block_size(count: int, widths: Sequence[int]) -> int:
    return ((count + 1) * sum(widths) + 7) // 8 + 8


def _fields(buffer: bytearray, groups: int, widths: Sequence[int]) -> Iterator[tuple[int, int, np.ndarray, int]]:
    """Eight records fill whole bytes, so each field of every eighth record is one strided view."""
    record_bits = sum(widths)
    for record in range(8):
        for column in range(len(widths)):
            byte, shift = divmod(record * record_bits + sum(widths[:column]), 8)
            yield record, column, np.ndarray(groups, "<i8", buffer, byte, (record_bits,)), shift


def _unpack(block: bytes, count: int, widths: Sequence[int]) -> list[np.ndarray]:
    groups = count // 8 + 1
    columns = [np.empty(8 * groups, np.int64) for _ in widths]
    for record, column, view, shift in _fields(bytearray(block) + bytes(sum(widths) + 8), groups, widths):
        columns[column][record::8] = view >> shift & (1 << widths[column]) - 1
    return [values[:count] for values in columns]


def _pack(columns: Sequence[np.ndarray], count: int, widths: Sequence[int]) -> bytearray:
    groups = count // 8 + 1
    buffer = bytearray(groups * sum(widths) + 16)
    for record, column, view, shift in _fields(buffer, groups, widths):
        values = columns[column][record::8]
        view[: len(values)] |= values << shift
    return buffer[: _block_size(count, widths)]
