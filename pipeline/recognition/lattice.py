"""Pruned posterior lattices, pinched so that a node is simply a time."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from pipeline.language.dictionary import VARIANT_SUFFIX
from pipeline.storage.tsv import read_tsv, write_tsv

MIN_POSTERIOR = 1e-4
_NODE = re.compile(r"^I=(\d+)\s+t=(\S+)\s+W=(\S+)\s+v=(\d+)", re.MULTILINE)
# Most links are far too unlikely to matter, and the pattern skips them unparsed.
_LINK = re.compile(r"S=(\d+)\tE=(\d+)\ta=\S+\tp=([\d.]+(?:e-0[56])?)\n")


@dataclass(frozen=True, slots=True)
class Arc:
    start: int  # Frames of 10 ms from the start of the recording.
    end: int
    word: str  # Empty for silence and noise.
    phones: str
    posterior: float


def arcs_from_htk(text: str, offset: int, pronounce: Callable[[str], str | None]) -> list[Arc]:
    """pocketsphinx puts each word on the node where it starts, and posteriors on the links."""
    nodes = {
        number: (round(float(time) * 100), "" if word[0] in "!<[" else word if variant == "1" else f"{word}({variant})")
        for number, time, word, variant in _NODE.findall(text)
    }
    pinched: defaultdict[tuple[int, int, str], float] = defaultdict(float)
    for source, target, posterior in _LINK.findall(text):
        start, word = nodes[source]
        pinched[start, nodes[target][0], word] += float(posterior)
    return [
        Arc(offset + start, offset + end, VARIANT_SUFFIX.sub("", word), word and (pronounce(word) or ""), min(p, 1))
        for (start, end, word), p in sorted(pinched.items())
        if p >= MIN_POSTERIOR and end > start
    ]


def write_arcs(path: Path, arcs: Iterable[Arc]) -> None:
    rows = ((arc.start, arc.end, arc.word, arc.phones, f"{arc.posterior:.3g}") for arc in arcs)
    write_tsv(path, ("start", "end", "word", "phones", "posterior"), rows)


def read_arcs(path: Path) -> list[Arc]:
    rows = read_tsv(path)
    return [Arc(int(start), int(end), word, phones, float(p)) for start, end, word, phones, p in rows]
