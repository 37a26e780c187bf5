"""Pruned lattices with posteriors, in which a node is simply a time.

All links with the same word, start and end are merged into one arc, whose posterior is the sum of theirs.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from pipeline.audio.features import FRAME_RATE
from pipeline.language.dictionary import VARIANT_SUFFIX
from pipeline.storage.tsv import read_tsv, write_tsv

MIN_POSTERIOR = 1e-4
_HTK_NODE = re.compile(r"^I=(\d+)\s+t=(\S+)\s+W=(\S+)\s+v=(\d+)", re.MULTILINE)
# Most links have a posterior under 1e-6, which is too small to matter, so the pattern does not match them, which saves
# parsing them.
_HTK_LINK = re.compile(r"S=(\d+)\tE=(\d+)\ta=\S+\tp=([\d.]+(?:e-0[56])?)\n")


@dataclass(frozen=True, slots=True)
class Arc:
    """A word that may have been said between two times."""

    start: int  # Times are in frames of 10 ms from the start of the recording.
    end: int
    word: str  # It is empty for silence and noise.
    phones: str
    posterior: float


def arcs_from_htk(text: str, offset: int, pronounce: Callable[[str], str | None]) -> list[Arc]:
    """Parse a lattice that pocketsphinx wrote in HTK format, for a piece that starts at frame `offset`.

    pocketsphinx puts each word on the node where it starts, and the posteriors on the links. `pronounce` gives the
    phones of a dictionary entry, such as "read(2)".
    """
    nodes = {
        number: (round(float(seconds) * FRAME_RATE), _dictionary_entry(word, variant))
        for number, seconds, word, variant in _HTK_NODE.findall(text)
    }
    posteriors: defaultdict[tuple[int, int, str], float] = defaultdict(float)
    for from_node, to_node, link_posterior in _HTK_LINK.findall(text):
        start, entry = nodes[from_node]
        end, _ = nodes[to_node]
        posteriors[start, end, entry] += float(link_posterior)
    arcs = []
    for (start, end, entry), posterior in sorted(posteriors.items()):
        if posterior >= MIN_POSTERIOR and end > start:
            phones = (pronounce(entry) or "") if entry else ""
            arcs.append(Arc(offset + start, offset + end, VARIANT_SUFFIX.sub("", entry), phones, min(posterior, 1)))
    return arcs


def _dictionary_entry(word: str, variant: str) -> str:
    """Return the dictionary's name for one pronunciation of a word, or "" for silence and noise."""
    if word[0] in "!<[":
        return ""
    return word if variant == "1" else f"{word}({variant})"


def write_arcs(path: Path, arcs: Iterable[Arc]) -> None:
    rows = ((arc.start, arc.end, arc.word, arc.phones, f"{arc.posterior:.3g}") for arc in arcs)
    write_tsv(path, ("start", "end", "word", "phones", "posterior"), rows)


def read_arcs(path: Path) -> list[Arc]:
    rows = read_tsv(path)
    return [Arc(int(start), int(end), word, phones, float(posterior)) for start, end, word, phones, posterior in rows]
