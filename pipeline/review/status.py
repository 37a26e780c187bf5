"""Each lecture's state and the reasons for it, from what runs, editors and `publish` have stored."""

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
NO_SPEECH = "It has no speech, so it is held back from sites. Check the microphone, and the audio track."
# A stamp from before there were `concerns` has its doubts about the language only among its warnings.
_OLDER_CONCERNS = ("This does not sound like", "This sounds like", "The captions do not look like", "To pocketsphinx")
# A recogniser may invent a few words for an hour of hiss. So speech is at least one word in a minute.
_SECONDS_FOR_A_WORD = 60
_MOST_BYTES_FOR_A_WORD = 1000  # In transcript.json, where a word takes about 110.


@dataclass(frozen=True)
class Status:
    """One row of `wikiscribe status`. Times are in ISO 8601."""

    id: str
    title: str
    state: State
    reasons: list[str]  # What needs a person comes first.
    date: str | None
    checked: float  # The share of its captions' time that a person has checked.
    estimated_wer: float | None
    last_run: str | None
    published: str | None  # When it was last written to a site that still shows it.
    warnings: list[str]  # All the notes of its last finished run.

    @property
    def history(self) -> str:
        """A sentence each on when it was last run and published."""
        run = f"Last run {_minute(self.last_run)}." if self.last_run else "No run has ended yet."
        return f"{run} {f'Published {_minute(self.published)}.' if self.published else 'Not published.'}"

    @property
    def other_warnings(self) -> list[str]:
        return [warning for warning in self.warnings if warning not in self.reasons]


def has_speech(lecture: LectureFolder) -> bool:
    """Tell whether a lecture has speech, recognised or typed. A long transcript need not be read for that."""
    fewest = max(lecture.duration // _SECONDS_FOR_A_WORD, 1)
    if (lecture.path / "transcript.json").stat().st_size > _MOST_BYTES_FOR_A_WORD * fewest:
        return True
    return sum(len(segment.words) for segment in lecture.transcript().segments) >= fewest


def course_status(out: Path, only: Collection[str] | None = None) -> list[Status]:
    """Return the status of the lectures in a folder of results, failed ones too, or of the one in its folder."""
    if (out / "lecture.json").is_file():
        return course_status(out.parent, [out.name])
    entries, withdrawn, redactions = read_entries(out), read_withdrawn(out), read_redactions(out)
    times = [item for site in own_sites(out).values() for item in site.published.items()]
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
    """Return None for a lecture whose folder a person has deleted."""
    stamp, lecture, checked, estimate = Stamp.read(folder), None, 0.0, None
    failures = [f"Its last run failed: {entry.failure}"] if entry.failure and not (entry.started and stamp) else []
    concerns = [] if stamp or not entry.started else [f"The run of {_minute(entry.started)} is at work or was stopped."]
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
    """Yield the doubts about a lecture's words. Checking all of them settles these."""
    if not has_speech(lecture):
        yield NO_SPEECH
        return
    if stamp:
        older = (warning for warning in stamp.warnings if warning.startswith(_OLDER_CONCERNS))
        yield from older if stamp.concerns is None else stamp.concerns
    if quality.is_high(estimate, "pocketsphinx" if lecture.system in SELECTABLE else "whisper"):
        yield f"Its estimated word error rate is poor, about {estimate:.0%}."


def _recording_concerns(lecture: LectureFolder, entry: RunEntry, redactions: Sequence[Redaction]) -> Iterator[str]:
    if problem := recording_problem(lecture):
        yield problem
    corrected = _modified(edits_path(lecture.path))
    if entry.replaced and not (
        corrected and datetime.fromisoformat(corrected) > datetime.fromisoformat(entry.replaced)
    ):
        yield f"Its recording was replaced on {_minute(entry.replaced)}, and nobody has checked a caption since."
    if any(one.lecture == lecture.id and one.recording not in (None, lecture.recording) for one in redactions):
        yield "Its redactions were made on a recording that has been replaced. Undo each, and redact it again."


def _modified(path: Path) -> str | None:
    if not os.path.exists(path):
        return None
    return datetime.fromtimestamp(path.stat().st_mtime).astimezone().isoformat(timespec="seconds")


def _minute(time: str) -> str:
    return time[:16].replace("T", " ")
