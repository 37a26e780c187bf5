"""Running stages under Luigi, and the summary that ends a run."""

import os
import sys
import threading
import time
from collections.abc import Sequence
from typing import Any

import luigi
from luigi.rpc import RemoteScheduler, RPCError
from luigi.scheduler import Scheduler
from luigi.task_register import Register
from luigi.worker import Worker

from pipeline.errors import WikiscribeError
from pipeline.machine import shell_words
from pipeline.progress import log
from pipeline.scoring.scorecard import as_text, side_by_side
from pipeline.storage.defaults import defaults_path
from pipeline.storage.files import read_json
from pipeline.systems import SELECTABLE
from pipeline.transcript import clock
from tasks import outage
from tasks.cache_use import note_use
from tasks.run import Run
from tasks.runtime.configuration import apply_defaults, has_scheduler
from tasks.runtime.display import progress_display
from tasks.runtime.preloading import collector_restored, preload
from tasks.stage import SharedStage, Stage

apply_defaults()
_LECTURES_FOR_A_WORKER = 4
_WORTH_PRELOADING = 8  # Stages to run.


class _PatientWorker(Worker):
    """Waits while other machines are busy, since their tasks may unblock more, but not on a failure."""

    def _keep_alive(self, get_work_response: Any) -> bool:
        return bool(get_work_response.running_tasks)


class _Factory:
    def create_local_scheduler(self) -> Scheduler:
        # A failed task is retried by the next run, not after a delay in this one.
        return Scheduler(prune_on_get_work=True, record_task_history=False, retry_delay=10**9)

    def create_remote_scheduler(self, url: str) -> RemoteScheduler:
        return RemoteScheduler(url)

    def create_worker(self, scheduler: Scheduler, worker_processes: int, assistant: bool = False) -> Worker:
        # Only the main thread may handle signals, and a program may call us from any.
        is_main = threading.current_thread() is threading.main_thread()
        return _PatientWorker(scheduler, worker_processes=worker_processes, no_install_shutdown_handler=not is_main)


def execute(stages: Sequence[Stage], workers: int, scheduler_url: str = "") -> None:
    where = {"scheduler_url": scheduler_url} if scheduler_url else {}
    try:
        luigi.build(stages, _Factory(), workers=workers, local_scheduler=not (where or has_scheduler()), **where)
    except RPCError as error:
        raise WikiscribeError(
            f"The scheduler does not answer ({error}). Start luigid, or check its address."
        ) from error


def carry_out(run: Run, workers: int, scheduler_url: str = "") -> None:
    """A few lectures at a time, since Luigi takes longer for each task the more it knows of."""
    size, started = _LECTURES_FOR_A_WORKER * workers, time.monotonic()
    if run.pending and len(run.lectures) > 1:
        log.info("%s of %s lectures are to be done", f"{len(run.pending):,}", f"{len(run.lectures):,}")
    with progress_display(run), collector_restored():
        for first in range(0, len(run.pending), size):
            lectures, left = run.pending[first : first + size], run.pending[first + size :]
            stages = run.stages(lectures)  # This also unpacks what a cleaned lecture kept, its crawl included.
            if outage.replan_if_down(outage.awaiting_articles(lectures)):
                stages = run.stages(lectures)
            _run_stages(stages, workers, scheduler_url)
            if interrupted := outage.replan_if_down([lecture for lecture in lectures if not lecture.stamp()]):
                _run_stages(run.stages(interrupted), workers, scheduler_url)
            shared = (stage for stage in stages if isinstance(stage, SharedStage) and not stage.complete())
            if cause := next(filter(None, (stage.failure() for stage in shared)), None):
                for lecture in left:
                    lecture.blocked_by = cause
                return
            for lecture in lectures:
                lecture.drop_graph()
            Register.clear_instance_cache()
            if left:
                seconds = (time.monotonic() - started) / (first + size) * len(left)
                log.info("%s lectures are left, about %s", f"{len(left):,}", clock(seconds))


def _run_stages(stages: Sequence[Stage], workers: int, scheduler_url: str) -> None:
    if sum(not stage.complete() for stage in stages) > _WORTH_PRELOADING:
        preload(stage.language for stage in stages)
    note_use(stages)
    execute(stages, workers, scheduler_url)


def make(stage: Stage, stages: Sequence[Stage], workers: int = 1) -> None:
    """Run `stages`, and raise the first cause if `stage` is still missing."""
    execute(stages, workers)
    if not stage.complete():
        causes = (other.failure() for other in stages if not other.complete())
        raise WikiscribeError(next(filter(None, causes), f"{stage.label} did not finish. Run again."))


def summarise(run: Run) -> bool:
    """Print the scores, where the files are, and what to do next. False if a lecture failed."""
    results = run.conclude()
    by_warning: dict[str, list[str]] = {}
    for result in results:
        for warning in result.warnings:
            by_warning.setdefault(warning, []).append(result.id)
    for warning, concerned in by_warning.items():
        print(
            f"Note{'' if len(concerned) == len(results) else ' on ' + ', '.join(concerned)}: {warning}", file=sys.stderr
        )
    if strays := run.strays():
        command = f"wikiscribe withdraw {shell_words(run.out, strays[0])}"
        print(
            f"Note: these lectures are no longer in the course, but are still served and published: "
            f"{', '.join(strays)}. To take one out: {command}",
            file=sys.stderr,
        )
    sys.stderr.flush()
    for result in results:
        if not result.failure:
            print(f"\n{result.title}")
            print(as_text(side_by_side(result.cards)) if result.cards else "No reference, so no scores.")
            if result.estimated_wer is not None:
                print(f"Estimated word error rate: about {result.estimated_wer:.0%}")
            folder = run.out / result.id
            print(f"Transcripts and report.html: {folder}")
            print(f"Subtitles: {folder / 'transcript.vtt'}, and transcript.srt beside it")
    if run.course is not None:
        if pooled := read_json(run.out / "summary.json")["systems"]:
            print(f"\nAll scored lectures\n{as_text(pooled)}")
        print(f"\nCourse report: {run.out / 'report.html'}")
    if systems := {result.system for result in results if not result.failure}:
        print(f"\nNext, to read, search and correct: wikiscribe serve {shell_words(run.out)}")
        if systems & SELECTABLE.keys() and not os.path.exists(defaults_path()):
            print("For far fewer errors on real recordings, change to Whisper: wikiscribe setup")
    sys.stdout.flush()
    failed = [result for result in results if result.failure]
    if failed:
        print(f"\n{len(failed)} of {len(results)} lectures failed:", file=sys.stderr)
        print(*(f"  {result.id}: {result.failure}" for result in failed), sep="\n", file=sys.stderr)
    return not failed
