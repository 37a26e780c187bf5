"""Dropping from a lecture's folder what can be remade without decoding."""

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
from pipeline.results.ownership import content_mark
from pipeline.results.stamp import Stamp
from pipeline.storage.files import atomic, remove

HEAVY = ("model.arpa", "model.lm.bin", "lexicon.dict", "lexicon.tsv", "vocabulary.tsv", "sentences.txt", "mixture.json")
_ARCHIVE = "work/kept.zip"
# What the second pass needs for new terms. It is large, so it is kept apart, and a user may delete it.
_ENCODINGS = "work/encodings.zip"
_MARK = "work/.cleaned"
# What took decoding or listening to make, and what that was made from.
_KEPT = re.compile(
    "decode|tidy|mend-.*|align-captions|plain-whisper|phrase-lines|readable-text|crawl|speech|speakers|pieces|"
    "slides|shown-text|whisper-part|listen-part"
)
_AFTER_CLEANING = ("kept.zip", "encodings.zip", ".cleaned", ".locks", work_index.FILE_NAME, "score-", "download-")
_KEPT_FROM_ALL = ("cost.json", "language.json", "speakers.json")


def is_cleaned(folder: Path) -> bool:
    return (folder / _ARCHIVE).exists()


def was_cleaned(folder: Path) -> bool:
    """Tell whether it was ever cleaned. Some of its stages are then gone, even if its models have been restored."""
    return (folder / _MARK).exists()


def bytes_in(paths: Iterable[Path]) -> int:
    """A file with several names counts once."""
    files = (file for path in paths for file in (path, *path.rglob("*")))
    statuses = (file.lstat() for file in files if os.path.lexists(file) and not file.is_dir())
    return sum({(status.st_dev, status.st_ino): status.st_size for status in statuses}.values())


def is_busy(home: Path) -> bool:
    """Whether a run is making something in that folder of artifacts."""
    for scratch in (home / ".partial").glob("*"):
        try:
            with FileLock(home / ".locks" / scratch.name, timeout=0):
                pass
        except Timeout:
            return True
    return False


def clean(folder: Path) -> int:
    """Returns the bytes freed. Files that a person has changed or added stay."""
    before, stamp = bytes_in([folder]), Stamp.read(folder)
    was_whole = stamp and stamp.is_whole(folder)
    if is_cleaned(folder) and all(path.name.startswith(_AFTER_CLEANING) for path in (folder / "work").iterdir()):
        return 0
    adopt(folder)
    unpack(folder)
    work = folder / "work"
    artifacts = {
        path: match[1] for path in sorted(work.glob("*")) if (match := work_index.ARTIFACT_NAME.fullmatch(path.name))
    }
    # Those of earlier settings go altogether, if the stamp tells them from the current ones.
    current = {
        path: kind for path, kind in artifacts.items() if not stamp or not was_whole or path.name in stamp.artifacts
    }
    _pack(folder, current)
    (folder / _MARK).touch()
    _drop_heavy_results(folder)
    for path, kind in artifacts.items():
        # A course's report reads the scores, and an older folder has the only copy of a download here.
        if kind != "download" and not (kind == "score" and path in current):
            remove(path)
    for leftovers in (".partial", ".errors", "sound.wav"):
        remove(folder / "work" / leftovers)
    if stamp and was_whole:
        replace(stamp, files=sorted({*(name for name in stamp.files if (folder / name).exists()), _ARCHIVE})).write(
            folder
        )
    return before - bytes_in([folder])


def _pack(folder: Path, artifacts: Mapping[Path, str]) -> None:
    kept = [
        file
        for path, kind in artifacts.items()
        for file in (sorted(path.iterdir()) if path.is_dir() else [path])
        if _KEPT.fullmatch(kind) or file.name in _KEPT_FROM_ALL
    ]
    if encoded := [file for file in kept if file.suffix == encodings.SUFFIX]:
        _write_archive(folder / _ENCODINGS, encoded, zipfile.ZIP_STORED)  # They are compressed already.
    else:
        remove(folder / _ENCODINGS)
    _write_archive(folder / _ARCHIVE, [file for file in kept if file.suffix != encodings.SUFFIX], zipfile.ZIP_LZMA)


def _write_archive(path: Path, files: Iterable[Path], compression: int) -> None:
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w", compression, strict_timestamps=False) as archive:
        for file in files:
            archive.write(file, file.relative_to(path.parent))


def unpack(folder: Path) -> None:
    """Put back what was kept, for a run that has work to do there."""
    for path in (folder / _ENCODINGS, folder / _ARCHIVE):
        try:
            if path.exists():
                _extract_missing(path)
        except (zipfile.BadZipFile, lzma.LZMAError) as error:
            raise InputError(f"{path} is damaged ({error}). Move it away, and the lecture is decoded again.") from error


def _extract_missing(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        # A folder counts as whole once it has its listing, whose name starts with a dot.
        for name in sorted(archive.namelist(), reverse=True):
            is_artifact = work_index.ARTIFACT_NAME.fullmatch(name.partition("/")[0]) and ".." not in name
            if is_artifact and not (path.parent / name).exists():
                with atomic(path.parent / name) as scratch:
                    scratch.write_bytes(archive.read(name))


def restore(folder: Path) -> None:
    """Let the next run make and keep everything again."""
    unpack(folder)
    remove(folder / _ENCODINGS)
    remove(folder / _ARCHIVE)


def _drop_heavy_results(folder: Path) -> None:
    record = Manifest.read(path := folder / MANIFESTS / "transcripts.json")
    there = [name for name in HEAVY if name in record.marks and (folder / name).is_file()]
    if dropped := [name for name in there if record.marks[name] in ("", content_mark(folder / name))]:
        Manifest(None, record.marks).write(path)
        for name in dropped:
            remove(folder / name)
        Manifest(None, {name: mark for name, mark in record.marks.items() if name not in dropped}).write(path)
