"""What a whole job costs with clean=true, against faster-whisper alone, on the held-out talks."""

import json
import sys
import zipfile
from pathlib import Path

import numpy as np

from benchmarks.commands import COMMAND, Cost, cost_of
from benchmarks.common import Bench, parser, table
from benchmarks.whisper.conditions import MODELS, Condition
from benchmarks.whisper.rivals import Batched
from pipeline.audio.media import duration
from pipeline.storage.files import remove
from tasks.job import Job
from tasks.stages.whisper_transcript import PlainWhisper

READ_THE_SOUND = "import sys, faster_whisper; faster_whisper.decode_audio(sys.argv[1])"
PASSES = "whisper-part-", "fusion-part-", "whisper-scores-", "neural-scores-"


def rival_seconds(bench: Bench, stage: PlainWhisper) -> float:
    """Its stage is given a WAV in a running Python, so starting one and reading the recording are added."""
    remove(stage.path)
    bench.make([stage], workers=1)
    return stage.cpu_seconds() + cost_of(sys.executable, "-c", READ_THE_SOUND, stage.job.audio.path).cpu


def whole_job(bench: Bench, job: Job, model: str, workers: int) -> tuple[Cost, Path]:
    remove(out := bench.out / "cost" / model)
    given = "--id", job.id, "--title", job.title, "--keywords", job.keywords, "--whisper-model", MODELS[model]
    shared = "--wikipedia", bench.data / "wikipedia", "--set", f"cache={bench.out / 'cache'}", "--set", "clean=true"
    cost = cost_of(COMMAND, "transcribe", job.audio.path, *given, *shared, "--out", out, "--workers", workers)
    return cost, out / job.id


def seconds_of_passes(folder: Path) -> float:
    with zipfile.ZipFile(folder / "work" / "kept.zip") as kept:
        names = (name for name in kept.namelist() if name.startswith(PASSES) and name.endswith("/cost.json"))
        return sum(json.loads(kept.read(name))["cpu_seconds"] for name in names)


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--model", choices=list(MODELS), default="tiny.en")
    command.add_argument("--wall", metavar="TALK", help="only time this talk by the clock, with two workers")
    arguments = command.parse_args()
    bench, condition = Bench.of(arguments), Condition("talks", arguments.model, only_held_out=True)
    jobs = {stage.job.id: stage.job for stage in condition.stages(bench)}
    if arguments.wall:
        cost, _ = whole_job(bench, jobs[arguments.wall], arguments.model, workers=2)
        table(("Talk", "Wall s", "CPU s"), [(arguments.wall, f"{cost.wall:.0f}", f"{cost.cpu:.0f}")])
        return
    rows = {}
    for name, job in jobs.items():  # In turns, since a machine's speed drifts.
        plain = condition.plain(job)
        rivals = [rival_seconds(bench, stage) for stage in (plain, Batched(job, plain.system, plain.audio))]
        ours, folder = whole_job(bench, job, arguments.model, workers=1)
        rows[name] = duration(plain.audio.wav) / 60, *rivals, ours.cpu, seconds_of_passes(folder)
    rows["All"] = tuple(np.sum(list(rows.values()), axis=0))
    table(
        ("Talk", "Minutes", "Plain, CPU s", "Batched", "Ours", "× plain", "Our two passes × plain", "All else, CPU s"),
        [
            (
                name,
                f"{minutes:.1f}",
                *map(round, (plain, batched, ours)),
                f"{ours / plain:.2f}",
                f"{passes / plain:.2f}",
                round(ours - passes),
            )
            for name, (minutes, plain, batched, ours, passes) in rows.items()
        ],
    )


if __name__ == "__main__":
    main()
