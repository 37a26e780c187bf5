"""Exporting a course's captions and transcripts, as one file for each lecture, named after the lecture's recording.

Each export folder has a record of the files that we wrote there, and the course has a list of its export folders. So a
later withdrawal or redaction can reach the exported files. Here `home` is the course's folder of results.
"""

import glob
import re
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from itertools import count
from pathlib import Path

from pipeline.correction.redactions import stretches_of
from pipeline.correction.storage import FOLDER, course_file, lock_of
from pipeline.correction.withdrawn import read_withdrawn
from pipeline.digest.handout import Handout, sections_of
from pipeline.errors import InputError
from pipeline.formats.courses.lecture import file_stem, free_id
from pipeline.language.current import using
from pipeline.progress import log, tracked
from pipeline.results.folder import LectureFolder, all_lecture_folders
from pipeline.results.manifest import MANIFESTS
from pipeline.results.ownership import content_checksum, keep_aside, refuse_to_replace
from pipeline.review.status import has_speech
from pipeline.storage.files import atomic, content_digest, digest, read_json, remove, write_json
from pipeline.transcript import clock
from pipeline.web.catalogue import Catalogue

FORMAT_VERSION = 1
_REMEDY = "Move it away, and export again."
_FORBIDDEN_IN_FILE_NAMES = re.compile(r'[<>:"/\\|?*\x00-\x1f]')


@dataclass(frozen=True)
class ExportedFile:
    """What an export folder's record says of one file."""

    lecture: str
    marks: list[str]  # Checksums of what we wrote. A file with any other checksum was changed by hand.
    handed_over: str  # The file's checksum at the last `export` that listed it, which `--changed` compares with.
    redactions: str = ""  # A hash of the redacted stretches that the file reflects. It is empty if there were none.


def export_content(catalogue: Catalogue, lecture: LectureFolder, suffix: str) -> bytes:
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
    """Write a file for each lecture that students may see, and return the files. By default they go in OUT/export.

    With `only_changed`, a file is skipped if its content is the same as at the last export that listed it.
    """
    catalogue = Catalogue(out)
    home, folder = catalogue.home, (folder or catalogue.out / "export").resolve()
    if (folder / "lecture.json").exists() or folder.is_relative_to(home / FOLDER):
        raise InputError(f"{folder} holds a lecture's results or its corrections. Name another folder with --out.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder with --out.")
    update_exports(home)
    lectures = catalogue.lectures()
    if silent := [lecture.id for lecture in lectures if not has_speech(lecture)]:
        log.warning("Note: these lectures are left out, since no speech was found: %s.", ", ".join(silent))
    stems = _file_stems([LectureFolder.open(path) for path in all_lecture_folders(home)])
    by_file_name = {f"{stems[lecture.id]}.{suffix}": lecture for lecture in lectures if lecture.id not in silent}
    written = []
    with _open_export_folder(folder, home) as exports:
        targets, our_files = [folder / name for name in by_file_name], {folder / name for name in exports.files}
        refuse_to_replace(targets, our_files, [], "Move them away, or name another --out.")
        _remember_folder(home, folder)
        lecture_ids = {lecture.id for lecture in lectures}
        for name, entry in list(exports.files.items()):
            # The lecture has no speech now, or its recording has been renamed.
            if name.endswith(f".{suffix}") and name not in by_file_name and entry.lecture in lecture_ids:
                exports.remove(name, "is no longer exported under that name")
        for name, lecture in tracked(by_file_name.items(), "lectures exported", len(by_file_name)):
            redactions, previous = _redactions_digest(lecture.path), exports.files.get(name)
            content = export_content(catalogue, lecture, suffix)
            if not (only_changed and previous and previous.handed_over == content_digest(content)):
                exports.write(name, content, lecture.id, redactions)
                written.append(name)
        # Files count as handed over only at the end, so that if this export is killed, the next lists them again.
        for name in written:
            exports.files[name] = replace(exports.files[name], handed_over=exports.files[name].marks[-1])
    return [folder / name for name in written]


def update_exports(home: Path) -> None:
    """Rewrite each exported file whose lecture's redactions have changed, and remove those of withdrawn lectures."""
    withdrawn = read_withdrawn(home)
    for folder in _export_folders(home):
        if not _record_path(folder, home).exists():
            continue
        with _open_export_folder(folder, home) as exports:
            for name, entry in list(exports.files.items()):
                if entry.lecture in withdrawn:
                    _withdraw_file(exports, name)
                elif entry.redactions != _redactions_digest(home / entry.lecture):
                    _redact_file(exports, name)


def _withdraw_file(exports: "_ExportFolder", name: str) -> None:
    exports.move_edited_copies_away(name)
    if not (exports.path / name).exists():
        log.warning("Note: %s is withdrawn. If you passed on a copy of it, take that back.", exports.path / name)
    exports.remove(name, "is withdrawn")


def _redact_file(exports: "_ExportFolder", name: str) -> None:
    entry, path = exports.files[name], exports.path / name
    lecture_folder, was_there = exports.home / entry.lecture, path.exists()
    redactions = _redactions_digest(lecture_folder)
    exports.move_edited_copies_away(name)
    if not (lecture_folder / "lecture.json").exists():
        exports.remove(name, "has been redacted and its results are gone")
    elif was_there:
        content = export_content(Catalogue(exports.home), LectureFolder.open(lecture_folder), name.rpartition(".")[2])
        exports.write(name, content, entry.lecture, redactions)
        log.warning("Note: %s was written again. Hand it over again too.", path)
    else:
        exports.files[name] = replace(entry, redactions=redactions)
        log.warning("Note: %s has been moved away, and is out of date. Export it and hand it over again.", path)


def _redactions_digest(lecture_folder: Path) -> str:
    stretches = stretches_of(lecture_folder)
    return digest(stretches) if stretches else ""


def _file_stems(lectures: Sequence[LectureFolder]) -> dict[str, str]:
    """Return each lecture's file name with no suffix: its recording's name, or its id if two recordings share that."""
    stems = {}
    for lecture in lectures:
        about = read_json(lecture.path / "lecture.json")
        stem = file_stem(about.get("address") or Path(about["media"]))
        stems[lecture.id] = _FORBIDDEN_IN_FILE_NAMES.sub("-", stem).lstrip(".") or lecture.id
    uses = Counter(stem.casefold() for stem in stems.values())
    taken = {stem for stem, times in uses.items() if times == 1}
    return {name: stem if uses[stem.casefold()] == 1 else free_id([name], taken) for name, stem in stems.items()}


@dataclass(frozen=True)
class _ExportFolder:
    """A folder of exports, with one course's record of the files that it has written there."""

    path: Path
    home: Path  # The course's folder of results.
    files: dict[str, ExportedFile]  # By file name.

    def store_record(self) -> None:
        files = {name: asdict(entry) for name, entry in sorted(self.files.items())}
        write_json(_record_path(self.path, self.home), {"files": files}, FORMAT_VERSION)

    def write(self, name: str, content: bytes, lecture: str, redactions: str) -> None:
        previous = self.files.setdefault(name, ExportedFile(lecture, [], ""))
        self._keep_aside_if_edited(name)
        # Both checksums are stored before the file changes, so that after a kill neither version looks edited by hand.
        self.files[name] = replace(previous, lecture=lecture, marks=[*previous.marks[-1:], content_digest(content)])
        self.store_record()
        with atomic(self.path / name) as scratch:
            scratch.write_bytes(content)
        self.files[name] = replace(self.files[name], redactions=redactions)

    def remove(self, name: str, cause: str) -> None:
        """Delete a file and its entry. `cause` follows the lecture's id in the warning, as in "is withdrawn"."""
        self._keep_aside_if_edited(name)
        path, lecture = self.path / name, self.files.pop(name).lecture
        if path.exists():
            remove(path)
            log.warning("Note: %s was removed, since %s %s.", path, lecture, cause)

    def move_edited_copies_away(self, name: str) -> None:
        """Move hand-edited versions of a file to the course's folder of corrections, since exports may be public."""
        path, destination = self.path / name, course_file(self.home, "kept-from-exports")
        for leftover in self.path.glob(f".partial-*{path.suffix}"):  # A killed export may have left a whole file.
            remove(leftover)
        set_aside = sorted(self.path.glob(f"{glob.escape(path.stem)}.yours*{path.suffix}"))
        for copy in [path, *set_aside] if self._is_edited(name) else set_aside:
            candidates = (destination / (f"{copy.stem}-{n}{copy.suffix}" if n > 1 else copy.name) for n in count(1))
            target = next(candidate for candidate in candidates if not candidate.exists())
            destination.mkdir(parents=True, exist_ok=True)
            shutil.move(copy, target)
            log.warning("Note: %s was changed by hand and may hold what was removed. It is kept as %s.", copy, target)

    def _is_edited(self, name: str) -> bool:
        path = self.path / name
        return path.exists() and (not path.is_file() or content_checksum(path) not in self.files[name].marks)

    def _keep_aside_if_edited(self, name: str) -> None:
        if self._is_edited(name):
            path = self.path / name
            log.warning("Note: %s was changed by hand, and is kept as %s.", path, keep_aside(path).name)


def _record_path(folder: Path, home: Path) -> Path:
    """Return the path of one course's record in an export folder. Several courses may export to one folder."""
    return folder / MANIFESTS / f"handover-{digest(_export_folders(home).get(folder) or str(home))}.json"


@contextmanager
def _open_export_folder(folder: Path, home: Path) -> Iterator[_ExportFolder]:
    """Lock an export folder and read its record. If the `with` block changes the record, it is stored on exit."""
    with lock_of(path := _record_path(folder, home)):
        try:
            stored = read_json(path, FORMAT_VERSION, _REMEDY)["files"] if path.exists() else {}
            files = {name: ExportedFile(**entry) for name, entry in stored.items() if Path(name).name == name}
        except (KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{path} is damaged ({error!r}). {_REMEDY}") from error
        exports = _ExportFolder(folder, home, dict(files))
        yield exports
        if exports.files != files:
            exports.store_record()


def _export_folders(home: Path) -> dict[Path, str]:
    """Map each folder that a course has exported to, to the path that the course had at its first export there.

    A copy of a course inherits the original's list. Only the listed folders that lie inside the course's folder, and
    so were copied with it, belong to the copy.
    """
    path = course_file(home, "exports.json")
    listed: dict[str, str] = read_json(path, FORMAT_VERSION, _REMEDY).get("folders", {}) if path.exists() else {}

    def is_ours(name: str, first_home: str) -> bool:
        is_copy = first_home != str(home) and course_file(Path(first_home), "exports.json").exists()
        return not (is_copy and Path(name).is_absolute())

    return {home / name: first_home for name, first_home in listed.items() if is_ours(name, first_home)}


def _remember_folder(home: Path, folder: Path) -> None:
    """Add an export folder to the course's list. A folder inside the course's own is listed by its relative path."""
    with lock_of(list_path := course_file(home, "exports.json")):
        listed = {}
        for path, first_home in ({folder: str(home)} | _export_folders(home)).items():
            listed[str(path.relative_to(home) if path.is_relative_to(home) else path)] = first_home
        write_json(list_path, {"folders": listed}, FORMAT_VERSION)
