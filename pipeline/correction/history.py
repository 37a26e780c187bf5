"""Who changed what in a course, where a log-in names them: history.tsv. Rows are only ever added."""

from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock

from pipeline.correction.edits import FOLDER
from pipeline.tsv import as_cell

_HEADER = "time\tuser\tlecture\taction\tdetails\n"


def record(out: Path, user: str, lecture: str, action: str, details: str) -> None:
    (path := out / FOLDER / "course" / "history.tsv").parent.mkdir(parents=True, exist_ok=True)
    cells = datetime.now(UTC).isoformat(timespec="seconds"), user, lecture, action, details
    row = "\t".join(as_cell(" ".join(cell.split())) for cell in cells)
    with FileLock(path.with_name(f".{path.name}.lock")), path.open("a", encoding="utf-8", errors="replace") as file:
        file.write(f"{'' if file.tell() else _HEADER}{row}\n")
