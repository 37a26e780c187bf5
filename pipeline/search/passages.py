"""Cutting a lecture's lattice into the passages that the index stores, one for each segment of the transcript.

Times in a lattice are in frames of 10 ms.
"""

import json
import zlib
from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from pipeline.language.context import said_together
from pipeline.language.current import search_words
from pipeline.language.phones import Pronounce
from pipeline.recognition.lattice import Arc
from pipeline.search import phones
from pipeline.search.arrays import IntArray
from pipeline.search.graph import PAUSE, Graph
from pipeline.transcript import Segment, Transcript

Lexicon = Mapping[str, Sequence[str]]  # Each word's pronunciations, the likeliest first.

_MIN_POSTERIOR = 5e-4
_OVERLAP_FRAMES = 200  # This much of the next passage is copied, so that a phrase can be found across the boundary.
_MAX_GAP_FRAMES = 150  # Nothing is copied from a passage that starts after a longer silence.
_MIN_WORD_FRAMES = 3  # A shorter word of the transcript is lengthened to this many frames.
# A word of the transcript gets at least this posterior. A phrase's score is a product over its words, so with a lower
# value a long quotation would score next to nothing.
_MIN_TRANSCRIPT_POSTERIOR = 0.9
_ARC = np.dtype([("start", "<u4"), ("length", "<u2"), ("entry", "<u2"), ("posterior", "<f2")])


@dataclass(frozen=True)
class Passage:
    """The lattice of one segment, in its stored form.

    An entry is a word with one pronunciation. Each arc's `entry` is a position in both `words` and `phones`.
    """

    words: list[str]  # The word of a pause is "".
    phones: list[list[int]]
    arcs: npt.NDArray[np.void]  # Records of the type `_ARC`.

    @classmethod
    def of(cls, arcs: Sequence[Arc]) -> "Passage":
        entries = dict.fromkeys((arc.word, arc.phones) for arc in arcs)
        numbers = {entry: number for number, entry in enumerate(entries)}
        rows = [
            (arc.start, min(arc.end - arc.start, 0xFFFF), numbers[arc.word, arc.phones], arc.posterior) for arc in arcs
        ]
        phone_ids = [phones.ids_of(pronunciation) for _, pronunciation in entries]
        return cls([word for word, _ in entries], phone_ids, np.array(rows, _ARC))

    def to_bytes(self) -> bytes:
        entries = json.dumps([self.words, self.phones], separators=(",", ":")).encode()
        return zlib.compress(entries + b"\n" + self.arcs.tobytes())

    @classmethod
    def from_bytes(cls, data: bytes) -> "Passage":
        entries, _, arcs = zlib.decompress(data).partition(b"\n")
        words, phone_ids = json.loads(entries)
        return cls(words, phone_ids, np.frombuffer(arcs, _ARC))


class Graphs(NamedTuple):
    """Several passages, ready for matching. A passage's position in the sequence is its lattice's number."""

    word_graph: Graph
    vocabulary: list[str]  # The word that each symbol of `word_graph` stands for.
    phone_graph: Graph


def graphs(passages: Sequence[Passage]) -> Graphs:
    """Join passages into one graph of words and one of phones."""
    arcs = np.concatenate([passage.arcs for passage in passages])
    passage_of_arc = np.repeat(np.arange(len(passages)), [len(passage.arcs) for passage in passages])
    # Each passage numbers its own entries. From here on, they are numbered through all the passages.
    entry_words = [word for passage in passages for word in passage.words]
    entry_phones = [phone_ids or [PAUSE] for passage in passages for phone_ids in passage.phones]
    first_entries = _offsets(np.array([len(passage.words) for passage in passages]))
    entry_of_arc = first_entries[passage_of_arc] + arcs["entry"]

    vocabulary = sorted(set(entry_words) - {""})
    symbol_of = {word: number for number, word in enumerate(vocabulary)} | {"": PAUSE}
    symbols = np.array([symbol_of[word] for word in entry_words], int)[entry_of_arc]
    ends = arcs["start"] + arcs["length"]
    word_graph = Graph.of(passage_of_arc, arcs["start"], ends, symbols, arcs["posterior"].astype(float))
    return Graphs(word_graph, vocabulary, word_graph.expanded_to_phones(*_gather(entry_phones, entry_of_arc)))


def _offsets(lengths: IntArray) -> IntArray:
    """Return where each list starts, if lists of these lengths are laid end to end."""
    offsets: IntArray = np.cumsum(lengths) - lengths
    return offsets


def _gather(lists: Sequence[Sequence[int]], chosen: IntArray) -> tuple[IntArray, IntArray]:
    """Return the lengths of the lists at the positions in `chosen`, and those lists' items end to end.

    This is vectorised, because `chosen` has an item for every arc and a Python loop would be too slow.
    """
    all_lengths = np.array([len(items) for items in lists], int)
    all_items = np.array([item for items in lists for item in items], int)
    lengths = all_lengths[chosen]
    list_start = np.repeat(_offsets(all_lengths)[chosen], lengths)
    place_in_list = np.arange(lengths.sum()) - np.repeat(_offsets(lengths), lengths)
    return lengths, all_items[list_start + place_in_list]


def passages_of(
    transcript: Transcript, arcs: Sequence[Arc], pronounce: Pronounce, corrected: Collection[float] = ()
) -> list[Passage]:
    """Return a passage for each segment of a transcript.

    `arcs` are in order of time. If they have phones, they are a whole lattice. If not, they are only alternatives to
    the transcript's words. `corrected` has the start times of the segments that have been corrected. Such a segment,
    like one that has no arcs, gets only the transcript's words.
    """
    texts = {text for segment in transcript.segments for text in (segment.text, *segment.text.split())}
    texts |= {arc.word for arc in arcs if not arc.phones}
    lexicon = pronounce({word for text in texts for word in search_words(text)})
    is_whole_lattice = any(arc.phones for arc in arcs)
    arc_starts = [arc.start for arc in arcs]
    lattices = []
    for segment in transcript.segments:
        first, end = (bisect_left(arc_starts, round(100 * time)) for time in (segment.start, segment.end))
        likely_arcs = [arc for arc in arcs[first:end] if arc.posterior >= _MIN_POSTERIOR]
        segment_arcs = [] if segment.start in corrected else likely_arcs
        if is_whole_lattice:
            lattice = [part for arc in segment_arcs for part in _normalised(arc)]
            # The decoder's lattice has no arc for its last word, so the transcript supplies whatever follows it.
            lattice += _transcript_path(segment, lexicon, max((arc.end for arc in lattice), default=0))
        else:
            lattice = _transcript_path(segment, lexicon, 0)
            for arc in segment_arcs:
                lattice += _path(search_words(arc.word), lexicon, arc.start, arc.end, arc.posterior)
        lattices.append(lattice)
    return [Passage.of(_with_overlap(lattice, following)) for lattice, following in pairwise([*lattices, []])]


def _with_overlap(lattice: list[Arc], following: list[Arc]) -> list[Arc]:
    """Return a lattice with the start of the following one joined to its end, unless a long silence divides them."""
    if not lattice or not following:
        return lattice
    end = max(arc.end for arc in lattice)
    next_start = min(arc.start for arc in following)
    if next_start > end + _MAX_GAP_FRAMES:
        return lattice
    pause = [Arc(end, next_start, "", "", 1)] if next_start > end else []
    delay = max(end - next_start, 0)  # If the two overlap in time, the copy is moved to where the first one ends.
    opening = (arc for arc in following if arc.start < next_start + _OVERLAP_FRAMES)
    return [*lattice, *pause, *(replace(arc, start=arc.start + delay, end=arc.end + delay) for arc in opening)]


def _normalised(arc: Arc) -> list[Arc]:
    """Rewrite an arc in search words, so that the decoder's "so-called" and "mr" match "so called" and "mister".

    If there are several words, they share the arc's frames and phones evenly.
    """
    words = search_words(arc.word) if arc.word else [""]
    if len(words) == 1:
        return [replace(arc, word=words[0])]
    if not words:
        return []
    arc_phones = arc.phones.split()
    frames = pairwise(_even_cuts(arc.start, arc.end, len(words)))
    phone_ranges = pairwise(_even_cuts(0, len(arc_phones), len(words)))
    return [
        Arc(start, end, word, " ".join(arc_phones[slice(*phone_range)]), arc.posterior)
        for word, (start, end), phone_range in zip(words, frames, phone_ranges, strict=True)
        if end > start
    ]


def _even_cuts(start: int, end: int, parts: int) -> list[int]:
    """Return the boundaries, both ends included, that divide a range into nearly equal parts."""
    return [start + (end - start) * number // parts for number in range(parts + 1)]


def _path(words: Sequence[str], lexicon: Lexicon, start: int, end: int, posterior: float) -> list[Arc]:
    """Return consecutive arcs for some words, which share the frames evenly, or no arcs if the frames are too few."""
    if not words or end - start < len(words):
        return []
    return [
        Arc(word_start, word_end, word, next(iter(lexicon.get(word, ())), ""), posterior)
        for word, (word_start, word_end) in zip(words, pairwise(_even_cuts(start, end, len(words))), strict=True)
    ]


def _transcript_path(segment: Segment, lexicon: Lexicon, first_frame: int) -> list[Arc]:
    """Return the segment's words from `first_frame` on as a path of arcs, with pauses in the gaps.

    Words that are spoken differently in combination get a parallel path, such as "Henry the eighth" for "Henry VIII".
    """
    words = [word for word in segment.words if round(100 * word.start) >= first_frame]
    arcs: list[Arc] = []
    word_frames = []
    end = first_frame or (round(100 * words[0].start) if words else 0)
    for word in words:
        parts = search_words(word.word)
        start = max(round(100 * word.start), end)
        posterior = _MIN_TRANSCRIPT_POSTERIOR + (1 - _MIN_TRANSCRIPT_POSTERIOR) * word.confidence
        if start > end:
            arcs.append(Arc(end, start, "", "", posterior))
        end = max(round(100 * word.end), start + _MIN_WORD_FRAMES * len(parts)) if parts else start
        arcs += _path(parts, lexicon, start, end, posterior)
        word_frames.append((start, end))
    for first, stop, parts in said_together([word.word for word in words], search_words):
        arcs += _path(parts, lexicon, word_frames[first][0], word_frames[stop - 1][1], _MIN_TRANSCRIPT_POSTERIOR)
    return arcs
