"""A course's history.tsv: who changed what. It is kept only if a log-in proxy names the users.

Rows are appended and never edited. A row is removed only if the change that it describes could not be stored.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from datetime import UTC, datetime
from pathlib import Path

from pipeline.correction.storage import course_file, lock_of
from pipeline.storage.tsv import as_cell

_HEADER = "time\tuser\tlecture\taction\tdetails\n"


@dataclass(frozen=True)
class Entry:
    """One row of the history, without its time."""

    user: str
    lecture: str
    action: str
    details: str


@contextmanager
def recording_in_history(out: Path, entry: Entry | None) -> Iterator[None]:
    """Add a row before the `with` block stores a change, and remove the row if the block fails.

    A full disk therefore leaves both the row and the change, or neither. The block runs under the history's lock, which
    every save in the course needs, so it must not wait for any other lock. If `entry` is None, no row is added.
    """
    if entry is None:
        yield
        return
    cells = datetime.now(UTC).isoformat(timespec="seconds"), *astuple(entry)
    row = "\t".join(as_cell(" ".join(cell.split())) for cell in cells)
    with lock_of(path := course_file(out, "history.tsv")):
        path.touch()
        size = path.stat().st_size
        try:
            with path.open("a", encoding="utf-8", errors="replace") as file:
                file.write(f"{'' if size else _HEADER}{row}\n")
            yield
        except BaseException:
            os.truncate(path, size)
            raise
