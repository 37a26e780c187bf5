"""The one record that a lecture is finished: .written/finished.json in its folder.

A run writes it last, and removes it before changing anything. With it, a rerun knows in a moment that it has nothing to
do for that lecture. The manifests beside it only say which files are ours, and .runs.json only says what runs did.
"""

import os
from dataclasses import asdict, dataclass
from pathlib import Path

from pipeline.errors import InputError
from pipeline.results.manifest import MANIFESTS
from pipeline.storage.files import read_json, write_json


def stamp_path(folder: Path) -> Path:
    return folder / MANIFESTS / "finished.json"


@dataclass(frozen=True)
class Stamp:
    """What a finished lecture was made from, and what a rerun needs to report on it without planning its stages."""

    key: str  # A hash of the lecture's inputs and settings, and of the code.
    results: str  # A hash of the stages behind its results. A release that changes no stage leaves it the same.
    files: list[str]  # Every file that the run left in the lecture's folder.
    artifacts: list[str]  # The names in work/ that belong to these results, whether or not they are still there.
    system: str  # The system whose transcript is published.
    scores: dict[str, tuple[str, float]]  # For each system, the artifact with its scores, and its CPU seconds.
    warnings: list[str]
    estimated_wer: float | None = None
    # The warnings which suggest that the whole transcript is wrong. It is None in stamps of earlier releases.
    concerns: list[str] | None = None
    code: str = ""  # A hash of the code that finished the lecture. Earlier releases lack it.

    @classmethod
    def read(cls, folder: Path) -> "Stamp | None":
        """Return a lecture's stamp, whatever it was made from, or None if it is missing or damaged."""
        try:
            return cls(**read_json(stamp_path(folder)))
        except (OSError, InputError, TypeError):
            return None

    @classmethod
    def if_finished(cls, folder: Path, key: str) -> "Stamp | None":
        """Return a lecture's stamp if it was finished with the inputs that `key` names, and still has all its files."""
        stamp = cls.read(folder)
        return stamp if stamp and stamp.key == key and stamp.is_whole(folder) else None

    def write(self, folder: Path) -> None:
        write_json(stamp_path(folder), asdict(self))

    def is_whole(self, folder: Path) -> bool:
        """Tell whether every file that the run left is still there."""
        return all(os.path.exists(f"{folder}/{name}") for name in self.files)
