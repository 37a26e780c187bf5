"""Keeping the files in a lecture's folder that people read and hand on free of what was redacted.

A run writes them whole. Each is then replaced by a redacted version, and its original is kept in .written/unredacted/,
so that undoing needs no run.
"""

import os
import re
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import av
import numpy as np

from pipeline.correction.redactions import MARKER, Stretch, overlaps, stretches_of
from pipeline.correction.storage import lock_of
from pipeline.digest.course import lecture_digest, write_digest
from pipeline.digest.methods import FILES as DIGEST_FILES
from pipeline.language.current import using
from pipeline.recognition.changes import CHANGES, SUGGESTIONS
from pipeline.recognition.mending.decisions import DECISIONS
from pipeline.results.folder import LectureFolder
from pipeline.results.manifest import MANIFESTS, Manifest, publish
from pipeline.results.ownership import content_mark
from pipeline.results.redacting import visible_slides
from pipeline.results.rendering import locked, refresh
from pipeline.slides import slide
from pipeline.storage.files import digest, read_json, remove, write_json, write_text
from pipeline.web.pages import environment

FORMAT_VERSION = 1
_REPORT, _COMPARISONS = "report.html", "compare"
_PLACE = re.compile(r"(?:^|; )(\d+\.\d+) ")  # A time in the last column of decisions.tsv.
_TERM_SECONDS = 2.0  # The longest that a term is taken to last from that time.


def update_redacted_files(lecture: LectureFolder) -> None:
    """Bring a lecture's files in line with its redactions. It returns at once if they are."""
    originals = lecture.path / MANIFESTS / "unredacted"
    if not stretches_of(lecture.path) and not originals.exists():
        return
    record_path = originals / "record.json"
    with lock_of(originals), using(lecture.language):
        stretches = stretches_of(lecture.path)
        record = read_json(record_path, FORMAT_VERSION) if record_path.exists() else {}
        written: dict[str, list[str]] = record.get("written", {})
        if record.get("state") == _state(lecture, stretches, written):
            return
        write_json(record_path, {"written": written}, FORMAT_VERSION)
        # A file that is not one of our versions has been written by a run since, and is the new original.
        for name, marks in written.items():
            if _mark(lecture.path / name) not in marks:
                remove(originals / name)
        refresh(lecture)
        with tempfile.TemporaryDirectory(dir=lecture.path, prefix=".partial-") as scratch:
            staging = Path(scratch)
            if stretches:
                _write_redacted(lecture, stretches, _source_in(lecture.path, originals), staging)
            new = {file.relative_to(staging).as_posix(): _mark(file) for file in staging.rglob("*") if file.is_file()}
            for name in written.keys() - new.keys():
                _copy(originals / name, staging / name)
            for name in (name for name in new if not (originals / name).exists()):
                _copy(lecture.path / name, originals / name)
            # If this process is killed, a file may be left in either version.
            either = written | {name: [*written.get(name, ()), mark] for name, mark in new.items()}
            write_json(record_path, {"written": either}, FORMAT_VERSION)
            with locked(lecture):
                _install(staging, lecture.path)
        for name in written.keys() - new.keys():
            remove(originals / name)
        written = {name: [mark] for name, mark in new.items()}
        write_json(record_path, {"written": written, "state": _state(lecture, stretches, written)}, FORMAT_VERSION)
        if not stretches:
            remove(originals)


def _mark(path: Path) -> str:
    return content_mark(path) if path.is_file() else ""


def _state(lecture: LectureFolder, stretches: Sequence[Stretch], written: dict[str, list[str]]) -> str:
    return digest(stretches, [_mark(lecture.path / name) for name in ("transcript.json", *sorted(written))])


def _source_in(folder: Path, originals: Path) -> Callable[[str], Path]:
    """Return a function that finds a file's unredacted version."""
    return lambda name: originals / name if (originals / name).exists() else folder / name


def _copy(source: Path, target: Path) -> None:
    if source.is_file():
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = target.with_name(f"{target.name}.partial")
        shutil.copyfile(source, scratch)
        os.replace(scratch, target)


def _install(staging: Path, folder: Path) -> None:
    """Move the files into the folder, each under the manifest of the stage that makes it."""
    files = [file.relative_to(staging) for file in staging.rglob("*") if file.is_file()]
    for name in files:
        stage = "report" if name.parts[0] in (_REPORT, _COMPARISONS) else "transcripts"
        (staging / f".{stage}" / name).parent.mkdir(parents=True, exist_ok=True)
        (staging / name).replace(staging / f".{stage}" / name)
    for stage in ("report", "transcripts"):
        if (staging / f".{stage}").exists():
            path = folder / MANIFESTS / f"{stage}.json"
            fingerprint = Manifest.read(path).fingerprint  # The stage is as complete afterwards as it was before.
            record = publish(staging / f".{stage}", folder, path, uuid.uuid4().hex, keep_others=True)
            replace(record, fingerprint=fingerprint).write(path)


def _write_redacted(
    lecture: LectureFolder, stretches: Sequence[Stretch], source: Callable[[str], Path], staging: Path
) -> None:
    """Write in `staging` the redacted version of each file that the lecture has and that may need one."""
    if source(slide.FILE_NAME).exists():
        _write_slides(source(slide.FILE_NAME), stretches, lecture.path, staging)
    for name in (CHANGES, SUGGESTIONS, DECISIONS):
        if source(name).exists():
            rows = source(name).read_text(encoding="utf-8", errors="replace").splitlines(keepends=True)
            kept = [row for row in rows[1:] if not any(overlaps(stretches, *span) for span in _spans_in(row, name))]
            write_text(staging / name, "".join(rows[:1] + kept))
    for path in (lecture.path / _COMPARISONS).glob("*.txt"):  # These transcripts have no times to go by.
        if path.relative_to(lecture.path).as_posix() in Manifest.read(lecture.path / MANIFESTS / "report.json").marks:
            write_text(staging / _COMPARISONS / path.name, f"{MARKER}\n")
    write_digest(staging, lecture_digest(lecture), lecture.edits().phrases)
    for name in DIGEST_FILES:
        if not (lecture.path / name).exists():
            remove(staging / name)
    if (lecture.path / _REPORT).exists():
        content = {"lecture": lecture, "stretches": stretches}
        text = (lecture.path / "transcript.txt").read_text(encoding="utf-8")
        write_text(staging / _REPORT, environment().get_template("redacted_report.html").render(content, text=text))


def _spans_in(row: str, table: str) -> Iterator[tuple[float, float]]:
    """Yield the times that a row of a table of changes or decisions is about."""
    cells = row.rstrip("\r\n").split("\t")
    if table == DECISIONS:
        yield from ((float(time), float(time) + _TERM_SECONDS) for time in _PLACE.findall(cells[-1]))
        return
    try:
        yield float(cells[0]), float(cells[1])
    except (ValueError, IndexError):  # A person has saved the table in another form, so it could be about any time.
        yield 0.0, float("inf")


def _write_slides(original: Path, stretches: Sequence[Stretch], folder: Path, staging: Path) -> None:
    """Write slides.json without the redacted slides, and a black picture in place of each of theirs."""
    stored, slides = read_json(original, slide.FORMAT_VERSION), slide.read_slides(original.parent)
    visible = visible_slides(slides, stretches)
    rows = [row for row, one in zip(stored["slides"], slides, strict=True) if one in visible]
    write_json(staging / slide.FILE_NAME, stored | {"slides": rows}, slide.FORMAT_VERSION)
    for image in {one.image for one in slides if one not in visible}:
        if re.fullmatch(rf"{slide.PICTURES}/\d+\.jpg", image) and (folder / image).is_file():
            (staging / slide.PICTURES).mkdir(exist_ok=True)
            (staging / image).write_bytes(_black_jpeg())


def _black_jpeg() -> bytes:
    encoder = av.CodecContext.create("mjpeg", "w")
    encoder.width, encoder.height, encoder.pix_fmt = 64, 36, "yuvj420p"
    frame = av.VideoFrame.from_ndarray(np.zeros((36, 64, 3), np.uint8))
    return b"".join(map(bytes, encoder.encode(frame)))
