"""What a list of lectures shows of each. It is stored with every edit, so that a course's page reads no transcript."""

import zlib
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from pipeline.correction.edits import edits_path
from pipeline.errors import InputError
from pipeline.results.captions import TURNS, UNEDITED, Captions, Sources
from pipeline.results.folder import LectureFolder
from pipeline.results.manifest import MANIFESTS
from pipeline.storage.files import FileStamp, file_stamp, read_json, write_json

_FILE_NAME = f"{MANIFESTS}/overview.json"
_INPUTS = UNEDITED, TURNS, "phrases.tsv"
_PHRASES = 6
_KEPT_LECTURES = 4096


@dataclass(frozen=True)
class Overview:
    checked: float  # The share of its cues' time. It is 1 only if every cue is checked.
    phrases: list[str]  # Its leading key phrases.

    @property
    def is_checked(self) -> bool:
        return self.checked == 1


def overview(lecture: LectureFolder) -> Overview:
    stamp = file_stamp(edits_path(lecture.path), *(f"{lecture.path}/{name}" for name in ("transcript.json", *_INPUTS)))
    return _overview(lecture, lecture.sources(), stamp)


@lru_cache(_KEPT_LECTURES)
def _overview(lecture: LectureFolder, sources: Sources, _stamp: FileStamp) -> Overview:
    if not (corrections := edits_path(lecture.path)).exists():
        return Overview(0.0, lecture.top_phrases(_PHRASES))
    with suppress(OSError, InputError, KeyError):
        stored = read_json(lecture.path / _FILE_NAME)
        if stored["source"] == _checksum(sources, corrections.read_bytes()):
            return Overview(stored["checked"], stored["phrases"])
    return Overview(lecture.captions().checked_share, lecture.top_phrases(_PHRASES))


def store_overview(lecture: LectureFolder, captions: Captions, corrections: bytes) -> None:
    """Store the overview of `captions`, which were made from the file of `corrections` that has those contents."""
    phrases = lecture.top_phrases(_PHRASES, captions)
    stored = {"source": _checksum(captions.sources, corrections), "checked": captions.checked_share, "phrases": phrases}
    with suppress(OSError):  # It only saves time.
        write_json(lecture.path / _FILE_NAME, stored)


def _checksum(sources: Sources, corrections: bytes) -> int:
    """Return a number that shows whether a stored overview is current. A copy of the folder gives the same one."""
    value = zlib.crc32(
        repr((sources.recording, sources.limits, sources.mends, sources.stretches)).encode() + corrections
    )
    for path in (Path(sources.files, name) for name in _INPUTS):
        value = zlib.crc32(path.read_bytes(), value) if path.exists() else value
    return value
