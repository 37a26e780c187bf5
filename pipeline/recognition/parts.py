"""Dividing a lecture's windows of audio among parts that can run in parallel, and joining the parts' results."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeVar

from pipeline.recognition.lattice import Arc, write_arcs
from pipeline.transcript import Transcript

TRANSCRIPT, LATTICE = "transcript.json", "lattice.tsv"
_WINDOWS_PER_PART = 10  # Loading the models costs as much as a window or two, so a short lecture uses fewer parts.

Result = tuple[Transcript, list[Arc]]  # A transcript, and the lattice of alternative words that were considered.
_Window = TypeVar("_Window")


def windows_for_part(windows: Sequence[_Window], part: int, parts: int) -> Sequence[_Window]:
    """Return the windows of one part, which is numbered from 0.

    All windows take about as long to process, so they are assigned to the parts in rotation. The number of parts in use
    is an even number that suits the lecture's length, capped at `parts`. The other parts get no windows.
    """
    pairs_of_parts = max(1, round(len(windows) / _WINDOWS_PER_PART / 2))
    parts_used = min(parts, 2 * pairs_of_parts)
    return windows[part::parts_used] if part < parts_used else []


def write_results(folder: Path, results: Iterable[Result]) -> None:
    """Store several results as one transcript and one lattice, each in order of time."""
    results = list(results)
    Transcript.of(segment for transcript, _ in results for segment in transcript.segments).write(folder / TRANSCRIPT)
    write_arcs(folder / LATTICE, sorted((arc for _, arcs in results for arc in arcs), key=lambda arc: arc.start))
