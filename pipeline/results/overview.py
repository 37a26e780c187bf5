"""A lecture's overview: the checked share and the key phrases that a list of lectures shows for it.

It is stored with every edit, so that a course's page need not read any transcript.
"""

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
_INPUT_FILES = UNEDITED, TURNS, "phrases.tsv"
_PHRASE_COUNT = 6
_CACHED_LECTURES = 4096


@dataclass(frozen=True)
class Overview:
    checked: float  # The checked fraction of the lecture's cues' time. It is 1 only if every cue is checked.
    phrases: list[str]  # The lecture's top-ranked key phrases.

    @property
    def is_checked(self) -> bool:
        return self.checked == 1


def overview(lecture: LectureFolder) -> Overview:
    """Return a lecture's overview: from memory, or else from its stored one, or else from its captions."""
    stamp = file_stamp(
        edits_path(lecture.path), *(f"{lecture.path}/{name}" for name in ("transcript.json", *_INPUT_FILES))
    )
    return _overview(lecture, lecture.sources(), stamp)


@lru_cache(_CACHED_LECTURES)
def _overview(lecture: LectureFolder, sources: Sources, _stamp: FileStamp) -> Overview:
    if not (corrections := edits_path(lecture.path)).exists():
        return Overview(0.0, lecture.top_phrases(_PHRASE_COUNT))
    with suppress(OSError, InputError, KeyError):
        stored = read_json(lecture.path / _FILE_NAME)
        if stored["source"] == _checksum(sources, corrections.read_bytes()):
            return Overview(stored["checked"], stored["phrases"])
    return Overview(lecture.captions().checked_share, lecture.top_phrases(_PHRASE_COUNT))


def store_overview(lecture: LectureFolder, captions: Captions, corrections: bytes) -> None:
    """Store the overview of `captions`. `corrections` is the contents of the corrections file that they came from."""
    phrases = lecture.top_phrases(_PHRASE_COUNT, captions)
    stored = {"source": _checksum(captions.sources, corrections), "checked": captions.checked_share, "phrases": phrases}
    with suppress(OSError):  # The stored overview only saves time.
        write_json(lecture.path / _FILE_NAME, stored)


def _checksum(sources: Sources, corrections: bytes) -> int:
    """Return a number that shows whether a stored overview is current. Copying the folder does not change it."""
    value = zlib.crc32(
        repr((sources.recording, sources.limits, sources.mends, sources.stretches)).encode() + corrections
    )
    for path in (Path(sources.files, name) for name in _INPUT_FILES):
        value = zlib.crc32(path.read_bytes(), value) if path.exists() else value
    return value
