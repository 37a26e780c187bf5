"""The CPU time of our Whisper engine against plain faster-whisper's, on the held-out talks."""

from collections.abc import Sequence

from benchmarks.common import Bench, parser, table
from benchmarks.conditions import MODELS
from benchmarks.recordings import is_held_out, jobs_of
from pipeline import systems
from pipeline.files import remove
from tasks.job import Job
from tasks.plan import Plan, plan
from tasks.stage import walk
from tasks.stages.transcript import Timed, total_cpu_seconds

Planned = Sequence[tuple[Job, Plan]]


def time_in_turns(bench: Bench, plain: Planned, ours: Planned) -> None:
    """Each recording is recognised again by one system and then the other, since a machine's speed drifts."""
    rows = []
    for (job, first), (_, second) in zip(plain, ours, strict=True):
        for recognition in (first.recognition, second.recognition):
            timed = [stage for stage in walk([recognition]) if isinstance(stage, Timed)]
            for stage in timed:
                remove(stage.path)
            bench.make(timed, workers=1)
        rows.append((job.id, total_cpu_seconds(first.recognition), total_cpu_seconds(second.recognition)))
    rows.append(("All", sum(seconds for _, seconds, _ in rows), sum(seconds for *_, seconds in rows)))
    header = "Recording", "Plain, CPU s", "Ours, CPU s", "× plain"
    table(header, [(name, f"{base:.1f}", f"{own:.1f}", f"{own / base:.2f}") for name, base, own in rows])


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--model", choices=list(MODELS), default="tiny.en")
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    jobs = list(filter(is_held_out, jobs_of(bench, "talks")))
    plain, ours = ([(job, plan(job, own)) for job in jobs] for own in systems.whisper_systems(MODELS[arguments.model]))
    time_in_turns(bench, plain, ours)


if __name__ == "__main__":
    main()
