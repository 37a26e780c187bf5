"""Running stages under Luigi, and the summary that ends a run."""

import sys
from collections.abc import Sequence
from typing import Any

import luigi
from luigi.rpc import RemoteScheduler, RPCError
from luigi.scheduler import Scheduler
from luigi.worker import Worker

from pipeline.errors import WikiscribeError
from pipeline.files import read_json
from pipeline.scoring.scorecard import as_text, side_by_side
from tasks.configuration import apply_defaults, has_scheduler
from tasks.run import Run
from tasks.stage import Stage

apply_defaults()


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
        return _PatientWorker(scheduler=scheduler, worker_processes=worker_processes)


def execute(stages: Sequence[Stage], workers: int, scheduler_url: str = "") -> None:
    where = {"scheduler_url": scheduler_url} if scheduler_url else {}
    try:
        luigi.build(stages, _Factory(), workers=workers, local_scheduler=not (where or has_scheduler()), **where)
    except RPCError as error:
        raise WikiscribeError(
            f"The scheduler does not answer ({error}). Start luigid, or check its address."
        ) from error


def make(stage: Stage, stages: Sequence[Stage], workers: int = 1) -> None:
    """Run `stages`, and raise the first cause if `stage` is still missing."""
    execute(stages, workers)
    if not stage.complete():
        causes = (other.failure() for other in stages if not other.complete())
        raise WikiscribeError(next(filter(None, causes), f"{stage.label} did not finish. Run again."))


def summarise(run: Run) -> bool:
    """Print the scores and where the files are. False if a lecture failed."""
    results = run.conclude()
    for warning in dict.fromkeys(w for result in results for w in result.warnings):
        concerned = [result.id for result in results if warning in result.warnings]
        print(
            f"Note{'' if len(concerned) == len(results) else ' on ' + ', '.join(concerned)}: {warning}", file=sys.stderr
        )
    sys.stderr.flush()
    for result in results:
        if not result.failure:
            print(f"\n{result.title}")
            print(as_text(side_by_side(result.cards)) if result.cards else "No reference, so no scores.")
            print(f"Transcripts, model and report.html: {run.out / result.id}")
    if run.course is not None:
        if pooled := read_json(run.out / "summary.json")["systems"]:
            print(f"\nAll scored lectures\n{as_text(pooled)}")
        print(f"\nCourse report: {run.out / 'report.html'}")
    sys.stdout.flush()
    failed = [result for result in results if result.failure]
    if failed:
        print(f"\n{len(failed)} of {len(results)} lectures failed:", file=sys.stderr)
        print(*(f"  {result.id}: {result.failure}" for result in failed), sep="\n", file=sys.stderr)
    return not failed
