"""Keeping redacted material out of the files in a lecture's folder that people read and pass on.

A run writes these files unredacted: the report, the summary, the slides and so on. Each is then replaced by a redacted
version. Its original is kept in .written/unredacted/, so that undoing a redaction needs no run. A stretch is a redacted
span of time.
"""

import re
import shutil
import tempfile
import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, replace
from pathlib import Path

import av
import numpy as np

from pipeline.correction.redactions import MARKER, Stretch, merge_stretches, overlaps, stretches_of
from pipeline.correction.storage import lock_of
from pipeline.correction.taught import TAUGHT
from pipeline.digest.methods import CHAPTERS_FILE, PHRASES_FILE
from pipeline.digest.methods import FILES as DIGEST_FILES
from pipeline.language.current import using
from pipeline.recognition.changes import CHANGES, SUGGESTIONS
from pipeline.recognition.mending.decisions import DECISIONS
from pipeline.results.export import update_hypotheses
from pipeline.results.folder import LectureFolder
from pipeline.results.manifest import MANIFESTS, Manifest, publish
from pipeline.results.ownership import content_checksum
from pipeline.results.redacting import visible_slides
from pipeline.results.rendering import locked, refresh
from pipeline.slides import slide
from pipeline.storage.files import atomic, digest, move, read_json, remove, write_json, write_text
from pipeline.web.pages import environment

FORMAT_VERSION = 1  # The version of record.json, which is kept with the originals.
_ORIGINALS = f"{MANIFESTS}/unredacted"
_REPORT, _COMPARISONS = "report.html", "compare"
_DECISION_TIME = re.compile(r"(?:^|; )(\d+\.\d+) ")  # A time in the last column of decisions.tsv.
_MAX_TERM_SECONDS = 2.0  # decisions.tsv has only the start of a mention, so this stands in for its length.

Marks = Mapping[str, list[str]]  # For each file that was replaced: the checksums that our versions of it may have.


def needs_redacted_files(folder: Path) -> bool:
    """Tell whether the lecture in a folder has redactions, or has originals that are still to be put back."""
    return bool(stretches_of(folder)) or (folder / _ORIGINALS).exists()


def update_redacted_files(lecture: LectureFolder) -> None:
    """Bring a lecture's files in line with its redactions. This returns at once if they already are."""
    if not needs_redacted_files(lecture.path):
        return
    originals = lecture.path / _ORIGINALS
    record_path = originals / "record.json"
    with lock_of(originals), using(lecture.language):
        stretches = stretches_of(lecture.path)
        record = read_json(record_path, FORMAT_VERSION) if record_path.exists() else {}
        written: Marks = record.get("written", {})
        if record.get("state") == _state(lecture, stretches, written):
            return
        # The stretches that the files reflect so far.
        applied = [Stretch(*times) for times in record.get("stretches", ())]

        def store_record(checksums: Marks, reflected: Sequence[Stretch], state: str | None = None) -> None:
            content = {"written": checksums, "stretches": [astuple(stretch) for stretch in reflected], "state": state}
            write_json(record_path, content, FORMAT_VERSION)

        store_record(written, applied)
        _drop_outdated_originals(lecture.path, written, applied)
        refresh(lecture)
        if stretches and merge_stretches([*applied, *stretches]) != stretches:
            _restore_digest_inputs(lecture)
        with tempfile.TemporaryDirectory(dir=lecture.path, prefix=".partial-") as scratch:
            staging = Path(scratch)
            if stretches:
                _write_redacted(lecture, stretches, staging)
            redacted = {path.relative_to(staging).as_posix(): _checksum(path) for path in _files_under(staging)}
            restored = written.keys() - redacted.keys()
            for name in restored:
                _copy(originals / name, staging / name)
            for name in redacted:
                if not (originals / name).exists():
                    _copy(lecture.path / name, originals / name)
            # If this process is killed while installing, each file may be left in its old version or its new one.
            either_version = {name: [*written.get(name, ()), checksum] for name, checksum in redacted.items()}
            store_record({**written, **either_version}, applied)
            _install(staging, lecture)
        # The new changes.tsv was made from its original, which lacks the rows of any term that a person has taught
        # since the run.
        refresh(lecture)
        update_hypotheses(lecture)
        for name in restored:
            remove(originals / name)
        written = {name: [_checksum(lecture.path / name)] for name in redacted}
        store_record(written, stretches, _state(lecture, stretches, written))
        if not stretches:
            remove(originals)


def _checksum(path: Path) -> str:
    return content_checksum(path) if path.is_file() else ""


def _files_under(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]


def _state(lecture: LectureFolder, stretches: Sequence[Stretch], written: Marks) -> str:
    """Return a value that changes whenever the redacted files may have to be written again."""
    return digest(stretches, [_checksum(lecture.path / name) for name in ("transcript.json", *sorted(written))])


def _drop_outdated_originals(folder: Path, written: Marks, applied: Sequence[Stretch]) -> None:
    """Delete the original of each file that a run has written again, so that the run's file becomes the original."""
    for name, checksums in written.items():
        original, current = folder / _ORIGINALS / name, folder / name
        if _checksum(current) in checksums:
            continue
        if name == CHANGES and original.is_file() and current.is_file():
            # Teaching a term also rewrites changes.tsv, but leaves the run's rows as they were.
            tables = _rows_outside(original, applied), _rows_outside(current, ())
            expected, actual = ([row for row in rows if f"\t{TAUGHT}" not in row] for rows in tables)
            if expected == actual:
                continue
        remove(original)


def _restore_digest_inputs(lecture: LectureFolder) -> None:
    """Put back the originals of the files that the study aids are made from.

    When only a part of the redactions is undone, the study aids need text that the redacted versions lack. Students
    never get these files as they are: pages, search and sites apply the redactions when they read them.
    """
    with tempfile.TemporaryDirectory(dir=lecture.path, prefix=".partial-") as scratch:
        for name in (slide.FILE_NAME, CHAPTERS_FILE, PHRASES_FILE):
            _copy(lecture.path / _ORIGINALS / name, Path(scratch) / name)
        _install(Path(scratch), lecture)


def _unredacted(folder: Path, name: str) -> Path:
    """Return the path of a file's unredacted version."""
    original = folder / _ORIGINALS / name
    return original if original.exists() else folder / name


def _copy(source: Path, target: Path) -> None:
    if source.is_file():
        with atomic(target) as scratch:
            shutil.copyfile(source, scratch)


def _install(staging: Path, lecture: LectureFolder) -> None:
    """Move the staged files into the lecture's folder, each under the manifest of the stage that makes it."""
    for path in _files_under(staging):
        name = path.relative_to(staging)
        stage = "report" if name.parts[0] in (_REPORT, _COMPARISONS) else "transcripts"
        (staging / f".{stage}" / name).parent.mkdir(parents=True, exist_ok=True)
        move(path, staging / f".{stage}" / name)
    with locked(lecture):
        for stage in ("report", "transcripts"):
            if (stage_files := staging / f".{stage}").exists():
                manifest_path = lecture.path / MANIFESTS / f"{stage}.json"
                # The manifest keeps its fingerprint, so that the next run does not take the stage for unfinished.
                fingerprint = Manifest.read(manifest_path).fingerprint
                manifest = publish(stage_files, lecture.path, manifest_path, uuid.uuid4().hex, keep_others=True)
                replace(manifest, fingerprint=fingerprint).write(manifest_path)


def _write_redacted(lecture: LectureFolder, stretches: Sequence[Stretch], staging: Path) -> None:
    """Write in `staging` the redacted version of each of the lecture's files that may quote a stretch."""
    # This import loads SciPy's solver, which planning a run must not do.
    from pipeline.digest.course import lecture_digest, write_digest

    folder = lecture.path
    if _unredacted(folder, slide.FILE_NAME).exists():
        _write_slides(folder, stretches, staging)
    for name in (CHANGES, SUGGESTIONS, DECISIONS):
        if (table := _unredacted(folder, name)).exists():
            write_text(staging / name, "".join(_rows_outside(table, stretches)))
    # The transcripts of --compare have no times, so the whole text of each is replaced by the redaction marker.
    for path in (folder / _COMPARISONS).glob("*.txt"):
        if path.relative_to(folder).as_posix() in Manifest.read(folder / MANIFESTS / "report.json").marks:
            write_text(staging / _COMPARISONS / path.name, f"{MARKER}\n")
    write_digest(staging, lecture_digest(lecture), lecture.edits().phrases)
    for name in DIGEST_FILES:
        if not (folder / name).exists():
            remove(staging / name)
    if (folder / _REPORT).exists():
        text = (folder / "transcript.txt").read_text(encoding="utf-8")
        template = environment().get_template("redacted_report.html")
        write_text(staging / _REPORT, template.render(lecture=lecture, stretches=stretches, text=text))


def _rows_outside(table: Path, stretches: Sequence[Stretch]) -> list[str]:
    """Return the header of a table of changes or decisions, and the rows that concern no redacted time."""
    rows = table.read_text(encoding="utf-8", errors="replace").splitlines(keepends=True)
    return rows[:1] + [
        row for row in rows[1:] if not any(overlaps(stretches, *span) for span in _spans_in(row, table.name))
    ]


def _spans_in(row: str, table_name: str) -> Iterator[tuple[float, float]]:
    """Yield the start and end, in seconds, of each place that a row of a table is about."""
    cells = row.rstrip("\r\n").split("\t")
    if table_name == DECISIONS:
        yield from ((float(time), float(time) + _MAX_TERM_SECONDS) for time in _DECISION_TIME.findall(cells[-1]))
        return
    try:
        yield float(cells[0]), float(cells[1])
    except (ValueError, IndexError):  # A person has saved the table in another form, so the row may be about any time.
        yield 0.0, float("inf")


def _write_slides(folder: Path, stretches: Sequence[Stretch], staging: Path) -> None:
    """Write slides.json without the redacted slides, and a black picture in place of each of their pictures."""
    original = _unredacted(folder, slide.FILE_NAME)
    stored, slides = read_json(original, slide.FORMAT_VERSION), slide.read_slides(original.parent)
    visible = visible_slides(slides, stretches)
    rows = [row for row, parsed in zip(stored["slides"], slides, strict=True) if parsed in visible]
    write_json(staging / slide.FILE_NAME, stored | {"slides": rows}, slide.FORMAT_VERSION)
    for image in {parsed.image for parsed in slides if parsed not in visible}:
        if re.fullmatch(rf"{slide.PICTURES}/\d+\.jpg", image) and (folder / image).is_file():
            (staging / slide.PICTURES).mkdir(exist_ok=True)
            (staging / image).write_bytes(_black_jpeg())


def _black_jpeg() -> bytes:
    encoder = av.CodecContext.create("mjpeg", "w")
    encoder.width, encoder.height, encoder.pix_fmt = 64, 36, "yuvj420p"
    frame = av.VideoFrame.from_ndarray(np.zeros((36, 64, 3), np.uint8))
    return b"".join(map(bytes, encoder.encode(frame)))
