"""Running stages under Luigi, from our own commands."""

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
from pipeline.progress import log
from pipeline.transcript import clock
from tasks import outage
from tasks.cache_use import note_use
from tasks.run import Run
from tasks.runtime.configuration import apply_defaults, has_scheduler
from tasks.runtime.display import progress_display
from tasks.runtime.preloading import collector_restored, preload
from tasks.stage import SharedStage, Stage

apply_defaults()
_BATCH_LECTURES_PER_WORKER = 4
_MAX_STAGES_WITHOUT_PRELOADING = 8  # For this many stages or fewer, preloading would cost more than it saves.


class _PatientWorker(Worker):
    """A worker that stays alive while other machines run tasks, since those may unblock its own.

    It does not wait for failed tasks to be retried.
    """

    def _keep_alive(self, get_work_response: Any) -> bool:
        return bool(get_work_response.running_tasks)


class _Factory:
    """The scheduler and the worker that `luigi.build` is to use."""

    def create_local_scheduler(self) -> Scheduler:
        # A failed task is retried by the next run, not after a delay in this one.
        return Scheduler(prune_on_get_work=True, record_task_history=False, retry_delay=10**9)

    def create_remote_scheduler(self, url: str) -> RemoteScheduler:
        return RemoteScheduler(url)

    def create_worker(self, scheduler: Scheduler, worker_processes: int, assistant: bool = False) -> Worker:
        # Only the main thread may handle signals, and a program may call Wikiscribe from any thread.
        is_main = threading.current_thread() is threading.main_thread()
        return _PatientWorker(  # type: ignore[no-untyped-call, unused-ignore]
            scheduler, worker_processes=worker_processes, no_install_shutdown_handler=not is_main
        )


def execute(stages: Sequence[Stage], workers: int, scheduler_url: str = "") -> None:
    """Build the stages and all that they need. If a stage fails, nothing is raised and it stays incomplete."""
    remote = {"scheduler_url": scheduler_url} if scheduler_url else {}
    try:
        luigi.build(stages, _Factory(), workers=workers, local_scheduler=not (remote or has_scheduler()), **remote)
    except RPCError as error:
        raise WikiscribeError(
            f"The scheduler does not answer ({error}). Start luigid, or check its address."
        ) from error


def carry_out(run: Run, workers: int, scheduler_url: str = "") -> None:
    """Run the pending lectures in batches, since Luigi's time per task grows with the number of tasks."""
    batch_size, started = _BATCH_LECTURES_PER_WORKER * workers, time.monotonic()
    if run.pending and len(run.lectures) > 1:
        log.info("%s of %s lectures are to be done", f"{len(run.pending):,}", f"{len(run.lectures):,}")
    with progress_display(run), collector_restored():
        for first in range(0, len(run.pending), batch_size):
            lectures, remaining = run.pending[first : first + batch_size], run.pending[first + batch_size :]
            stages = run.stages(lectures)  # This also unpacks a cleaned lecture's crawl, for the next line to find.
            if outage.replan_if_down(outage.awaiting_articles(lectures)):
                stages = run.stages(lectures)
            _run_stages(stages, workers, scheduler_url)
            if interrupted := outage.replan_if_down([lecture for lecture in lectures if not lecture.stamp()]):
                _run_stages(run.stages(interrupted), workers, scheduler_url)
            # If a shared stage has failed, every later batch would fail on it too.
            unbuilt_shared = (stage for stage in stages if isinstance(stage, SharedStage) and not stage.complete())
            if cause := next(filter(None, (stage.failure() for stage in unbuilt_shared)), None):
                for lecture in remaining:
                    lecture.blocked_by = cause
                return
            for lecture in lectures:
                lecture.drop_graph()
            Register.clear_instance_cache()
            if remaining:
                seconds = (time.monotonic() - started) / (first + batch_size) * len(remaining)
                log.info("%s lectures are left, about %s", f"{len(remaining):,}", clock(seconds))


def _run_stages(stages: Sequence[Stage], workers: int, scheduler_url: str) -> None:
    if sum(not stage.complete() for stage in stages) > _MAX_STAGES_WITHOUT_PRELOADING:
        preload(stage.language for stage in stages)
    note_use(stages)
    execute(stages, workers, scheduler_url)


def make(stage: Stage, stages: Sequence[Stage], workers: int = 1) -> None:
    """Run `stages`, and raise the cause of the first failure if `stage` is still not complete."""
    execute(stages, workers)
    if not stage.complete():
        causes = (other.failure() for other in stages if not other.complete())
        raise WikiscribeError(next(filter(None, causes), f"{stage.label} did not finish. Run again."))
