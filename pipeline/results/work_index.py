"""work/index.tsv: a table for people, which says which stage and which pass made each artifact of a lecture."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pipeline.storage.tsv import read_tsv, write_tsv

FILE_NAME = "index.tsv"
# An artifact is named after its stage, with a hash of its inputs and sometimes a suffix. Group 1 is the stage.
ARTIFACT_NAME = re.compile(r"([a-z0-9-]+)-[0-9a-f]{16}(?:\.[a-z.]+)?")
_HEADER = "artifact", "stage", "pass", "system", "current", "holds", "made_from"


class Entry(NamedTuple):
    """One artifact in work/."""

    artifact: str
    stage: str  # The name of the stage's class.
    recognition_pass: str = ""  # "first" or "second", or "" for an artifact that belongs to no pass.
    system: str = ""
    description: str = ""
    inputs: Sequence[str] = ()  # The artifacts that it was made from. Those that are not in work/ are in the cache.


def write_work_index(work: Path, entries: Sequence[Entry]) -> None:
    """Write the index, with the entries of the current results first, in the order given.

    Artifacts that are left from other settings or versions follow, with what the earlier index said of them.
    """
    path = work / FILE_NAME
    rows = [_row(entry, "yes") for entry in entries]
    earlier_rows = {row[0]: row for row in read_tsv(path) if len(row) == len(_HEADER)} if path.exists() else {}
    for name in sorted({file.name for file in work.iterdir()} - {entry.artifact for entry in entries}):
        if name in earlier_rows:
            artifact, stage, recognition_pass, system, _, description, inputs = earlier_rows[name]
            rows.append(_row(Entry(artifact, stage, recognition_pass, system, description, inputs.split()), "no"))
        elif match := ARTIFACT_NAME.fullmatch(name):
            rows.append(_row(Entry(name, match[1]), "no"))
    write_tsv(path, _HEADER, rows)


def _row(entry: Entry, is_current: str) -> tuple[str, ...]:
    inputs = " ".join(entry.inputs)
    return entry.artifact, entry.stage, entry.recognition_pass, entry.system, is_current, entry.description, inputs
