"""Each lecture's state and the reasons for it, from what runs, people's edits and `publish` have stored."""

import math
import os
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

from pipeline.correction.edits import edits_path
from pipeline.correction.redactions import Redaction, read_redactions, stretches_of
from pipeline.correction.withdrawn import read_withdrawn
from pipeline.errors import WikiscribeError
from pipeline.recognition import quality
from pipeline.results.folder import LectureFolder, all_lecture_folders
from pipeline.results.overview import overview
from pipeline.results.recording import recording_problem
from pipeline.results.run_record import RunEntry, read_entries
from pipeline.results.sites import own_sites
from pipeline.results.stamp import Stamp
from pipeline.storage.files import read_json
from pipeline.systems import SELECTABLE

State = Literal["failed", "attention", "ready", "checked", "withdrawn"]
_NO_SPEECH = "It has no speech, so it is held back from sites. Check the microphone, and the audio track."
# A `Stamp` from an earlier release has no `concerns`. Its warnings about the language start with these words.
_LANGUAGE_WARNING_STARTS = (
    "This does not sound like",
    "This sounds like",
    "The captions do not look like",
    "To pocketsphinx",
)
# A recogniser may invent a few words in an hour of hiss, so a lecture needs a word a minute to count as speech.
_MAX_SECONDS_PER_WORD = 60
_MAX_BYTES_PER_WORD = 1000  # A safe upper bound for transcript.json, where a word takes about 110 bytes.


@dataclass(frozen=True)
class Status:
    """One row of `wikiscribe status`. Times are in ISO 8601."""

    id: str
    title: str
    state: State
    reasons: list[str]  # Sentences that explain the state, the most urgent first.
    date: str | None
    checked: float  # The share of its captions' time that a person has checked.
    estimated_wer: float | None
    last_run: str | None
    published: str | None  # When it was last written to a site that still shows it.
    warnings: list[str]  # All the warnings of its last finished run.

    @property
    def history(self) -> str:
        """Return two sentences that say when the lecture was last run and last published."""
        run = f"Last run {_minute(self.last_run)}." if self.last_run else "No run has ended yet."
        return f"{run} {f'Published {_minute(self.published)}.' if self.published else 'Not published.'}"

    @property
    def other_warnings(self) -> list[str]:
        """Return the warnings that are not already among the reasons."""
        return [warning for warning in self.warnings if warning not in self.reasons]


def has_speech(lecture: LectureFolder) -> bool:
    """Tell whether a lecture has speech, recognised or typed. A large transcript is judged by its size, for speed."""
    min_words = max(lecture.duration // _MAX_SECONDS_PER_WORD, 1)
    if (lecture.path / "transcript.json").stat().st_size > _MAX_BYTES_PER_WORD * min_words:
        return True
    return sum(len(segment.words) for segment in lecture.transcript().segments) >= min_words


def course_status(out: Path, only: Collection[str] | None = None) -> list[Status]:
    """Return the status of every lecture in a folder of results, including failed ones, or of the ids in `only`.

    `out` may also be one lecture's folder.
    """
    if (out / "lecture.json").is_file():
        return course_status(out.parent, [out.name])
    entries, withdrawn, redactions = read_entries(out), read_withdrawn(out), read_redactions(out)
    times = [item for site in own_sites(out).values() for item in site.published.items()]
    # A lecture may be on several sites. Sorting makes the latest time win.
    published = dict(sorted(times, key=lambda item: datetime.fromisoformat(item[1])))
    names = dict.fromkeys([*(folder.name for folder in all_lecture_folders(out)), *entries])
    statuses = (
        _status(out / name, entries.get(name, RunEntry()), name in withdrawn, redactions, published.get(name))
        for name in names
        if only is None or name in only
    )
    return [status for status in statuses if status]


def _status(
    folder: Path, entry: RunEntry, is_withdrawn: bool, redactions: Sequence[Redaction], published: str | None
) -> Status | None:
    """Return one lecture's status, or None if its folder was deleted and nothing is left to report."""
    stamp, lecture, checked, estimate = Stamp.read(folder), None, 0.0, None
    failures, concerns = list[str](), list[str]()
    # A run writes each lecture's stamp as soon as that lecture is finished, but updates the entries only when the whole
    # course has ended. So a stamp from a run that is under way overrides an earlier failure.
    if entry.failure and not (entry.started and stamp):
        failures.append(f"Its last run failed: {entry.failure}")
    if entry.started and not stamp:
        concerns.append(f"The run of {_minute(entry.started)} is still going or was stopped.")
    try:
        if (folder / "lecture.json").is_file():
            lecture = LectureFolder.open(folder)
            checked, estimate = overview(lecture).checked, read_json(folder / "lecture.json").get("estimated_wer")
            concerns += _transcript_concerns(lecture, stamp, estimate) if checked < 1 else ()
            concerns += _recording_concerns(lecture, entry, redactions)
    except (WikiscribeError, OSError, KeyError) as error:  # One damaged lecture must not hide the others.
        lecture, failures = None, [*failures, f"Its results cannot be read: {error}"]
    if not (lecture or failures or concerns):
        return None
    state: State = "failed" if failures else "attention" if concerns else "checked" if checked >= 1 else "ready"
    reasons = ["It is withdrawn."] * is_withdrawn + failures + concerns
    if lecture:
        reasons += [f"{stretch} is redacted." for stretch in stretches_of(folder)]
        reasons.append(f"{math.floor(100 * checked)}% is checked." if checked else "Nobody has checked it.")
    return Status(
        id=folder.name,
        title=lecture.title if lecture else entry.title or folder.name,
        state="withdrawn" if is_withdrawn else state,
        reasons=reasons,
        date=(lecture.date if lecture else entry.date) or None,
        checked=checked,
        estimated_wer=estimate,
        last_run=entry.last_run or (_modified(folder / "lecture.json") if lecture else None),
        published=published,
        warnings=stamp.warnings if stamp else entry.warnings,
    )


def _transcript_concerns(lecture: LectureFolder, stamp: Stamp | None, estimate: float | None) -> Iterator[str]:
    """Yield the reasons to doubt a lecture's transcript. They no longer apply once every caption is checked."""
    if not has_speech(lecture):
        yield _NO_SPEECH
        return
    if stamp:
        language_warnings = (warning for warning in stamp.warnings if warning.startswith(_LANGUAGE_WARNING_STARTS))
        yield from language_warnings if stamp.concerns is None else stamp.concerns
    if quality.is_high(estimate, "pocketsphinx" if lecture.system in SELECTABLE else "whisper"):
        yield f"Its estimated word error rate is poor, about {estimate:.0%}."


def _recording_concerns(lecture: LectureFolder, entry: RunEntry, redactions: Sequence[Redaction]) -> Iterator[str]:
    """Yield the reasons to think that a lecture's recording is missing or has been replaced."""
    if problem := recording_problem(lecture):
        yield problem
    if entry.replaced:
        last_edit = _modified(edits_path(lecture.path))
        if not last_edit or datetime.fromisoformat(last_edit) <= datetime.fromisoformat(entry.replaced):
            yield f"Its recording was replaced on {_minute(entry.replaced)}, and nobody has checked a caption since."
    redacted_recordings = {redaction.recording for redaction in redactions if redaction.lecture == lecture.id}
    if redacted_recordings - {None, lecture.recording}:
        yield "Its redactions were made on a recording that has been replaced. Undo each, and redact it again."


def _modified(path: Path) -> str | None:
    """Return when a file was last changed, in ISO 8601, or None if it does not exist."""
    if not os.path.exists(path):
        return None
    return datetime.fromtimestamp(path.stat().st_mtime).astimezone().isoformat(timespec="seconds")


def _minute(time: str) -> str:
    """Shorten an ISO 8601 time to the form "2026-09-07 14:00"."""
    return time[:16].replace("T", " ")
