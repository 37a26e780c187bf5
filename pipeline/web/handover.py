"""Exporting a course's captions and transcripts, in a file for each lecture that is named after its recording."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from pipeline.correction.storage import FOLDER, course_file, lock_of
from pipeline.correction.withdrawn import read_withdrawn
from pipeline.digest.handout import Handout, sections_of
from pipeline.errors import InputError
from pipeline.formats.courses.lecture import file_stem, free_id
from pipeline.language.current import using
from pipeline.progress import log, tracked
from pipeline.results.export import update_hypotheses
from pipeline.results.folder import LectureFolder, all_lecture_folders
from pipeline.results.manifest import MANIFESTS
from pipeline.results.ownership import content_mark, keep_aside, refuse_to_replace
from pipeline.review.status import has_speech
from pipeline.storage.files import atomic, digest, mark_of, read_json, write_json
from pipeline.transcript import clock
from pipeline.web.catalogue import Catalogue

FORMAT_VERSION = 1
_REMEDY = "Move it away, and export again."
_NOT_IN_NAMES = re.compile(r'[<>:"/\\|?*\x00-\x1f]')


@dataclass(frozen=True)
class Exported:
    """What a folder of exports records of one file."""

    lecture: str
    marks: list[str]  # Of the contents that we wrote. Any other is a person's change.
    handed_over: str  # The mark of its contents at the last `export` that listed it, which `--changed` compares with.


def exported(catalogue: Catalogue, lecture: LectureFolder, suffix: str) -> bytes:
    """Return a lecture as "vtt" or "srt" subtitles, or as a readable transcript in "txt" or "docx"."""
    with using(lecture.language):
        view = catalogue.view(lecture)
        if suffix in ("vtt", "srt"):
            return view.download(suffix).encode(errors="replace")
        sections = sections_of(view.captions.readable.segments, catalogue.digest(lecture).chapters)
    about = " · ".join(filter(None, [catalogue.name, lecture.date_in_words, f"Length {clock(lecture.duration)}"]))
    handout = Handout(lecture.title, about, view.status, sections)
    if suffix == "txt":
        return handout.as_text().encode(errors="replace")
    from pipeline.digest.handout_docx import to_docx

    return to_docx(handout, lecture.language)


def export_course(out: Path, suffix: str, folder: Path | None = None, only_changed: bool = False) -> list[Path]:
    """Write a file for each lecture that students may see, and return the files. By default they go in OUT/export."""
    catalogue = Catalogue(out)
    home, folder = catalogue.home, (folder or catalogue.out / "export").resolve()
    if (folder / "lecture.json").exists() or folder.is_relative_to(home / FOLDER):
        raise InputError(f"{folder} holds a lecture's results or its corrections. Name another folder with --out.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder with --out.")
    lectures = catalogue.lectures()
    if silent := [lecture.id for lecture in lectures if not has_speech(lecture)]:
        log.warning("Note: these lectures are left out, since no speech was found: %s.", ", ".join(silent))
    stems = _stems([LectureFolder.open(path) for path in all_lecture_folders(home)])
    names = {f"{stems[lecture.id]}.{suffix}": lecture for lecture in lectures if lecture.id not in silent}
    written = []
    with _recording_in(folder, home) as record:
        ours = {folder / name for name in record}
        refuse_to_replace([folder / name for name in names], ours, [], "Move them away, or name another --out.")
        _remember(home, folder)
        gone = read_withdrawn(home) | {lecture.id for lecture in lectures}
        for name in [name for name in record if name.endswith(f".{suffix}") and name not in names]:
            if record[name].lecture in gone:  # It is withdrawn or silent, or its recording has another name now.
                _drop(folder / name, record.pop(name))
        for name, lecture in tracked(names.items(), "lectures exported", len(names)):
            content, earlier = exported(catalogue, lecture, suffix), record.get(name)
            if not (only_changed and earlier and earlier.handed_over == mark_of(content)):
                _write(folder, name, content, record, lecture.id, home)
                written.append(folder / name)
        # Only now has the user been given them, so a killed export lists them again the next time.
        record |= {path.name: replace(record[path.name], handed_over=record[path.name].marks[-1]) for path in written}
    return written


def update_exports(home: Path, name: str) -> None:
    """Rewrite a lecture's files in the folders that it was exported to, or remove them if it is withdrawn."""
    if not (home / name / "lecture.json").exists():
        return
    lecture, is_withdrawn = LectureFolder.open(home / name), name in read_withdrawn(home)
    update_hypotheses(lecture)
    for folder in (folder for folder in _folders(home) if _record_path(folder, home).exists()):
        with _recording_in(folder, home) as record:
            for file in [file for file, entry in record.items() if entry.lecture == name]:
                if is_withdrawn:
                    _drop(folder / file, record.pop(file))
                elif (folder / file).exists():
                    content = exported(Catalogue(home), lecture, file.rpartition(".")[2])
                    if mark_of(content) != content_mark(folder / file):
                        _write(folder, file, content, record, name, home)
                        log.warning("Note: %s was written again. Hand it over again too.", folder / file)


def _stems(lectures: Sequence[LectureFolder]) -> dict[str, str]:
    """Return the name of each lecture's recording, or its id if another recording has the same name."""
    stems = {}
    for lecture in lectures:
        about = read_json(lecture.path / "lecture.json")
        stem = file_stem(about.get("address") or Path(about["media"]))
        stems[lecture.id] = _NOT_IN_NAMES.sub("-", stem).lstrip(".") or lecture.id
    uses = Counter(stem.casefold() for stem in stems.values())
    taken = {stem for stem, count in uses.items() if count == 1}
    return {name: stem if uses[stem.casefold()] == 1 else free_id([name], taken) for name, stem in stems.items()}


def _write(folder: Path, name: str, content: bytes, record: dict[str, Exported], lecture: str, home: Path) -> None:
    earlier = record.get(name, Exported(lecture, [], ""))
    _keep_if_changed(folder / name, earlier)
    record[name] = Exported(lecture, [*earlier.marks[-1:], mark_of(content)], earlier.handed_over)
    _store(folder, home, record)  # First, so that a kill leaves no file that looks like the user's.
    with atomic(folder / name) as scratch:
        scratch.write_bytes(content)


def _drop(path: Path, entry: Exported) -> None:
    _keep_if_changed(path, entry)
    if path.exists():
        path.unlink()
        log.warning("Note: %s was removed, since %s is no longer exported under that name.", path, entry.lecture)


def _keep_if_changed(path: Path, entry: Exported) -> None:
    if path.exists() and (not path.is_file() or content_mark(path) not in entry.marks):
        log.warning("Note: %s was changed by hand, and is kept as %s.", path, keep_aside(path).name)


def _record_path(folder: Path, home: Path) -> Path:
    """Return the place of one course's record. Several courses may export to one folder, each its own files."""
    return folder / MANIFESTS / f"handover-{digest(_folders(home).get(folder) or str(home))}.json"


@contextmanager
def _recording_in(folder: Path, home: Path) -> Iterator[dict[str, Exported]]:
    """Yield the record of a folder of exports by file name, under a lock, and store it as the block leaves it."""
    with lock_of(path := _record_path(folder, home)):
        try:
            stored = read_json(path, FORMAT_VERSION, _REMEDY)["files"] if path.exists() else {}
            record = {name: Exported(**entry) for name, entry in stored.items() if Path(name).name == name}
        except (KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{path} is damaged ({error!r}). {_REMEDY}") from error
        yield record
        _store(folder, home, record)


def _store(folder: Path, home: Path, record: Mapping[str, Exported]) -> None:
    files = {name: asdict(entry) for name, entry in sorted(record.items())}
    write_json(_record_path(folder, home), {"files": files}, FORMAT_VERSION)


def _folders(home: Path) -> dict[Path, str]:
    """Return the folders that the course has exported to, each with where the course was when it first did.

    A copy of a course has the original's list. Of that, only the folders inside the course's own are the copy's too.
    """
    path = course_file(home, "exports.json")
    listed: dict[str, str] = read_json(path, FORMAT_VERSION, _REMEDY).get("folders", {}) if path.exists() else {}

    def is_ours(name: str, first_home: str) -> bool:
        is_copy = first_home != str(home) and course_file(Path(first_home), "exports.json").exists()
        return not (is_copy and Path(name).is_absolute())

    return {home / name: first_home for name, first_home in listed.items() if is_ours(name, first_home)}


def _remember(home: Path, folder: Path) -> None:
    with lock_of(path := course_file(home, "exports.json")):
        folders = {folder: str(home)} | _folders(home)
        names = {str(one.relative_to(home) if one.is_relative_to(home) else one): at for one, at in folders.items()}
        write_json(path, {"folders": names}, FORMAT_VERSION)
