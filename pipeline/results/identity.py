"""Knowing a lecture by its recording's contents, so that what a person decided follows it through renames and moves."""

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

DigestOf = Callable[[Path], str | None]  # Of a file's contents. It gives None for a file that cannot be read.
_ANY_VERSION = 1 << 30


@dataclass(frozen=True)
class KnownLecture:
    """A lecture that a folder of results has, or of which it still has a person's decisions."""

    id: str
    recording: str | None  # Its digest.
    places: tuple[Path, ...] = ()  # Where the recording was at the last run. There are none if the results are gone.
    audio_track: int | None = None
    first_name: str = ""
    date: str = ""


class KnownLectures:
    """The lectures of a folder of results, by id and by recording."""

    def __init__(self, out: Path) -> None:
        self._out = out
        self._by_id = _finished(out)
        self._by_id = _decided_on(out, set(self._by_id)) | self._by_id
        self._by_recording: defaultdict[str | None, list[KnownLecture]] = defaultdict(list)
        self._by_place: defaultdict[Path, list[KnownLecture]] = defaultdict(list)
        for known in self._by_id.values():
            self._by_recording[known.recording] += [known] if known.recording else []
            for place in known.places:
                self._by_place[place].append(known)

    def sharing_recording(self, lecture: str) -> list[str]:
        """Return the ids of the other finished lectures that were made from the same recording."""
        recording = self._by_id[lecture].recording if lecture in self._by_id else None
        return [known.id for known in self._by_recording[recording] if known.id != lecture and known.places]

    def recognised(self, lectures: Sequence[Lecture], digest_of: DigestOf, is_course: bool) -> list[Lecture]:
        """Return the lectures, each under the id that its recording already has here, unless the user gave it one."""
        files = {n: lecture.audio for n, lecture in enumerate(lectures) if isinstance(lecture.audio, Path)}
        digests = {n: digest_of(file) for n, file in files.items()} if self._by_id else {}
        ids = {n: lecture.id for n, lecture in enumerate(lectures) if lecture.has_given_id or not digests.get(n)}
        taken = {name.casefold() for name in ids.values()}

        def under_same_id(n: int) -> list[KnownLecture]:
            return [known for known in self._by_recording[digests[n]] if known.id == lectures[n].id]

        def in_same_place(n: int) -> list[KnownLecture]:
            return sorted(self._by_place[files[n].resolve()], key=lambda known: known.id != lectures[n].id)

        def unchanged(n: int) -> list[KnownLecture]:
            return [known for known in in_same_place(n) if known.recording == digests[n]]

        def moved(n: int) -> list[KnownLecture]:
            # A single recording whose original is still there is a copy. A course lists all that belongs to it.
            same = self._by_recording[digests[n]]
            return [known for known in same if is_course or digests[n] not in map(digest_of, known.places)]

        # The last rule finds a lecture whose file was overwritten, as by a trimmed version.
        for rule in (under_same_id, unchanged, moved, in_same_place):
            for n in sorted(digests.keys() - ids.keys()):
                free = (known for known in rule(n) if known.id.casefold() not in taken)
                if match := next((known for known in free if self._may_be(lectures[n], known)), None):
                    ids[n] = match.id
                    taken.add(match.id.casefold())
        in_use = {name.casefold() for name in (*self._by_id, *(lecture.id for lecture in lectures))}
        for n, lecture in enumerate(lectures):
            if n not in ids:  # It is new, and may have the name that an older recording has given up.
                ids[n] = free_id([lecture.id], in_use) if lecture.id.casefold() in taken else lecture.id
        return [self._continued(lecture, ids[n], digests.get(n)) for n, lecture in enumerate(lectures)]

    @staticmethod
    def _may_be(lecture: Lecture, known: KnownLecture) -> bool:
        """Tell whether both can be one lecture. Two audio tracks of a file, such as two languages, are two."""
        tracks = {lecture.audio_track, known.audio_track} - {None}
        return lecture.id == known.id or len(tracks) < 2

    def _continued(self, lecture: Lecture, name: str, recording: str | None) -> Lecture:
        """Return the lecture under that id, with the keywords' source and the date that a rename would lose."""
        known = self._by_id.get(name)
        if not known or not recording or known.recording != recording:
            return replace(lecture, id=name)
        if name != lecture.id and Path(lecture.audio).resolve() not in known.places:
            inform_once(f"{lecture.audio} is the recording of the lecture {name}, which keeps its id and results.")
        is_renamed = known.first_name not in ("", file_stem(lecture.audio))
        date = lecture.date or (datetime.fromisoformat(known.date) if is_renamed and known.date else None)
        return replace(lecture, id=name, first_name=known.first_name, date=date)

    def carry_decisions(self, lecture: Lecture, recording: str) -> bool:
        """Prepare for a recording that is new under its id, and return whether it was given corrections.

        It gets the withdrawal, redactions and corrections that it has under another id. If it replaces a redacted
        recording, it is withdrawn, since the removed words may now be at other times.
        """
        known, out = self._by_id.get(lecture.id), self._out
        if known and known.recording == recording:
            return False
        twins = [twin for twin in self._by_recording[recording] if twin.id != lecture.id]
        withdrawn, redactions = withdrawn_recordings(out), read_redactions(out)
        is_withdrawn = recording in withdrawn.values() or any(twin.id in withdrawn for twin in twins)
        redacted_on = {one.recording for one in redactions if one.lecture == lecture.id} - {recording, None}
        if (is_withdrawn or redacted_on) and lecture.id not in withdrawn:
            set_withdrawn(out, lecture.id, True, recording)
            cause = "its recording was withdrawn" if is_withdrawn else "a recording with redactions has been replaced"
            warn_once(f"{lecture.id} is withdrawn, since {cause}. Check it, and use wikiscribe withdraw --undo.")
        if inherited := [replace(one, lecture=lecture.id) for one in redactions if one.recording == recording]:
            with changing_redactions(out) as stored:
                stored += inherited
        corrected = (edits_path(out / twin.id) for twin in twins if twin.audio_track == lecture.audio_track)
        if not (source := next(filter(os.path.isfile, corrected), None)):
            return False
        with lock_of(target := edits_path(out / lecture.id)):
            if target.exists():
                return False
            with atomic(target) as scratch:
                shutil.copyfile(source, scratch)
        warn_once(f"{lecture.id} has the recording of {source.stem}, and starts with a copy of its corrections.")
        return True


def _finished(out: Path) -> dict[str, KnownLecture]:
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


def _decided_on(out: Path, finished: set[str]) -> dict[str, KnownLecture]:
    """Return the lectures whose results are gone, as when only the corrections were restored from a backup."""
    files = (path for path in sorted((out / FOLDER).glob("*.json")) if path.stem not in finished)
    recordings = {p.stem: read_json(p, _ANY_VERSION)["recording"] for p in files if is_our_json(p, "recording")}
    recordings |= {one.lecture: one.recording for one in read_redactions(out) if one.recording}
    recordings |= {name: recording for name, recording in withdrawn_recordings(out).items() if recording}
    return {name: KnownLecture(name, recording) for name, recording in recordings.items()}
