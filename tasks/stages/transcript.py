"""What the stages of every engine have in common."""

import time
from collections.abc import Iterable
from pathlib import Path

from pipeline.recognition.changes import Change
from pipeline.recognition.lattice import Arc, read_arcs, write_arcs
from pipeline.storage.files import read_json, write_json
from pipeline.transcript import Transcript
from tasks.stage import SystemStage, value, walk

Result = tuple[Transcript, list[Arc]]


class Timed(SystemStage):
    """A stage that counts toward the CPU time of recognition."""

    def work(self, target: Path) -> None:
        raise NotImplementedError

    def build(self, target: Path) -> None:
        started = time.process_time()
        self.work(target)
        write_json(target / "cost.json", {"cpu_seconds": time.process_time() - started})

    def cpu_seconds(self) -> float:
        return read_json(self.path / "cost.json")["cpu_seconds"]


def total_cpu_seconds(stage: Timed) -> float:
    """Of every pass that led to it, loading included. Building models does not count."""
    return sum(s.cpu_seconds() for s in walk([stage]) if isinstance(s, Timed) and (s.path / "cost.json").exists())


class Recognition(Timed):
    """A stage that makes a transcript and its alternatives."""

    def results(self, target: Path) -> Iterable[Result]:
        raise NotImplementedError

    def work(self, target: Path) -> None:
        results = list(self.results(target))
        Transcript.of(s for transcript, _ in results for s in transcript.segments).write(target / "transcript.json")
        write_arcs(target / "lattice.tsv", sorted((a for _, arcs in results for a in arcs), key=lambda a: a.start))

    def transcript(self) -> Transcript:
        return Transcript.read(self.path / "transcript.json")

    def arcs(self) -> list[Arc]:
        return read_arcs(self.path / "lattice.tsv")

    def changes(self) -> list[Change]:
        """Those that it made to a first text."""
        return []


class Decode(Recognition):
    """The parts of a lecture, joined."""

    quiet = True
    parts: tuple[Recognition, ...] = value()

    def results(self, target: Path) -> Iterable[Result]:
        return ((part.transcript(), part.arcs()) for part in self.parts)
