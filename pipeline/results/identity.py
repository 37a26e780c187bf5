"""Identifying a lecture by its recording's contents, so that edits and removals follow it through renames and moves."""

import os
import shutil
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from pipeline.correction.edits import edits_path
from pipeline.correction.redactions import changing_redactions, read_redactions
from pipeline.correction.storage import FOLDER, lock_of
from pipeline.correction.withdrawn import set_withdrawn, withdrawn_recordings
from pipeline.formats.courses.lecture import Lecture, file_stem, free_id
from pipeline.progress import inform_once, warn_once
from pipeline.results.ownership import is_our_json
from pipeline.results.run_record import read_entries
from pipeline.storage.files import atomic, read_json

DigestOf = Callable[[Path], str | None]  # Returns the hash of a file's contents, or None if it cannot be read.
_ANY_VERSION = 1 << 30  # Only keys that every format version has are read here.


@dataclass(frozen=True)
class KnownLecture:
    """A lecture that has results in a folder, or at least corrections, redactions or a withdrawal."""

    id: str
    recording: str | None  # A hash of the recording's contents.
    places: tuple[Path, ...] = ()  # Paths of the recording at the last run. It is empty if the results are gone.
    audio_track: int | None = None
    first_name: str = ""  # The stem of the recording's file name when it was first transcribed.
    date: str = ""  # In ISO 8601.


class KnownLectures:
    """An index of the lectures in a folder of results, by id, by recording and by the recording's path."""

    def __init__(self, out: Path) -> None:
        self._out = out
        self._by_id = _finished(out)
        self._by_id = _known_from_corrections(out, set(self._by_id)) | self._by_id
        self._by_recording: defaultdict[str | None, list[KnownLecture]] = defaultdict(list)
        self._by_place: defaultdict[Path, list[KnownLecture]] = defaultdict(list)
        for existing in self._by_id.values():
            if existing.recording:
                self._by_recording[existing.recording].append(existing)
            for place in existing.places:
                self._by_place[place].append(existing)

    def sharing_recording(self, lecture: str) -> list[str]:
        """Return the ids of the other finished lectures that were made from the same recording."""
        recording = self._by_id[lecture].recording if lecture in self._by_id else None
        return [other.id for other in self._by_recording[recording] if other.id != lecture and other.places]

    def recognised(self, lectures: Sequence[Lecture], digest_of: DigestOf, is_course: bool) -> list[Lecture]:
        """Return the lectures, each under the id that its recording already has here, unless the user gave it an id."""
        # These dictionaries are keyed by a lecture's index in `lectures`.
        files = {n: lecture.audio for n, lecture in enumerate(lectures) if isinstance(lecture.audio, Path)}
        digests = {n: digest_of(file) for n, file in files.items()} if self._by_id else {}
        ids = {n: lecture.id for n, lecture in enumerate(lectures) if lecture.has_given_id or not digests.get(n)}
        taken = {name.casefold() for name in ids.values()}

        def same_contents_and_id(n: int) -> list[KnownLecture]:
            return [existing for existing in self._by_recording[digests[n]] if existing.id == lectures[n].id]

        def same_path(n: int) -> list[KnownLecture]:
            return sorted(self._by_place[files[n].resolve()], key=lambda existing: existing.id != lectures[n].id)

        def same_contents_and_path(n: int) -> list[KnownLecture]:
            return [existing for existing in same_path(n) if existing.recording == digests[n]]

        def moved(n: int) -> list[KnownLecture]:
            # When one recording is run alone, it is a copy, and has not moved, if the original is still in place. A
            # course lists all of its recordings, so an original that the course does not list is ignored.
            candidates = self._by_recording[digests[n]]
            return [other for other in candidates if is_course or digests[n] not in map(digest_of, other.places)]

        # The surest rule goes first. The last rule finds a lecture whose file was overwritten, for example by a trimmed
        # version.
        for rule in (same_contents_and_id, same_contents_and_path, moved, same_path):
            for n in sorted(digests.keys() - ids.keys()):
                unclaimed = (existing for existing in rule(n) if existing.id.casefold() not in taken)
                if match := next((existing for existing in unclaimed if _may_be_same(lectures[n], existing)), None):
                    ids[n] = match.id
                    taken.add(match.id.casefold())
        in_use = {name.casefold() for name in (*self._by_id, *(lecture.id for lecture in lectures))}
        for n, lecture in enumerate(lectures):
            # A renamed recording keeps its old id, so a new recording with the old name needs another id.
            if n not in ids:
                ids[n] = free_id([lecture.id], in_use) if lecture.id.casefold() in taken else lecture.id
        return [self._under_id(lecture, ids[n], digests.get(n)) for n, lecture in enumerate(lectures)]

    def _under_id(self, lecture: Lecture, lecture_id: str, recording: str | None) -> Lecture:
        """Return the lecture under an id. A renamed recording keeps its date, and the name that gave its keywords."""
        existing = self._by_id.get(lecture_id)
        if not existing or not recording or existing.recording != recording:
            return replace(lecture, id=lecture_id)
        if lecture_id != lecture.id and Path(lecture.audio).resolve() not in existing.places:
            inform_once(
                f"{lecture.audio} is the recording of the lecture {lecture_id}, which keeps its id and results."
            )
        is_renamed = existing.first_name not in ("", file_stem(lecture.audio))
        date = lecture.date or (datetime.fromisoformat(existing.date) if is_renamed and existing.date else None)
        return replace(lecture, id=lecture_id, first_name=existing.first_name, date=date)

    def carry_decisions(self, lecture: Lecture, recording: str) -> bool:
        """If a recording is new to this lecture's id, copy the decisions that were made on it under other ids.

        These are its withdrawal, redactions and corrections. Return whether corrections were copied. If the recording
        replaces a redacted one, the lecture is withdrawn, since the redacted words may now be at other times.
        """
        existing, out = self._by_id.get(lecture.id), self._out
        if existing and existing.recording == recording:
            return False
        twins = [twin for twin in self._by_recording[recording] if twin.id != lecture.id]
        withdrawn, redactions = withdrawn_recordings(out), read_redactions(out)
        is_withdrawn = recording in withdrawn.values() or any(twin.id in withdrawn for twin in twins)
        replaces_redacted = any(
            redaction.lecture == lecture.id and redaction.recording not in (recording, None) for redaction in redactions
        )
        if (is_withdrawn or replaces_redacted) and lecture.id not in withdrawn:
            set_withdrawn(out, lecture.id, True, recording)
            cause = "its recording was withdrawn" if is_withdrawn else "a recording with redactions has been replaced"
            warn_once(f"{lecture.id} is withdrawn, since {cause}. Check it, and use wikiscribe withdraw --undo.")
        if inherited := [redaction for redaction in redactions if redaction.recording == recording]:
            with changing_redactions(out) as stored:
                stored += [replace(redaction, lecture=lecture.id) for redaction in inherited]
        corrections = (edits_path(out / twin.id) for twin in twins if twin.audio_track == lecture.audio_track)
        if not (source := next(filter(os.path.isfile, corrections), None)):
            return False
        with lock_of(target := edits_path(out / lecture.id)):
            if target.exists():
                return False
            with atomic(target) as scratch:
                shutil.copyfile(source, scratch)
        warn_once(f"{lecture.id} has the recording of {source.stem}, and starts with a copy of its corrections.")
        return True


def _may_be_same(lecture: Lecture, existing: KnownLecture) -> bool:
    """Tell whether two lectures from one file may be the same. They are not if their audio tracks differ."""
    tracks = {lecture.audio_track, existing.audio_track} - {None}
    return lecture.id == existing.id or len(tracks) < 2


def _finished(out: Path) -> dict[str, KnownLecture]:
    """Return the lectures that have results, by id."""
    entries, finished = read_entries(out), {}
    for path in sorted(out.glob("*/lecture.json")):
        if is_our_json(path, "id", "system", "media", "media_from_here"):
            about, name = read_json(path, _ANY_VERSION), path.parent.name
            places = {(path.parent / about["media_from_here"]).resolve(), Path(about["media"]).resolve()}
            recording, entry = about.get("recording"), entries.get(name)
            first_name = entry.first_name if entry and entry.recording == recording else ""
            finished[name] = KnownLecture(
                name,
                recording,
                tuple(places),
                about.get("audio_track"),
                first_name or file_stem(about.get("address") or Path(about["media"])),
                about.get("date") or "",
            )
    return finished


def _known_from_corrections(out: Path, finished: set[str]) -> dict[str, KnownLecture]:
    """Return the lectures that corrections/ knows of. Their results may be gone, as after restoring a backup."""
    files = (path for path in sorted((out / FOLDER).glob("*.json")) if path.stem not in finished)
    recordings = {
        path.stem: read_json(path, _ANY_VERSION)["recording"] for path in files if is_our_json(path, "recording")
    }
    recordings |= {redaction.lecture: redaction.recording for redaction in read_redactions(out) if redaction.recording}
    recordings |= {name: recording for name, recording in withdrawn_recordings(out).items() if recording}
    return {name: KnownLecture(name, recording) for name, recording in recordings.items()}
