"""The stamp on a finished lecture, by which a rerun knows in a moment that it has nothing to do there."""

import os
from dataclasses import asdict, dataclass
from pathlib import Path

from pipeline.errors import InputError
from pipeline.results.manifest import MANIFESTS
from pipeline.storage.files import read_json, write_json


@dataclass(frozen=True)
class Stamp:
    key: str  # Of the lecture's inputs and settings, and of this release's code.
    results: str  # Of what its results were made from. It outlives a release that changes no method.
    files: list[str]  # All that the run left in its folder.
    artifacts: list[str]  # The names in work/ that belong to those results, whether or not they are still there.
    system: str
    scores: dict[str, tuple[str, float]]  # For each system: the folder of its scores, and its CPU seconds.
    warnings: list[str]
    estimated_wer: float | None = None
    concerns: list[str] | None = None  # The warnings that doubt its language. An earlier release did not list them.
    code: str = ""  # The digest of the code that finished the lecture. Earlier releases did not record it.

    @classmethod
    def read(cls, folder: Path) -> "Stamp | None":
        try:
            return cls(**read_json(folder / MANIFESTS / "finished.json"))
        except (OSError, InputError, TypeError):
            return None

    def write(self, folder: Path) -> None:
        write_json(folder / MANIFESTS / "finished.json", asdict(self))

    def is_whole(self, folder: Path) -> bool:
        return all(os.path.exists(f"{folder}/{name}") for name in self.files)
