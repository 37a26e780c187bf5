"""Decoding CPU of each preset against stock, timed in turns.

Run it on an idle machine, after `benchmarks.pocketsphinx.accuracy`, whose models it uses.
"""

import random
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.common import Bench, parser, table
from pipeline import systems
from tasks.plan import Plan, plan
from tasks.stage import walk
from tasks.stages.sphinx_transcript import DecodePart
from tasks.stages.transcript import Decode, Timed


def timed_sample(one: Plan, parts: int) -> Iterator[tuple[Timed, float]]:
    """The stages to time, each with the factor that makes it stand for all the parts of its pass."""

    def heard(shares: Sequence[DecodePart]) -> float:
        return sum(piece.end - piece.start for share in shares for piece in share.own_pieces())

    for stage in walk([one.recognition]):
        if isinstance(stage, Decode):
            yield from ((part, heard(stage.parts) / heard(stage.parts[:parts])) for part in stage.parts[:parts])
        elif isinstance(stage, Timed) and not isinstance(stage, DecodePart):
            yield stage, 1


def cpu_in_turns(plans: dict[str, Plan], parts: int) -> Counter[str]:
    """Every pass of every system once more, shuffled, so that the machine's drift hits all alike."""
    turns = [(name, *timed) for name, one in plans.items() for timed in timed_sample(one, parts)]
    random.Random(0).shuffle(turns)
    seconds: Counter[str] = Counter()
    for name, stage, factor in turns:
        with tempfile.TemporaryDirectory() as folder:
            started = time.process_time()
            stage.work(Path(folder))
            seconds[name] += factor * (time.process_time() - started)
    return seconds


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--parts", type=int, default=1, help="how many parts of each pass to time, up to 8")
    command.add_argument("--presets", nargs="+", choices=systems.PRESETS, default=list(systems.PRESETS))
    bench = Bench.of(arguments := command.parse_args())
    chosen = {"stock": systems.STOCK, **{name: systems.PRESETS[name] for name in arguments.presets}}
    plans = [{name: plan(job, system) for name, system in chosen.items()} for job in bench.jobs()]
    bench.make([own[name].recognition for own in plans for name in arguments.presets])
    timings = [cpu_in_turns(own, arguments.parts) for own in plans]
    seconds = sum(timings, Counter())
    ratios = {name: [own[name] / own["stock"] for own in timings] for name in seconds}
    table(
        ("System", "CPU s", "× stock", "Range over the recordings"),
        [
            (n, f"{seconds[n]:.0f}", f"{seconds[n] / seconds['stock']:.2f}", f"{min(r):.2f}–{max(r):.2f}")
            for n, r in ratios.items()
        ],
    )


if __name__ == "__main__":
    main()
