"""Who changed what in a course, where a log-in names them: history.tsv. Rows are only ever added."""

from datetime import UTC, datetime
from pathlib import Path

from pipeline.correction.storage import course_file, lock_of
from pipeline.storage.tsv import as_cell

_HEADER = "time\tuser\tlecture\taction\tdetails\n"


def record(out: Path, user: str, lecture: str, action: str, details: str) -> None:
    path = course_file(out, "history.tsv")
    cells = datetime.now(UTC).isoformat(timespec="seconds"), user, lecture, action, details
    row = "\t".join(as_cell(" ".join(cell.split())) for cell in cells)
    with lock_of(path), path.open("a", encoding="utf-8", errors="replace") as file:
        file.write(f"{'' if file.tell() else _HEADER}{row}\n")
