"""Measure each preset's decoding CPU time against stock pocketsphinx's, with their runs interleaved.

Run it on an idle machine, after `benchmarks.pocketsphinx.accuracy`, whose models it uses.
"""

import random
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.common import Bench, parser, print_table
from pipeline import systems
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from tasks.plan import Plan, plan
from tasks.stage import walk
from tasks.stages.sphinx_transcript import DecodePart
from tasks.stages.transcript import Decode, Timed


def timed_sample(job_plan: Plan, parts: int) -> Iterator[tuple[Timed, float]]:
    """Yield the stages to time, each with the factor by which to multiply its time.

    Only the first `parts` parts of each decoding pass are timed, and their factor scales the time up to the whole pass.
    """

    def audio_seconds(decode_parts: Sequence[DecodePart]) -> float:
        return sum(piece.end - piece.start for part in decode_parts for piece in part.assigned_pieces())

    for stage in walk([job_plan.recognition]):
        if isinstance(stage, Decode):
            sample = stage.parts[:parts]
            yield from ((part, audio_seconds(stage.parts) / audio_seconds(sample)) for part in sample)
        elif isinstance(stage, Timed) and not isinstance(stage, DecodePart):
            yield stage, 1


def cpu_in_turns(plans: dict[str, Plan], parts: int) -> dict[str, float]:
    """Run a sample of every system's stages again, and return each system's estimated CPU seconds.

    The stages are shuffled, so that any drift in the machine's speed affects all systems alike.
    """
    turns = [(name, *timed) for name, job_plan in plans.items() for timed in timed_sample(job_plan, parts)]
    random.Random(0).shuffle(turns)
    seconds = dict.fromkeys(plans, 0.0)
    for name, stage, factor in turns:
        with tempfile.TemporaryDirectory() as folder:
            started = time.process_time()
            stage.work(Path(folder))
            seconds[name] += factor * (time.process_time() - started)
    return seconds


@using(ENGLISH)
def main() -> None:
    command = parser(__doc__)
    command.add_argument("--parts", type=int, default=1, help="how many parts of each pass to time, up to 8")
    command.add_argument("--presets", nargs="+", choices=systems.PRESETS, default=list(systems.PRESETS))
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    chosen = {"stock": systems.STOCK, **{name: systems.PRESETS[name] for name in arguments.presets}}
    plans = [{name: plan(job, system) for name, system in chosen.items()} for job in bench.jobs()]
    bench.make([job_plans[name].recognition for job_plans in plans for name in arguments.presets])
    timings = [cpu_in_turns(job_plans, arguments.parts) for job_plans in plans]
    totals = {name: sum(seconds[name] for seconds in timings) for name in chosen}
    rows = []
    for name, total in totals.items():
        ratios = [seconds[name] / seconds["stock"] for seconds in timings]
        rows.append((name, f"{total:.0f}", f"{total / totals['stock']:.2f}", f"{min(ratios):.2f}–{max(ratios):.2f}"))
    print_table(("System", "CPU s", "× stock", "Range over the recordings"), rows)


if __name__ == "__main__":
    main()
