"""Writing down what a run does, in the course's record and its log, for staff who were not watching."""

from collections.abc import Sequence

from pipeline.formats.courses.lecture import file_stem
from pipeline.results import run_log
from pipeline.results.run_record import RunEntry, captions_mark, changing_entries, now
from pipeline.review.status import course_status
from pipeline.storage.files import read_json
from tasks.job import Input
from tasks.lecture_run import LectureRun
from tasks.run import Run
from tasks.runtime.execution import summarise

_MOST_NAMED = 30  # Lectures in one line of the closing summary. The log names them all.


def log_start(run: Run) -> None:
    what = f"the course {run.course}" if run.course is not None else run.lectures[0].lecture.id
    run_log.append(run.out, [f"A run of {what} began: {len(run.pending):,} of {len(run.lectures):,} lectures to do."])


def record_start(run: Run) -> None:
    """Mark the lectures that the run is about to work on, so that it shows if the run never ends."""
    with changing_entries(run.out) as entries:
        for lecture in run.lectures:
            # A lecture that an earlier release finished is not new.
            entry = entries.setdefault(lecture.folder.name, RunEntry(captions=captions_mark(lecture.folder)))
            entry.title, entry.date = lecture.job.title, lecture.job.date
            _note_recording(entry, lecture)
        for lecture in run.pending:
            entries[lecture.folder.name].started = now()


def _note_recording(entry: RunEntry, lecture: LectureRun) -> None:
    audio = lecture.job.audio
    if not isinstance(audio, Input) or not audio.is_readable or entry.recording == audio.digest:
        return
    about = lecture.folder / "lecture.json"
    transcribed = read_json(about).get("recording") if about.is_file() else None
    entry.replaced = now() if transcribed and transcribed != audio.digest else None
    entry.recording, entry.first_name = audio.digest, lecture.lecture.first_name or file_stem(audio.path)


def record_end(run: Run, notes: Sequence[str] = ()) -> None:
    """Store each lecture's outcome, log it with the run's `notes`, and fill in the run's `news`."""
    results, pending = run.conclude(), {lecture.folder.name for lecture in run.pending}
    new, changed, lines = list[str](), list[str](), list(notes)
    with changing_entries(run.out) as entries:
        for result in results:
            mark = captions_mark(run.out / result.id)
            entry = entries.setdefault(result.id, RunEntry(result.title, captions=mark))
            entry.started, entry.last_run, entry.failure = None, now(), result.failure
            if result.failure:
                lines.append(f"{result.id} failed: {result.failure}")
                continue
            if mark != entry.captions:
                (changed if entry.captions else new).append(result.id)
            if result.id in pending or entry.warnings != list(result.warnings):
                lines += [f"Note on {result.id}: {warning}" for warning in result.warnings]
            entry.captions, entry.warnings = mark, list(result.warnings)
        if run.course is not None:  # A lecture that never finished is forgotten once the course drops it.
            for name in entries.keys() - {result.id for result in results}:
                if not (run.out / name / "lecture.json").exists():
                    del entries[name]
    listed, failed = {result.id for result in results}, sum(bool(result.failure) for result in results)
    doubtful = [status.id for status in course_status(run.out, listed) if status.state == "attention"]
    groups = {"New lectures": new, "Captions changed since the last run": changed}
    groups |= {"Needing attention (see wikiscribe status)": doubtful} if doubtful else {}
    ending = f"The run ended: {len(results) - failed:,} of {len(results):,} lectures are finished."
    run_log.append(run.out, [*lines, *(_listing(*group, len(results)) for group in groups.items()), ending])
    run.news[:] = [_listing(*group, _MOST_NAMED) for group in groups.items()]


def print_summary(run: Run) -> int:
    """Print the summary of a run that has ended, with its news last, and return the exit status."""
    is_whole = summarise(run)
    print("", *run.news, sep="\n")
    return 0 if is_whole else 1


def _listing(label: str, lectures: Sequence[str], most: int) -> str:
    more = f" and {len(lectures) - most:,} more" if len(lectures) > most else ""
    return f"{label}: {', '.join(lectures[:most]) or 'none'}{more}"
