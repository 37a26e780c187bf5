"""The base classes of the stages that recognise speech, for every engine."""

import time
from collections.abc import Iterable
from pathlib import Path

from pipeline.recognition.changes import Change
from pipeline.recognition.lattice import Arc, read_arcs
from pipeline.recognition.parts import LATTICE, TRANSCRIPT, write_results
from pipeline.recognition.parts import Result as Result
from pipeline.storage.files import read_json, write_json
from pipeline.transcript import Transcript
from tasks.stage import SystemStage, value, walk

_COST = "cost.json"


class Timed(SystemStage):
    """A stage whose CPU time is recorded, and counts toward the cost of recognition. Subclasses define `work`."""

    def work(self, target: Path) -> None:
        raise NotImplementedError

    def build(self, target: Path) -> None:
        started = time.process_time()
        self.work(target)
        write_json(target / _COST, {"cpu_seconds": time.process_time() - started})

    def cpu_seconds(self) -> float:
        return float(read_json(self.path / _COST)["cpu_seconds"])


def total_cpu_seconds(last: Timed) -> float:
    """Return the CPU time of `last` and all timed stages before it. Loading a model counts, but not building one."""
    timed = (stage for stage in walk([last]) if isinstance(stage, Timed))
    return sum(stage.cpu_seconds() for stage in timed if (stage.path / _COST).exists())


class Recognition(Timed):
    """A stage that makes a transcript and a lattice of alternative words. Subclasses define `results`."""

    def results(self, target: Path) -> Iterable[Result]:
        """Yield the results to join. Any further files of the artifact are written into `target`."""
        raise NotImplementedError

    def work(self, target: Path) -> None:
        write_results(target, self.results(target))

    def transcript(self) -> Transcript:
        return Transcript.read(self.path / TRANSCRIPT)

    def arcs(self) -> list[Arc]:
        return read_arcs(self.path / LATTICE)

    def changes(self) -> list[Change]:
        """Return the changes that this stage made to an earlier text."""
        return []


class Decode(Recognition):
    """The parts of one pass, joined into one transcript and lattice."""

    quiet = True
    parts: tuple[Recognition, ...] = value()

    @property
    def recognition_pass(self) -> str:
        return self.parts[0].recognition_pass

    def results(self, target: Path) -> Iterable[Result]:
        return ((part.transcript(), part.arcs()) for part in self.parts)
