"""Reading and writing the binary trie format of language models, which pocketsphinx loads in a fraction of a second.

The file is little-endian, with logarithms to base 1.0001. It holds a header with the counts, three quantisation tables,
the unigram records, the bit-packed bigrams and trigrams, and the words. The trie runs backwards, from the predicted
word into its history. This module parses the file itself because pocketsphinx crashes when asked to export its own
model, whose header overstates the bigram count.
"""

import math
import struct
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.lm.model import BITS, NgramModel, Ngrams, renumber, word_ids

_HEADER = struct.Struct("<19sB3Ii")
_MAGIC = b"Trie Language Model"
_LOG_BASE = math.log(1.0001)
_QUANTISATION_LEVELS = 1 << 16
_UNIGRAM = np.dtype([("prob", "<f4"), ("backoff", "<f4"), ("first_child", "<u4")])
_LOG_ZERO = -99 * math.log(10) / _LOG_BASE


def read_sphinx(path: Path) -> NgramModel:
    data = path.read_bytes()
    _, _, n_unigrams, n_bigrams, n_trigrams, _ = _HEADER.unpack_from(data)
    tables = _linear(np.frombuffer(data, "<f4", 3 * _QUANTISATION_LEVELS, _HEADER.size)).reshape(
        3, _QUANTISATION_LEVELS
    )
    offset = _HEADER.size + 12 * _QUANTISATION_LEVELS
    unigrams = np.frombuffer(data, _UNIGRAM, n_unigrams + 1, offset)
    offset += unigrams.nbytes
    columns = []
    for count, widths in zip((n_bigrams, n_trigrams), _field_widths(n_unigrams, n_trigrams), strict=True):
        size = _block_size(count, widths)
        columns += _unpack(data[offset : offset + size], count + 1, widths)
        offset += size
    words = data[offset + 4 :].decode().split("\0")[:n_unigrams]
    previous, backoff, prob, first_child, oldest, trigram_prob = columns

    # The true counts are where the last child pointers end, whatever the header says.
    n_bigrams = int(unigrams["first_child"][-1])
    n_trigrams = int(first_child[n_bigrams])
    predicted = np.repeat(np.arange(n_unigrams), np.diff(unigrams["first_child"]))
    bigram_keys = previous[:n_bigrams] << BITS | predicted
    trigram_keys = oldest[:n_trigrams] << 2 * BITS | np.repeat(bigram_keys, np.diff(first_child[: n_bigrams + 1]))
    orders = (
        Ngrams(
            np.arange(n_unigrams), _linear(unigrams["prob"][:n_unigrams]), _linear(unigrams["backoff"][:n_unigrams])
        ),
        Ngrams(bigram_keys, tables[0][prob[:n_bigrams]], tables[1][backoff[:n_bigrams]]),
        Ngrams.of(trigram_keys, tables[2][trigram_prob[:n_trigrams]]),
    )
    sorted_ids = np.empty(n_unigrams, np.int64)
    sorted_ids[sorted(range(n_unigrams), key=words.__getitem__)] = np.arange(n_unigrams)
    sorted_orders = []
    for order, ngrams in enumerate(orders, 1):
        keys = renumber(ngrams.keys, order, sorted_ids)
        sorted_orders.append(Ngrams(keys, ngrams.probs, ngrams.backoffs).select(np.argsort(keys)))
    return NgramModel(sorted(words), *sorted_orders)


def write_sphinx(model: NgramModel, path: Path) -> None:
    n_unigrams, n_bigrams, n_trigrams = (len(ngrams.keys) for ngrams in model.orders)
    bigrams, trigrams = _reversed_ngrams(model.bigrams, 2), _reversed_ngrams(model.trigrams, 3)
    unigrams = np.zeros(n_unigrams + 1, _UNIGRAM)
    unigrams["prob"][:n_unigrams] = _logarithm(model.unigrams.probs)
    unigrams["backoff"][:n_unigrams] = _logarithm(model.unigrams.backoffs)
    unigrams["first_child"] = np.searchsorted(bigrams.keys >> BITS, np.arange(n_unigrams + 1))
    first_child = np.append(np.searchsorted(trigrams.keys >> BITS, bigrams.keys), n_trigrams)
    tables, (prob, backoff, trigram_prob) = zip(
        *(_quantise(values) for values in (bigrams.probs, bigrams.backoffs, trigrams.probs)), strict=True
    )
    bigram_widths, trigram_widths = _field_widths(n_unigrams, n_trigrams)
    words = "".join(f"{word}\0" for word in model.words).encode()
    with path.open("wb") as file:
        file.write(_HEADER.pack(_MAGIC, 3, n_unigrams, n_bigrams, n_trigrams, 1))
        file.write(np.concatenate(tables).astype("<f4").tobytes())
        file.write(unigrams.tobytes())
        file.write(_pack([word_ids(bigrams.keys, 1)[0], backoff, prob, first_child], n_bigrams, bigram_widths))
        file.write(_pack([word_ids(trigrams.keys, 1)[0], trigram_prob], n_trigrams, trigram_widths))
        file.write(struct.pack("<i", len(words)) + words)


def _linear(logs: NDArray[np.floating[Any]]) -> NDArray[np.float32]:
    """Convert logarithms to base 1.0001 into linear values."""
    return np.exp(logs.astype(np.float64) * _LOG_BASE).astype(np.float32)


def _logarithm(values: NDArray[np.floating[Any]]) -> NDArray[np.floating[Any]]:
    """Convert linear values into logarithms to base 1.0001."""
    with np.errstate(divide="ignore"):
        logs: NDArray[np.floating[Any]] = (np.log(values) / _LOG_BASE).clip(_LOG_ZERO)
    return logs


def _quantise(values: NDArray[np.floating[Any]]) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Return a table of evenly spaced logarithms, and each value's index in it."""
    logs = _logarithm(values)
    lowest = float(logs.min(initial=0))
    step = max(float(logs.max(initial=0)) - lowest, 1) / (_QUANTISATION_LEVELS - 1)
    return lowest + step * np.arange(_QUANTISATION_LEVELS), np.rint((logs - lowest) / step).astype(np.int64)


def _reversed_ngrams(ngrams: Ngrams, order: int) -> Ngrams:
    """Return the n-grams with their words in reverse order, sorted as the trie needs them."""
    keys = np.zeros(len(ngrams.keys), np.int64)
    for position, ids in enumerate(word_ids(ngrams.keys, order)):
        keys |= ids << BITS * position
    return Ngrams(keys, ngrams.probs, ngrams.backoffs).select(np.argsort(keys))


def _field_widths(n_unigrams: int, n_trigrams: int) -> tuple[list[int], list[int]]:
    """Return the bit widths of a bigram's fields and of a trigram's.

    A bigram has a word, a back-off weight, a probability and a first child. A trigram has a word and a probability.
    """
    return [n_unigrams.bit_length(), 16, 16, n_trigrams.bit_length()], [n_unigrams.bit_length(), 16]


def _block_size(count: int, widths: Sequence[int]) -> int:
    """Return the bytes that `count` packed records take, with the sentinel record and the padding after them."""
    return ((count + 1) * sum(widths) + 7) // 8 + 8


def _field_views(
    buffer: bytearray, groups: int, widths: Sequence[int]
) -> Iterator[tuple[int, int, NDArray[np.int64], int]]:
    """Yield (record in its group, column, view, bit shift) for each field of a group of eight records.

    Eight records fill a whole number of bytes, so one field of every eighth record is a single strided view.
    """
    record_bits = sum(widths)
    for record in range(8):
        for column in range(len(widths)):
            byte, shift = divmod(record * record_bits + sum(widths[:column]), 8)
            yield record, column, np.ndarray(groups, "<i8", buffer, byte, (record_bits,)), shift


def _unpack(block: bytes, count: int, widths: Sequence[int]) -> list[NDArray[np.int64]]:
    groups = count // 8 + 1
    columns = [np.empty(8 * groups, np.int64) for _ in widths]
    for record, column, view, shift in _field_views(bytearray(block) + bytes(sum(widths) + 8), groups, widths):
        columns[column][record::8] = view >> shift & (1 << widths[column]) - 1
    return [values[:count] for values in columns]


def _pack(columns: Sequence[NDArray[np.int64]], count: int, widths: Sequence[int]) -> bytearray:
    groups = count // 8 + 1
    buffer = bytearray(groups * sum(widths) + 16)
    for record, column, view, shift in _field_views(buffer, groups, widths):
        values = columns[column][record::8]
        view[: len(values)] |= values << shift
    return buffer[: _block_size(count, widths)]
