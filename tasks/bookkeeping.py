"""Writing down what a run does, in the course's record and its log, for staff who were not watching."""

from collections.abc import Sequence

from pipeline.formats.courses.lecture import file_stem
from pipeline.results import run_log
from pipeline.results.run_record import RunEntry, captions_checksum, changing_entries, now
from pipeline.review.status import course_status
from pipeline.storage.files import read_json
from tasks.job import Input
from tasks.lecture_run import LectureRun
from tasks.run import Run
from tasks.runtime.summary import summarise

_MAX_LECTURES_IN_A_LINE = 30  # A line of the closing summary lists this many ids at most. The log lists all.


def log_start(run: Run) -> None:
    subject = f"the course {run.course}" if run.course is not None else run.lectures[0].lecture.id
    run_log.append(
        run.out, [f"A run of {subject} began: {len(run.pending):,} of {len(run.lectures):,} lectures to do."]
    )


def record_start(run: Run) -> None:
    """Record that work on the pending lectures has started, so that a run which never ends leaves a trace."""
    with changing_entries(run.out) as entries:
        for lecture in run.lectures:
            # A lecture that an earlier release finished has no entry. Storing the checksum of its captions now keeps
            # it from being reported as new.
            entry = entries.setdefault(lecture.folder.name, RunEntry(captions=captions_checksum(lecture.folder)))
            entry.title, entry.date = lecture.job.title, lecture.job.date
            _note_recording(entry, lecture)
        for lecture in run.pending:
            entries[lecture.folder.name].started = now()


def _note_recording(entry: RunEntry, lecture: LectureRun) -> None:
    """Store the hash of a new recording in `entry`, with the current time if it replaces a transcribed recording."""
    audio = lecture.job.audio
    if not isinstance(audio, Input) or not audio.is_readable or entry.recording == audio.digest:
        return
    description = lecture.folder / "lecture.json"
    transcribed_digest = read_json(description).get("recording") if description.is_file() else None
    entry.replaced = now() if transcribed_digest and transcribed_digest != audio.digest else None
    entry.recording, entry.first_name = audio.digest, lecture.lecture.first_name or file_stem(audio.path)


def record_end(run: Run, notes: Sequence[str] = ()) -> None:
    """Store and log each lecture's outcome, and fill in `run.news`. `notes` are the run's warnings, for the log."""
    results = run.conclude()
    listed_ids = {result.id for result in results}
    pending_ids = {lecture.folder.name for lecture in run.pending}
    new_ids: list[str] = []
    changed_ids: list[str] = []
    log_lines = list(notes)
    with changing_entries(run.out) as entries:
        for result in results:
            checksum = captions_checksum(run.out / result.id)
            entry = entries.setdefault(result.id, RunEntry(result.title, captions=checksum))
            entry.started, entry.last_run, entry.failure = None, now(), result.failure
            if result.failure:
                log_lines.append(f"{result.id} failed: {result.failure}")
                continue
            if checksum != entry.captions:
                (changed_ids if entry.captions else new_ids).append(result.id)
            if result.id in pending_ids or entry.warnings != list(result.warnings):
                log_lines += [f"Note on {result.id}: {warning}" for warning in result.warnings]
            entry.captions, entry.warnings = checksum, list(result.warnings)
        if run.course is not None:  # A lecture that never finished is forgotten once the course drops it.
            for lecture_id in entries.keys() - listed_ids:
                if not (run.out / lecture_id / "lecture.json").exists():
                    del entries[lecture_id]
    ids_by_heading = {"New lectures": new_ids, "Captions changed since the last run": changed_ids}
    if doubtful_ids := [status.id for status in course_status(run.out, listed_ids) if status.state == "attention"]:
        ids_by_heading["Needing attention (see wikiscribe status)"] = doubtful_ids
    log_lines += [_listing(heading, ids, len(results)) for heading, ids in ids_by_heading.items()]
    finished_count = sum(not result.failure for result in results)
    log_lines.append(f"The run ended: {finished_count:,} of {len(results):,} lectures are finished.")
    run_log.append(run.out, log_lines)
    run.news[:] = [_listing(heading, ids, _MAX_LECTURES_IN_A_LINE) for heading, ids in ids_by_heading.items()]


def print_summary(run: Run) -> int:
    """Print the summary of a run that has ended, followed by `run.news`, and return the exit status."""
    all_finished = summarise(run)
    print("", *run.news, sep="\n")
    return 0 if all_finished else 1


def _listing(heading: str, lecture_ids: Sequence[str], limit: int) -> str:
    more = f" and {len(lecture_ids) - limit:,} more" if len(lecture_ids) > limit else ""
    return f"{heading}: {', '.join(lecture_ids[:limit]) or 'none'}{more}"
