"""Where a person's decisions are kept, and the lock under which each file is changed."""

from pathlib import Path

from filelock import FileLock

FOLDER = "corrections"


def course_file(out: Path, name: str) -> Path:
    """For what concerns the whole course, and not one lecture."""
    return out / FOLDER / "course" / name


def lock_of(path: Path) -> FileLock:
    path.parent.mkdir(parents=True, exist_ok=True)
    return FileLock(path.with_name(f".{path.name}.lock"))
