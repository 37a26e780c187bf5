"""Withdrawing a lecture or redacting a part of one, and applying that to everything that students can reach.

The withdrawal or redaction is stored first. Each later step only brings some files in line with what is stored, so if a
command is killed, the next `publish`, `withdraw` or `redact` finishes its work.
"""

import math
import threading
from dataclasses import replace
from pathlib import Path

from pipeline.correction import history
from pipeline.correction.redactions import Redaction, changing_redactions, overlaps, stretches_of
from pipeline.correction.withdrawn import set_withdrawn
from pipeline.errors import InputError, WikiscribeError
from pipeline.progress import log, warn_once
from pipeline.results.folder import LectureFolder
from pipeline.results.identity import KnownLectures
from pipeline.transcript import clock
from pipeline.web.redacted_files import update_redacted_files
from pipeline.web.site import note_sites_out_of_reach, update_course_files, update_sites
from pipeline.web.student_media import redacted_copy

MAX_REDACTIONS = 500  # The most separate stretches that one lecture may have.


def withdraw(home: Path, name: str, undo: bool = False) -> list[Path]:
    """Take a lecture out of every page, search, site and export, or bring it back. Return the sites that changed."""
    try:
        recording = LectureFolder.open(home / name).recording
    except (InputError, OSError, KeyError):  # A lecture must be withdrawn even if its results are damaged or gone.
        recording = None
    set_withdrawn(home, name, not undo, recording)
    _warn_of_unreached_copies(home, name)
    try:
        return update_sites(home, name)
    finally:
        update_course_files(home)


def redact(
    lecture: LectureFolder,
    start: float,
    end: float,
    undo: bool = False,
    entry: history.Entry | None = None,
    in_background: bool = False,
) -> list[Path]:
    """Redact a lecture from `start` to `end` seconds, or with `undo` restore that stretch. Return the changed sites.

    `entry` is the row to add to the course's history of changes, if a logged-in user asked for this.

    With `in_background`, the function returns an empty list once the lecture's own pages and files are done. A thread
    does the rest, since encoding a video takes minutes.
    """
    _store(lecture, start, end, undo, entry)
    _warn_of_unreached_copies(lecture.path.parent, lecture.id)
    if not in_background:
        return _carry_through(lecture)
    update_redacted_files(lecture)
    threading.Thread(target=_carry_through_or_log, args=(lecture,), name="redaction").start()
    return []


def _store(lecture: LectureFolder, start: float, end: float, undo: bool, entry: history.Entry | None) -> None:
    """Check the times, and add the stretch to redactions.json or take it out."""
    if not 0 <= start < end < math.inf or round(end - start, 2) <= 0:
        raise InputError("A stretch must end after it starts, and cannot start before the recording.")
    if start >= lecture.duration and not undo:
        raise InputError(
            f"{lecture.id} ends at {clock(lecture.duration)}, before {clock(start)}. Give an earlier time."
        )
    # Durations are shown in whole seconds, so an end within the last second means the end of the recording.
    if end >= math.floor(lecture.duration):
        end = math.inf if undo else math.floor(lecture.duration) + 1
    with changing_redactions(lecture.path.parent, entry) as redactions:
        stretches = stretches_of(lecture.path)
        if undo and not overlaps(stretches, start, end):
            listed = ", ".join(map(str, stretches)) or "none"
            raise InputError(f"Nothing in that stretch of {lecture.id} is redacted. Its redactions: {listed}.")
        if not undo and len(stretches) >= MAX_REDACTIONS:
            raise InputError(f"{lecture.id} has {MAX_REDACTIONS} redactions. Join some of them, or withdraw it.")
        if undo:
            redactions[:] = [part for stored in redactions for part in _outside(stored, lecture.id, start, end)]
        else:
            user = entry.user if entry else None
            redactions.append(Redaction(lecture.id, lecture.recording, start, end, user))


def _outside(redaction: Redaction, lecture: str, start: float, end: float) -> list[Redaction]:
    """Return the parts of a redaction that remain once `lecture` is restored from `start` to `end`."""
    if redaction.lecture != lecture:
        return [redaction]
    parts = replace(redaction, end=min(redaction.end, start)), replace(redaction, start=max(redaction.start, end))
    return [part for part in parts if part.start < part.end]


def _warn_of_unreached_copies(home: Path, name: str) -> None:
    """Warn about the sites and duplicate lectures that still have the material, and that this command cannot change."""
    note_sites_out_of_reach(home, name)
    if twins := KnownLectures(home).sharing_recording(name):
        warn_once(f"these lectures have the same recording as {name}, and were not changed: {', '.join(twins[:30])}.")


def _carry_through(lecture: LectureFolder) -> list[Path]:
    """Apply a lecture's redactions to its files, exports and sites, and return the sites that changed.

    Sites are updated twice: at once, without the lecture's recording, and again when the redacted recording has been
    encoded.
    """
    home = lecture.path.parent
    try:
        updated = update_sites(home, lecture.id, may_encode=False)
    finally:
        update_redacted_files(lecture)
        update_course_files(home)
    redacted_copy(lecture)
    return list(dict.fromkeys([*updated, *update_sites(home)]))


def _carry_through_or_log(lecture: LectureFolder) -> None:
    try:
        _carry_through(lecture)
    except (WikiscribeError, OSError) as error:
        log.error("The redaction of %s has not reached every site. Run wikiscribe publish. %s", lecture.id, error)
