"""Where a person's decisions are kept, and the lock under which each file is changed."""

from pathlib import Path

from filelock import FileLock

FOLDER = "corrections"


def course_file(out: Path, name: str) -> Path:
    """Return the path of a file of decisions that concern the whole course, rather than one lecture."""
    return out / FOLDER / "course" / name


def lock_of(path: Path) -> FileLock:
    """Return the lock that guards changes to a file. It creates the file's folder."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return FileLock(path.with_name(f".{path.name}.lock"))
