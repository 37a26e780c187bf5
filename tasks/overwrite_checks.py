"""The checks, before any work, that a run will replace neither the user's files nor another recording's results."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from pipeline.correction.edits import editing, edits_path, read_edits
from pipeline.errors import InputError
from pipeline.formats.recording import stated_seconds
from pipeline.language.current import using
from pipeline.results.manifest import MANIFESTS, Manifest
from pipeline.results.migration import inherited_manifest
from pipeline.results.ownership import is_our_json, refuse_to_replace
from pipeline.results.stamp import stamp_path
from pipeline.storage.files import read_json
from pipeline.web.report import COURSE_FILES
from tasks.job import Input, Job
from tasks.stages.audio import Download
from tasks.stages.lecture_folder import Publish

_DURATION_TOLERANCE_SECONDS = 0.5
_MAX_LISTED_CONFLICTS = 5
_HEAD_BYTES = 2000  # How far into a course's report its identifying text is looked for.


def other_recording(job: Job) -> str | None:
    """Return the name of the recording whose results are in the lecture's folder, if that is a different recording.

    A changed file at the same path counts as the same recording, and so does an unchanged file at a new path.
    """
    if not is_our_json(path := job.folder / "lecture.json", "id", "system", "media"):
        return None
    description = read_json(path)
    earlier: str = description.get("address") or description["media"]
    if isinstance(job.audio, str):
        return None if earlier == job.audio or Path(earlier).name == Download(job=job).old_path.name else earlier
    places = [job.folder / description["media_from_here"], Path(description["media"])]
    if job.audio.path.resolve() in (place.resolve() for place in places) or not os.path.isfile(job.audio.path):
        return None
    if description.get("recording"):
        return None if description["recording"] == job.audio.digest else earlier
    # An older lecture.json has no hash of its recording. If that file has moved, only the durations can be compared.
    if earlier_file := next(filter(os.path.isfile, places), None):
        return None if Input.of(earlier_file, job.wikipedia.cache).digest == job.audio.digest else earlier
    difference = abs((stated_seconds(job.audio.path) or 0) - description["duration"])
    return None if difference <= _DURATION_TOLERANCE_SECONDS else earlier


def refuse_other_recordings(jobs: Sequence[Job], is_course: bool) -> None:
    causes = [f"{job.folder} holds the results of {other}." for job in jobs if (other := other_recording(job))]
    if causes:
        remedy = "Give the new recording another id, or choose another --out" if is_course else "Give this one an --id"
        listed = " ".join(causes[:_MAX_LISTED_CONFLICTS])
        raise InputError(f"{listed} That is another recording. {remedy}, or replace those results with --replace.")


def disown_corrections(job: Job) -> None:
    """Assign the lecture's corrections to the recording that is being replaced, if they name no recording yet."""
    path = edits_path(job.folder)
    with using(job.language):
        edits = read_edits(path)
        if edits.recording is None and not edits.is_empty:
            with editing(path) as edits:
                edits.recording = read_json(job.folder / "lecture.json").get("recording", "replaced")


def is_all_ours(folder: Path) -> bool:
    """Tell, without building a graph, whether a lecture's folder holds nothing but what runs wrote."""
    manifests = [Manifest.read(path) for path in (folder / MANIFESTS).glob("*.json") if path != stamp_path(folder)]
    if not manifests or (folder / "compare").exists():
        return False
    written = {name.partition("/")[0] for manifest in manifests for name in manifest.marks}
    expected = {MANIFESTS, "work", "export", *written}
    return all(name in expected or name.startswith("recording-") for name in os.listdir(folder))


def claim_files(publishers: Sequence[Publish], out: Path, is_course: bool, inputs: Sequence[Path]) -> None:
    """Refuse the run if it would overwrite a file of the user's.

    Otherwise, write a manifest (the list of Wikiscribe's own files) for each folder that an earlier release left
    without one. `publishers` are the stages that will write into the lectures' folders.
    """
    inherited = {
        stage: inherited_manifest(stage.job.folder, stage.name)
        for stage in publishers
        if not os.path.isdir(stage.path.parent)
    }
    targets = [out] if os.path.lexists(out) and not out.is_dir() else []  # The paths that the run would write to.
    ours: set[Path] = set()
    for stage in publishers:
        folder, manifest = stage.job.folder, inherited.get(stage) or stage.manifest()
        targets += _obstacles(folder, stage.names())
        if manifest.fingerprint != stage.fingerprint:  # With the same inputs, only missing files are put back.
            targets += [folder / name for name in (*stage.names(), *manifest.marks)]
            ours |= {folder / name for name in manifest.marks}
    if is_course:
        targets += [out / name for name in COURSE_FILES]
        if is_our_json(out / "summary.json", "lectures", "systems"):
            ours |= {out / name for name in COURSE_FILES}
        else:  # If the summary was deleted, the course's other files are recognised by how they start.
            ours |= {out / name for name, text in COURSE_FILES.items() if _has_near_start(out / name, text)}
    refuse_to_replace(targets, ours, inputs, "Nothing was changed. Choose another --out, or move those files.")
    for stage, manifest in inherited.items():
        if manifest.marks:
            manifest.write(stage.path)


def _has_near_start(path: Path, text: str | None) -> bool:
    if not text or not os.path.isfile(path):
        return False
    with path.open("rb") as file:
        return text.encode() in file.read(_HEAD_BYTES)


def _obstacles(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """Yield each file that stands where a folder must go, and work/ if the user made it and it is not empty."""
    work = folder / "work"
    for needed_folder in {work, *((folder / name).parent for name in names)}:
        if os.path.lexists(needed_folder) and not os.path.isdir(needed_folder):
            yield needed_folder
    if os.path.isdir(work):
        is_ours = (work / ".locks").is_dir() or is_our_json(folder / "lecture.json", "media")
        if not is_ours and any(work.iterdir()):
            yield work
