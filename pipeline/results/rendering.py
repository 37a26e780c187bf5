"""Storing a person's decisions, and writing them into the transcript's files in a lecture's folder."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from filelock import FileLock

from pipeline.correction import history
from pipeline.correction.edits import Edits, edits_path, read_edits
from pipeline.correction.redactions import overlaps
from pipeline.correction.storage import lock_of
from pipeline.correction.taught import TAUGHT
from pipeline.language.current import using
from pipeline.progress import log
from pipeline.recognition.changes import CHANGES, Change, read_changes, sorted_by_start, write_changes
from pipeline.results.captions import UNEDITED, Captions
from pipeline.results.folder import LectureFolder, remember_captions
from pipeline.results.manifest import MANIFESTS, Manifest
from pipeline.results.migration import adopt
from pipeline.results.overview import store_overview
from pipeline.results.ownership import content_checksum, keep_aside
from pipeline.storage.files import atomic, content_digest, move, remove, sync, write_text

SUFFIXES = "txt", "vtt", "srt", "json"


def write_for_run(lecture: LectureFolder, staging: Path, unedited: Path) -> None:
    """Write the transcript's files into `staging`, among a run's new results. The run holds the lecture's lock.

    The files get the latest decisions, and not those with which the run was planned, because a person may be editing.
    """
    had_unedited_copy = (staging / UNEDITED).exists()
    shutil.copyfile(unedited, staging / UNEDITED)
    path = edits_path(lecture.path)
    corrections = path.read_bytes() if path.exists() else b""
    captions = Captions(lecture.sources(staging), read_edits(path))
    for suffix in SUFFIXES:
        write_text(staging / f"transcript.{suffix}", captions.render(suffix))
    _list_taught_changes(captions, staging)
    if corrections:
        store_overview(lecture, captions, corrections)
    elif not had_unedited_copy and (staging / "transcript.json").read_bytes() == unedited.read_bytes():
        remove(staging / UNEDITED)


@contextmanager
def locked(lecture: LectureFolder) -> Iterator[LectureFolder]:
    """Lock a lecture against other people's saves, and against a run that is putting its files in place.

    Yield the lecture as it is once the lock is held, because such a run may just have finished.
    """
    files_lock = lecture.path / "work" / ".locks" / "transcripts.json"  # A run's last stage takes this lock too.
    files_lock.parent.mkdir(parents=True, exist_ok=True)
    with lock_of(edits_path(lecture.path)), FileLock(files_lock), using(lecture.language):
        yield LectureFolder.open(lecture.path)


@contextmanager
def changing_corrections(lecture: LectureFolder, entry: history.Entry | None = None) -> Iterator[Edits]:
    """Yield a lecture's corrections, and `store` them as the block leaves them."""
    with locked(lecture) as current:
        yield (edits := current.edits())
        store(current, current.captions().under(edits), entry)


def refresh(lecture: LectureFolder) -> None:
    """Write the latest decisions into a lecture's transcripts and subtitles, without a run."""
    with locked(lecture) as current:
        captions = current.captions()
        with _replacing_files(current, captions):
            pass
        if (corrections := edits_path(lecture.path)).exists():
            store_overview(current, captions, corrections.read_bytes())


def store(lecture: LectureFolder, captions: Captions, entry: history.Entry | None = None) -> None:
    """Store the corrections of `captions`, their row of the history, and the files that follow from them.

    Everything is written under temporary names first, so a full disk leaves everything as it was. The lecture must be
    `locked`.
    """
    corrections = captions.edits.to_json().encode(errors="replace")
    with (
        _replacing_files(lecture, captions),
        history.recording_in_history(lecture.path.parent, entry),
        atomic(edits_path(lecture.path)) as scratch,
    ):
        scratch.write_bytes(corrections)
    remember_captions(lecture, captions)
    store_overview(lecture, captions, corrections)


@contextmanager
def _replacing_files(lecture: LectureFolder, captions: Captions) -> Iterator[None]:
    """Prepare the files that differ from the folder's, and move them into place if the `with` block succeeds.

    The manifest's `marks`, which are checksums of the files that Wikiscribe wrote, are updated. The manifest's
    fingerprint must stay the same throughout, or a run that is under way would think that its finished stage had been
    undone.
    """
    adopt(lecture.path)
    manifest = Manifest.read(manifest_path := lecture.path / MANIFESTS / "transcripts.json")
    with tempfile.TemporaryDirectory(dir=lecture.path, prefix=".partial-") as staging_name:
        marks = _stage(lecture, captions, staging := Path(staging_name), manifest.marks)
        if marks:
            # An empty checksum records a file as ours whatever it holds, in case this process is killed between two
            # moves.
            replace(manifest, marks=manifest.marks | dict.fromkeys(marks, "")).write(staging / "manifest")
        yield
        if not marks:
            return
        for path in (lecture.path / name for name in marks):
            if _is_changed_by_hand(path, manifest.marks.get(path.name), marks[path.name]):
                log.warning("Note: %s was changed by hand, and is kept as %s.", path, keep_aside(path).name)
        manifest_path.parent.mkdir(exist_ok=True)
        move(staging / "manifest", manifest_path)
        for name in sorted(marks):  # The unedited copy sorts first, so it is there before transcript.json is replaced.
            move(staging / name, lecture.path / name)
    with suppress(OSError):  # The change is stored, and must not be reported as failed.
        replace(manifest, marks=dict(sorted((manifest.marks | marks).items()))).write(manifest_path)


def _stage(lecture: LectureFolder, captions: Captions, staging: Path, written: Mapping[str, str]) -> dict[str, str]:
    """Write the files that would change into `staging`, and return their checksums by name.

    `written` has the checksums of the files as they were last written.
    """
    contents = {f"transcript.{suffix}": captions.render(suffix).encode(errors="replace") for suffix in SUFFIXES}
    if not (lecture.path / UNEDITED).exists():
        contents[UNEDITED] = (lecture.path / "transcript.json").read_bytes()
    for name, content in contents.items():
        if content_digest(content) != written.get(name) or not (lecture.path / name).exists():
            (staging / name).write_bytes(content)
            sync(staging / name)
    _list_taught_changes(captions, staging)
    return {path.name: content_checksum(path) for path in staging.iterdir()}


def _is_changed_by_hand(path: Path, written: str | None, new: str) -> bool:
    """Tell whether a person has made or changed a file: its checksum is neither `written` nor `new`.

    `written` is None if Wikiscribe never wrote the file, and "" if any contents count as ours.
    """
    if not path.exists():
        return False
    return written is None or not path.is_file() or (bool(written) and content_checksum(path) not in (written, new))


def _list_taught_changes(captions: Captions, target: Path) -> None:
    """Write changes.tsv into `target` with current rows for taught terms, unless its rows already are current."""
    try:
        listed = read_changes(path) if (path := captions.sources.files / CHANGES).exists() else []
    # A person has saved the file in another format. The next run sets their file aside.
    except (ValueError, TypeError):
        return

    def taught_among(changes: Iterable[Change]) -> list[Change]:
        redacted = captions.sources.stretches
        return sorted_by_start(c for c in changes if c.source == TAUGHT and not overlaps(redacted, c.start, c.end))

    taught, was_listed = taught_among(captions.machine_words.taught_changes(captions.edits.cues)), taught_among(listed)
    if [(round(c.start, 2), c.old, c.new) for c in taught] != [(c.start, c.old, c.new) for c in was_listed]:
        write_changes(
            target / CHANGES, sorted_by_start([*(change for change in listed if change.source != TAUGHT), *taught])
        )
