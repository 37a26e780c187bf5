"""What is checked before any work: that a run will replace nothing of the user's, nor another recording's results."""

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
from pipeline.storage.files import read_json
from pipeline.web.report import COURSE_FILES
from tasks.job import Input, Job
from tasks.stages.audio import Download
from tasks.stages.lecture_folder import Publish

_SAME_LENGTH = 0.5  # Seconds.


def other_recording(job: Job) -> str | None:
    """The recording whose results are in the lecture's folder, if it is not this one, nor a new version of it."""
    if not is_our_json(path := job.folder / "lecture.json", "id", "system", "media"):
        return None
    about = read_json(path)
    earlier = about.get("address") or about["media"]
    if isinstance(job.audio, str):
        return None if earlier == job.audio or Path(earlier).name == Download(job=job).old_path.name else earlier
    places = [job.folder / about["media_from_here"], Path(about["media"])]
    if job.audio.path.resolve() in (place.resolve() for place in places) or not os.path.isfile(job.audio.path):
        return None
    if about.get("recording"):
        return None if about["recording"] == job.audio.digest else earlier
    # An older lecture.json has no digest. If its recording has been moved, the length is all there is to go by.
    if old := next(filter(os.path.isfile, places), None):
        return None if Input.of(old, job.wikipedia.cache).digest == job.audio.digest else earlier
    return None if abs((stated_seconds(job.audio.path) or 0) - about["duration"]) <= _SAME_LENGTH else earlier


def refuse_other_recordings(jobs: Sequence[Job], is_course: bool) -> None:
    causes = [f"{job.folder} holds the results of {other}." for job in jobs if (other := other_recording(job))]
    if causes:
        remedy = "Give the new recording another id, or choose another --out" if is_course else "Give this one an --id"
        raise InputError(
            f"{' '.join(causes[:5])} That is another recording. {remedy}, or replace those results with --replace."
        )


def disown_corrections(job: Job) -> None:
    """Mark corrections that name no recording as those of the one that is being replaced."""
    with using(job.language):
        if (edits := read_edits(path := edits_path(job.folder))).recording is None and not edits.is_empty:
            with editing(path) as edits:
                edits.recording = read_json(job.folder / "lecture.json").get("recording", "replaced")


def is_all_ours(folder: Path) -> bool:
    """Whether the folder holds nothing but what runs wrote. It takes no graph to tell."""
    records = [Manifest.read(path) for path in (folder / MANIFESTS).glob("*.json") if path.stem != "finished"]
    if not records or (folder / "compare").exists():
        return False
    known = {MANIFESTS, "work", "export", *(name.partition("/")[0] for record in records for name in record.marks)}
    return all(name in known or name.startswith("recording-") for name in os.listdir(folder))


def claim_files(publishers: Sequence[Publish], out: Path, is_course: bool, inputs: Sequence[Path]) -> None:
    """Refuse if any file of the user's is in the way. Then folders that have no manifest get one."""
    inherited = {s: inherited_manifest(s.job.folder, s.name) for s in publishers if not os.path.isdir(s.path.parent)}
    targets, ours = [out] if os.path.lexists(out) and not out.is_dir() else [], set[Path]()
    for stage in publishers:
        folder, record = stage.job.folder, inherited.get(stage) or stage.manifest()
        targets += _obstacles(folder, stage.names())
        if record.fingerprint != stage.fingerprint:  # Otherwise only missing files are put back.
            targets += [folder / name for name in (*stage.names(), *record.marks)]
            ours |= {folder / name for name in record.marks}
    if is_course:
        targets += [out / name for name in COURSE_FILES]
        if is_our_json(out / "summary.json", "lectures", "systems"):
            ours |= {out / name for name in COURSE_FILES}
        else:  # A deleted summary is remade, and the other two are known by how they start.
            ours |= {out / name for name, mark in COURSE_FILES.items() if _has_mark(out / name, mark)}
    refuse_to_replace(targets, ours, inputs, "Nothing was changed. Choose another --out, or move those files.")
    for stage, record in inherited.items():
        if record.marks:
            record.write(stage.path)


def _has_mark(path: Path, mark: str | None) -> bool:
    if not mark or not os.path.isfile(path):
        return False
    with path.open("rb") as file:
        return mark.encode() in file.read(2000)


def _obstacles(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """Files where folders must go, and a work/ of the user's, which would be taken for ours."""
    work = folder / "work"
    for needed in {work, *((folder / name).parent for name in names)}:
        if os.path.lexists(needed) and not os.path.isdir(needed):
            yield needed
    if os.path.isdir(work) and not (work / ".locks").is_dir() and not is_our_json(folder / "lecture.json", "media"):
        yield from [work] if any(work.iterdir()) else []
