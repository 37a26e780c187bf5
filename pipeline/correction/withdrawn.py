"""The list of the lectures that are kept out of every page, search and site: withdrawn.json. Their files stay."""

from pathlib import Path

from pipeline.correction.storage import course_file, lock_of
from pipeline.errors import InputError
from pipeline.storage.files import read_json, write_json

FORMAT_VERSION = 2  # Version 1 listed only the ids.
_REMEDY = "It lists the withdrawn lectures: repair it, or restore it from a backup."


def _path(out: Path) -> Path:
    return course_file(out, "withdrawn.json")


def withdrawn_recordings(out: Path) -> dict[str, str | None]:
    """Return the id of each withdrawn lecture, with the hash of its recording if that is known."""
    if not (path := _path(out)).exists():
        return {}
    stored = read_json(path, FORMAT_VERSION, _REMEDY)
    lectures, recordings = stored.get("lectures"), stored.get("recordings", {})
    if not isinstance(lectures, list) or not isinstance(recordings, dict):
        raise InputError(f"{path} is damaged. {_REMEDY}")
    return {lecture: recordings.get(lecture) for lecture in map(str, lectures)}


def read_withdrawn(out: Path) -> set[str]:
    return set(withdrawn_recordings(out))


def set_withdrawn(out: Path, lecture: str, is_withdrawn: bool, recording: str | None = None) -> None:
    """Withdraw a lecture or bring it back. The hash `recording` identifies it even if its folder is deleted."""
    with lock_of(path := _path(out)):
        withdrawn = withdrawn_recordings(out)
        stored_recording = withdrawn.pop(lecture, None)
        if is_withdrawn:
            withdrawn[lecture] = recording or stored_recording
        recordings = {name: digest for name, digest in sorted(withdrawn.items()) if digest}
        write_json(path, {"lectures": sorted(withdrawn), "recordings": recordings}, FORMAT_VERSION)
