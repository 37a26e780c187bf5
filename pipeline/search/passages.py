"""A lecture's lattices, cut into the passages that the index stores."""

import json
import zlib
from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pipeline.language.context import said_together
from pipeline.language.current import search_words
from pipeline.language.phones import Pronounce
from pipeline.recognition.lattice import Arc
from pipeline.search import phones
from pipeline.search.graph import PAUSE, Graph
from pipeline.transcript import Segment, Transcript

_MIN_POSTERIOR = 5e-4
_OVERLAP = 200  # Frames borrowed from the next passage, for a phrase that runs on.
_LONGEST_BRIDGE = 150
_LEAST_FRAMES = 3  # For a word that has no time of its own.
_LEAST_TRUST = 0.9  # In a transcript's own word. It is high, or a long quotation would score next to nothing.
_ARC = np.dtype([("start", "<u4"), ("length", "<u2"), ("entry", "<u2"), ("posterior", "<f2")])


@dataclass(frozen=True)
class Passage:
    """Each arc points at an entry: a word, or "" for a pause, and its phones."""

    words: list[str]
    phones: list[list[int]]
    arcs: np.ndarray

    @classmethod
    def of(cls, arcs: Sequence[Arc]) -> "Passage":
        entries = {entry: number for number, entry in enumerate(dict.fromkeys((a.word, a.phones) for a in arcs))}
        rows = [(a.start, min(a.end - a.start, 0xFFFF), entries[a.word, a.phones], a.posterior) for a in arcs]
        return cls([word for word, _ in entries], [phones.numbered(p) for _, p in entries], np.array(rows, _ARC))

    def to_bytes(self) -> bytes:
        return zlib.compress(
            json.dumps([self.words, self.phones], separators=(",", ":")).encode() + b"\n" + self.arcs.tobytes()
        )

    @classmethod
    def from_bytes(cls, data: bytes) -> "Passage":
        entries, _, arcs = zlib.decompress(data).partition(b"\n")
        words, sounds = json.loads(entries)
        return cls(words, sounds, np.frombuffer(arcs, _ARC))


def graphs(passages: Sequence[Passage]) -> tuple[Graph, list[str], Graph]:
    """The passages as one word lattice, the words that its symbols stand for, and one phone lattice."""
    arcs = np.concatenate([passage.arcs for passage in passages])
    passage_of_arc = np.repeat(np.arange(len(passages)), [len(passage.arcs) for passage in passages])
    # Each passage numbers its own entries. From here on, they are numbered through all the passages.
    entry_words = [word for passage in passages for word in passage.words]
    entry_phones = [sounds or [PAUSE] for passage in passages for sounds in passage.phones]
    first_entries = _starts(np.array([len(passage.words) for passage in passages]))
    entry_of_arc = first_entries[passage_of_arc] + arcs["entry"]

    vocabulary = sorted(set(entry_words) - {""})
    symbol_of = {word: number for number, word in enumerate(vocabulary)} | {"": PAUSE}
    symbols = np.array([symbol_of[word] for word in entry_words], int)[entry_of_arc]
    ends = arcs["start"] + arcs["length"]
    words = Graph.of(passage_of_arc, arcs["start"], ends, symbols, arcs["posterior"].astype(float))
    return words, vocabulary, words.spelled(*_joined(entry_phones, entry_of_arc))


def _starts(lengths: np.ndarray) -> np.ndarray:
    """Where each run starts, if runs of these lengths are laid end to end."""
    return np.cumsum(lengths) - lengths


def _joined(lists: Sequence[Sequence[int]], chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lengths of the chosen lists, and their items end to end. There are too many arcs for a loop."""
    all_lengths = np.array([len(items) for items in lists], int)
    all_items = np.array([item for items in lists for item in items], int)
    lengths = all_lengths[chosen]
    list_start = np.repeat(_starts(all_lengths)[chosen], lengths)
    place_in_list = np.arange(lengths.sum()) - np.repeat(_starts(lengths), lengths)
    return lengths, all_items[list_start + place_in_list]


def passages_of(
    transcript: Transcript, arcs: Sequence[Arc], pronounce: Pronounce, corrected: Collection[float] = ()
) -> list[Passage]:
    """One for each segment. `arcs` are in order of time: a whole lattice, or with no phones, only other readings.

    A segment with no arcs, or one whose start is in `corrected`, is known by its own words.
    """
    starts = [arc.start for arc in arcs]
    texts = (text for segment in transcript.segments for text in (segment.text, *segment.text.split()))
    sounds = pronounce(
        {part for text in {*texts, *(arc.word for arc in arcs if not arc.phones)} for part in search_words(text)}
    )
    is_lattice = any(arc.phones for arc in arcs)
    lattices = []
    for segment in transcript.segments:
        own = arcs[bisect_left(starts, round(100 * segment.start)) : bisect_left(starts, round(100 * segment.end))]
        own = [] if segment.start in corrected else [arc for arc in own if arc.posterior >= _MIN_POSTERIOR]
        if is_lattice:
            kept = [part for arc in own for part in _normalised(arc)]
            # A lattice also leaves out the word that it ends on.
            lattices.append(kept + _chain(segment, sounds, max((arc.end for arc in kept), default=0)))
        else:
            others = (_path(search_words(arc.word), sounds, arc.start, arc.end, arc.posterior) for arc in own)
            lattices.append([*_chain(segment, sounds, 0), *(arc for path in others for arc in path)])
    joined = []
    for lattice, following in zip(lattices, [*lattices[1:], []], strict=False):
        end = max((arc.end for arc in lattice), default=0)
        start = min((arc.start for arc in following), default=-1)
        if lattice and following and start <= end + _LONGEST_BRIDGE:
            bridge, late = [Arc(end, start, "", "", 1)] if start > end else [], max(end - start, 0)
            borrowed = (arc for arc in following if arc.start < start + _OVERLAP)
            lattice = [*lattice, *bridge, *(replace(a, start=a.start + late, end=a.end + late) for a in borrowed)]
        joined.append(Passage.of(lattice))
    return joined


def _normalised(arc: Arc) -> list[Arc]:
    """The decoder's "so-called" and "mr" must meet a query's "so called" and "mister"."""
    words = [arc.word] if not arc.word else search_words(arc.word)
    sounds, count = arc.phones.split(), len(words)
    if count == 1:
        return [replace(arc, word=words[0])]
    cuts = [arc.start + (arc.end - arc.start) * n // max(count, 1) for n in range(count + 1)]
    shares = [" ".join(sounds[len(sounds) * n // count : len(sounds) * (n + 1) // count]) for n in range(count)]
    return [
        Arc(cuts[n], cuts[n + 1], words[n], shares[n], arc.posterior) for n in range(count) if cuts[n + 1] > cuts[n]
    ]


def _path(
    parts: Sequence[str], sounds: Mapping[str, Sequence[str]], start: int, end: int, posterior: float
) -> list[Arc]:
    """Words in a row, which share their time evenly."""
    if not parts or end - start < len(parts):
        return []
    cuts = [start + (end - start) * number // len(parts) for number in range(len(parts) + 1)]
    return [
        Arc(first, last, part, next(iter(sounds.get(part, ())), ""), posterior)
        for part, (first, last) in zip(parts, pairwise(cuts), strict=True)
    ]


def _chain(segment: Segment, sounds: Mapping[str, Sequence[str]], after: int) -> list[Arc]:
    """The segment's words from frame `after` on, as a single path. "Henry VIII" gets "Henry the eighth" beside it."""
    words = [word for word in segment.words if round(100 * word.start) >= after]
    arcs: list[Arc] = []
    spans, end = [], after or (round(100 * words[0].start) if words else 0)
    for word in words:
        parts, start = search_words(word.word), max(round(100 * word.start), end)
        posterior = _LEAST_TRUST + (1 - _LEAST_TRUST) * word.confidence
        arcs += [Arc(end, start, "", "", posterior)] if start > end else []
        end = max(round(100 * word.end), start + _LEAST_FRAMES * len(parts)) if parts else start
        arcs += _path(parts, sounds, start, end, posterior)
        spans.append((start, end))
    for first, last, parts in said_together([word.word for word in words], search_words):
        arcs += _path(parts, sounds, spans[first][0], spans[last - 1][1], _LEAST_TRUST)
    return arcs
