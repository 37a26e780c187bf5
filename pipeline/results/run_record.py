"""What the runs in a folder of results last did with each lecture: .runs.json.

A lecture that failed may have no folder, and a run that was killed leaves no summary, so only this file tells of them.
It is a history for people. Only a lecture's stamp (see stamp.py) decides whether the lecture is finished.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path

from pipeline.correction.storage import lock_of
from pipeline.errors import InputError
from pipeline.storage.files import content_digest, read_json, write_json

FILE_NAME = ".runs.json"
FORMAT_VERSION = 1
_REMEDY = "Move it away. The next run writes it again."


@dataclass
class RunEntry:
    """One lecture's entry. Times are in ISO 8601, with their zone."""

    title: str = ""
    date: str = ""
    recording: str | None = None  # A hash of the lecture's recording.
    # The stem of the recording's file name when it was first transcribed. The lecture's keywords came from that name.
    first_name: str = ""
    captions: str = ""  # The `captions_checksum` at the end of the last run. It is empty if there were no captions.
    started: str | None = None  # When a run started on the lecture. It is None once that run has ended.
    last_run: str | None = None
    failure: str | None = None
    replaced: str | None = None  # When a run found another recording under its id.
    warnings: list[str] = field(default_factory=list)


def now() -> str:
    """Return the time in ISO 8601, with its zone."""
    return datetime.now().astimezone().isoformat(timespec="seconds")


def captions_checksum(folder: Path) -> str:
    """Return a value that changes when a lecture's subtitles do, or "" if it has none."""
    path = folder / "transcript.vtt"
    return content_digest(path.read_bytes()) if path.is_file() else ""


def read_entries(out: Path) -> dict[str, RunEntry]:
    """Return the entries by lecture id."""
    if not (path := out / FILE_NAME).is_file():
        return {}
    try:
        stored = read_json(path, FORMAT_VERSION, _REMEDY)["lectures"]
        return {lecture: RunEntry(**entry) for lecture, entry in stored.items()}
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error!r}). {_REMEDY}") from error


@contextmanager
def changing_entries(out: Path) -> Iterator[dict[str, RunEntry]]:
    """Yield the entries by lecture id under a lock, and store them as the block leaves them."""
    with lock_of(out / FILE_NAME.lstrip(".")):
        entries = read_entries(out)
        yield entries
        stored = {lecture: asdict(entry) for lecture, entry in entries.items()}
        write_json(out / FILE_NAME, {"lectures": stored}, FORMAT_VERSION)
