"""Cleaning a lecture's folder: deleting what can be remade without recognising speech again, and packing the rest.

An artifact is a file or folder in work/ that holds the output of one stage of a run.
"""

import lzma
import os
import re
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from filelock import FileLock, Timeout

from pipeline.errors import InputError
from pipeline.recognition.whisper import encodings
from pipeline.results import work_index
from pipeline.results.manifest import MANIFESTS, Manifest
from pipeline.results.migration import adopt
from pipeline.results.ownership import content_checksum
from pipeline.results.stamp import Stamp
from pipeline.storage.files import atomic, remove

# The large results that cleaning deletes.
LARGE_RESULTS = (
    "model.arpa",
    "model.lm.bin",
    "lexicon.dict",
    "lexicon.tsv",
    "vocabulary.tsv",
    "sentences.txt",
    "mixture.json",
)
_ARCHIVE = "work/kept.zip"
# Whisper's encoder output, which a second pass for new terms needs. It is large, so a user may delete this archive.
_ENCODINGS_ARCHIVE = "work/encodings.zip"
_CLEANED_MARK = "work/.cleaned"
# The stages whose artifacts are packed: those that are slow because they process the recording, and their small inputs.
_PACKED_STAGES = re.compile(
    "decode|tidy|mend-.*|align-captions|plain-whisper|phrase-lines|readable-text|crawl|speech|speakers|pieces|"
    "slides|shown-text|whisper-part|listen-part"
)
# After cleaning, every name in work/ starts with one of these.
_CLEAN_WORK_PREFIXES = ("kept.zip", "encodings.zip", ".cleaned", ".locks", work_index.FILE_NAME, "score-", "download-")
# These small files are packed from any artifact, since reports and a run's closing warnings need them.
_ALWAYS_PACKED = ("cost.json", "language.json", "speakers.json")


def is_cleaned(folder: Path) -> bool:
    """Tell whether a lecture has been cleaned, and not restored since."""
    return (folder / _ARCHIVE).exists()


def was_cleaned(folder: Path) -> bool:
    """Tell whether a lecture was ever cleaned. Some artifacts are then gone, even if its models have been restored."""
    return (folder / _CLEANED_MARK).exists()


def bytes_in(paths: Iterable[Path]) -> int:
    """Return the size of some files and folders. A file with several hard links counts once."""
    files = (file for path in paths for file in (path, *path.rglob("*")))
    statuses = (file.lstat() for file in files if os.path.lexists(file) and not file.is_dir())
    return sum({(status.st_dev, status.st_ino): status.st_size for status in statuses}.values())


def is_busy(home: Path) -> bool:
    """Tell whether a run is building something in a folder of artifacts."""
    for scratch in (home / ".partial").glob("*"):
        try:
            with FileLock(home / ".locks" / scratch.name, timeout=0):
                pass
        except Timeout:
            return True
    return False


def clean(folder: Path) -> int:
    """Clean a lecture's folder, and return the bytes freed. Files that a person has changed or added stay."""
    bytes_before, stamp = bytes_in([folder]), Stamp.read(folder)
    was_whole = stamp and stamp.is_whole(folder)
    if is_cleaned(folder) and all(path.name.startswith(_CLEAN_WORK_PREFIXES) for path in (folder / "work").iterdir()):
        return 0
    adopt(folder)
    unpack(folder)
    work = folder / "work"
    stage_by_artifact = {
        path: match[1] for path in sorted(work.glob("*")) if (match := work_index.ARTIFACT_NAME.fullmatch(path.name))
    }
    # The stamp lists the artifacts of the current results, so those of earlier settings need not be packed. If the
    # stamp or any of its files is missing, every artifact counts as current.
    current = {
        path: stage
        for path, stage in stage_by_artifact.items()
        if not stamp or not was_whole or path.name in stamp.artifacts
    }
    _pack(folder, current)
    (folder / _CLEANED_MARK).touch()
    _drop_heavy_results(folder)
    for path, stage in stage_by_artifact.items():
        # A course's report reads the scores, and an older folder has the only copy of a download here.
        if stage != "download" and not (stage == "score" and path in current):
            remove(path)
    for leftovers in (".partial", ".errors", "sound.wav"):
        remove(folder / "work" / leftovers)
    if stamp and was_whole:
        remaining = {name for name in stamp.files if (folder / name).exists()}
        replace(stamp, files=sorted({*remaining, _ARCHIVE})).write(folder)
    return bytes_before - bytes_in([folder])


def _pack(folder: Path, stage_by_artifact: Mapping[Path, str]) -> None:
    files = [
        file
        for path, stage in stage_by_artifact.items()
        for file in (sorted(path.iterdir()) if path.is_dir() else [path])
        if _PACKED_STAGES.fullmatch(stage) or file.name in _ALWAYS_PACKED
    ]
    if encoded := [file for file in files if file.suffix == encodings.SUFFIX]:
        _write_archive(folder / _ENCODINGS_ARCHIVE, encoded, zipfile.ZIP_STORED)  # They are compressed already.
    else:
        remove(folder / _ENCODINGS_ARCHIVE)
    _write_archive(folder / _ARCHIVE, [file for file in files if file.suffix != encodings.SUFFIX], zipfile.ZIP_LZMA)


def _write_archive(path: Path, files: Iterable[Path], compression: int) -> None:
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w", compression, strict_timestamps=False) as archive:
        for file in files:
            archive.write(file, file.relative_to(path.parent))


def unpack(folder: Path) -> None:
    """Put the packed artifacts back into work/, for a run that has work to do on the lecture."""
    for path in (folder / _ENCODINGS_ARCHIVE, folder / _ARCHIVE):
        try:
            if path.exists():
                _extract_missing(path)
        except (zipfile.BadZipFile, lzma.LZMAError) as error:
            raise InputError(f"{path} is damaged ({error}). Move it away, and the lecture is decoded again.") from error


def _extract_missing(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        # An artifact's folder counts as complete once it has its listing, .files. Reverse order extracts that file
        # last.
        for name in sorted(archive.namelist(), reverse=True):
            is_artifact = work_index.ARTIFACT_NAME.fullmatch(name.partition("/")[0]) and ".." not in name
            if is_artifact and not (path.parent / name).exists():
                with atomic(path.parent / name) as scratch:
                    scratch.write_bytes(archive.read(name))


def restore(folder: Path) -> None:
    """Unpack a lecture and delete its archives, so that the next run makes and keeps everything again."""
    unpack(folder)
    remove(folder / _ENCODINGS_ARCHIVE)
    remove(folder / _ARCHIVE)


def _drop_heavy_results(folder: Path) -> None:
    """Delete the large results that nobody has changed, and take them out of the manifest."""
    path = folder / MANIFESTS / "transcripts.json"
    marks = Manifest.read(path).marks
    present = [name for name in LARGE_RESULTS if name in marks and (folder / name).is_file()]
    if unchanged := [name for name in present if marks[name] in ("", content_checksum(folder / name))]:
        # Clear the fingerprint first, so that the results count as out of date even if the deletion is interrupted.
        Manifest(None, marks).write(path)
        for name in unchanged:
            remove(folder / name)
        Manifest(None, {name: mark for name, mark in marks.items() if name not in unchanged}).write(path)
