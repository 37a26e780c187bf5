"""Decoding CPU of each preset against stock, timed in turns; two workers against one; model loading.

Run it on an idle machine, after `benchmarks.accuracy`, whose models and scores it uses.
"""

import random
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.common import Bench, parser, table
from pipeline import systems
from pipeline.files import remove
from pipeline.scoring.scorecard import Scorecard
from tasks.plan import Plan, plan
from tasks.stage import walk
from tasks.stages.sphinx_transcript import DecodePart
from tasks.stages.transcript import Decode, Timed

SYSTEMS = (systems.STOCK, *systems.PRESETS.values())


def timed_sample(one: Plan, parts: int) -> Iterator[tuple[Timed, float]]:
    """The stages to time, each with the factor that makes it stand for all the parts of its pass."""

    def heard(shares: Sequence[DecodePart]) -> float:
        return sum(piece.end - piece.start for share in shares for piece in share.own_pieces())

    for stage in walk([one.recognition]):
        if isinstance(stage, Decode):
            yield from ((part, heard(stage.parts) / heard(stage.parts[:parts])) for part in stage.parts[:parts])
        if isinstance(stage, Timed) and not isinstance(stage, DecodePart):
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


def wall_seconds(bench: Bench, one: Plan, workers: int) -> float:
    for part in one.untidied.parts:
        remove(part.path)
    started = time.perf_counter()
    bench.make(one.untidied.parts, workers)
    return time.perf_counter() - started


def loading_seconds(one: Plan) -> float:
    started = time.perf_counter()
    one.untidied.parts[0].engine("speaker-1")
    return time.perf_counter() - started


def draw(points: dict[str, tuple[float, float]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((5, 3), layout="constrained")
    axes = figure.subplots()
    axes.plot(*zip(*(points[name] for name in systems.PRESETS), strict=True), "o-", color="#1f5fae")
    axes.plot(*points["stock"], "o", color="#8a93a3")
    for name, point in points.items():
        axes.annotate(name, point, (6, 5), textcoords="offset points")
    axes.set(xlabel="Decoding CPU, all passes (stock = 1)", ylabel="WER, %", xlim=(0, 2), ylim=(0, 35))
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=130)


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--lecture", default="edison", help="for timing workers and loading")
    command.add_argument("--parts", type=int, default=1, help="how many parts of each pass to time, up to 8")
    command.add_argument("--only", choices=("cpu", "workers"))
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    job = next(job for job in bench.jobs() if job.id == arguments.lecture)
    plans = {system.name: plan(job, system) for system in SYSTEMS}
    if arguments.only != "workers":
        wer = {
            s.name: Scorecard.pooled(bench.cards([(j, plan(j, s)) for j in bench.jobs()])).scores["wer"]
            for s in SYSTEMS
        }
        timings = [cpu_in_turns({s.name: plan(j, s) for s in SYSTEMS}, arguments.parts) for j in bench.jobs()]
        seconds = sum(timings, Counter())
        ratios = {name: [own[name] / own["stock"] for own in timings] for name in plans}
        table(
            ("System", "CPU s", "× stock", "Range over the recordings"),
            [
                (n, f"{seconds[n]:.0f}", f"{seconds[n] / seconds['stock']:.2f}", f"{min(r):.2f}–{max(r):.2f}")
                for n, r in ratios.items()
            ],
        )
        draw({name: (seconds[name] / seconds["stock"], 100 * wer[name]) for name in plans}, bench.out / "wer-cpu.png")
    if arguments.only != "cpu":
        bench.make([plans["default"].recognition])
        one, two = (wall_seconds(bench, plans["default"], workers) for workers in (1, 2))
        row = (f"{one:.0f}", f"{two:.0f}", f"{one / two:.2f}", f"{loading_seconds(plans['default']):.2f}")
        table(("One worker, s", "Two workers, s", "Speed-up", "Loading a model, s"), [row])


if __name__ == "__main__":
    main()
