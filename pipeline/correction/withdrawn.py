"""The lectures that a person has taken out of every page, search and site. Their files stay."""

from pathlib import Path

from pipeline.correction.storage import course_file, lock_of
from pipeline.errors import InputError
from pipeline.storage.files import read_json, write_json

FORMAT_VERSION = 1
_REMEDY = "It lists the withdrawn lectures: mend it, or restore it from a backup."


def _path(out: Path) -> Path:
    return course_file(out, "withdrawn.json")


def read_withdrawn(out: Path) -> set[str]:
    if not (path := _path(out)).exists():
        return set()
    listed = read_json(path, FORMAT_VERSION, _REMEDY).get("lectures")
    if not isinstance(listed, list):
        raise InputError(f"{path} is damaged. {_REMEDY}")
    return set(map(str, listed))


def set_withdrawn(out: Path, lecture: str, is_withdrawn: bool) -> None:
    with lock_of(path := _path(out)):
        others = read_withdrawn(out) - {lecture}
        write_json(path, {"lectures": sorted({*others, lecture} if is_withdrawn else others)}, FORMAT_VERSION)
