"""Compare the cost of a whole job, with clean=true, with faster-whisper's batched pipeline on the held-out talks."""

import json
import sys
import zipfile
from pathlib import Path

import numpy as np

from benchmarks.commands import COMMAND, Cost, cost_of
from benchmarks.common import Bench, parser, print_table, words_of
from benchmarks.whisper.conditions import MODELS, Condition
from benchmarks.whisper.rivals import Batched
from pipeline.audio.media import duration
from pipeline.formats.spoken import read_reference
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.scoring.alignment import align
from pipeline.storage.files import remove
from pipeline.transcript import Transcript
from tasks.job import Job
from tasks.stages.whisper_transcript import PlainWhisper

READ_THE_SOUND = "import sys, faster_whisper; faster_whisper.decode_audio(sys.argv[1])"
FIRST_PASS, SECOND_PASS = ("whisper-part-",), ("fusion-part-", "whisper-scores-", "neural-scores-")
COLUMNS = "Minutes", "Batched, CPU s", "Ours", "First pass", "Second pass", "All else", "Rerun with a new title"


def rival_seconds(bench: Bench, stage: PlainWhisper) -> float:
    """Return the CPU seconds that faster-whisper takes for a recording.

    The stage's own time leaves out starting Python and decoding the recording, so those are measured and added.
    """
    remove(stage.path)
    bench.make([stage], workers=1)
    return stage.cpu_seconds() + cost_of(sys.executable, "-c", READ_THE_SOUND, stage.job.audio.path).cpu


def run_job(bench: Bench, job: Job, model: str, title: str, out: Path) -> Cost:
    given = "--id", job.id, "--title", title, "--keywords", job.keywords, "--whisper-model", model
    shared = "--wikipedia", bench.data / "wikipedia", "--set", f"cache={bench.out / 'cache'}", "--set", "clean=true"
    return cost_of(COMMAND, "transcribe", job.audio.path, *given, *shared, "--out", out, "--workers", 1)


def seconds_of(folder: Path, stages: tuple[str, ...]) -> float:
    """Return the CPU seconds of a cleaned lecture's stages whose names start with one of the prefixes in `stages`."""
    with zipfile.ZipFile(folder / "work" / "kept.zip") as kept:
        names = (name for name in kept.namelist() if name.startswith(stages) and name.endswith("/cost.json"))
        return sum(json.loads(kept.read(name))["cpu_seconds"] for name in names)


def word_errors(job: Job, transcript: Transcript) -> int:
    pairs = align(read_reference(job.reference.path), words_of(transcript.segments))
    return sum(pair.reference != pair.hypothesis for pair in pairs)


@using(ENGLISH)
def main() -> None:
    command = parser(__doc__)
    command.add_argument("--model", default="turbo", help=f"one of {', '.join(MODELS)}, or any other name")
    command.add_argument("--talks", nargs="+", help="only these")
    bench = Bench.of(arguments := command.parse_args())
    MODELS.setdefault(arguments.model, arguments.model)
    condition, model, rows = Condition("talks", arguments.model, only_held_out=True), MODELS[arguments.model], {}
    jobs = [stage.job for stage in condition.stages(bench) if not arguments.talks or stage.job.id in arguments.talks]
    peak = 0
    for job in jobs:  # The two systems alternate, since a machine's speed drifts.
        plain = condition.plain(job)
        batched = Batched(job=job, system=plain.system, audio=plain.audio)
        batched_seconds = rival_seconds(bench, batched)
        remove(out := bench.out / "cost" / plain.fingerprint)
        whole = run_job(bench, job, model, job.title, out)
        passes = [seconds_of(out / job.id, stages) for stages in (FIRST_PASS, SECOND_PASS)]
        texts = batched.transcript(), Transcript.read(out / job.id / "transcript.json")
        rerun = run_job(bench, job, model, f"{job.title}: a talk", out)
        seconds = batched_seconds, whole.cpu, *passes, whole.cpu - sum(passes), rerun.cpu
        rows[job.id] = duration(plain.audio.wav) / 60, *seconds, *(word_errors(job, text) for text in texts)
        peak = max(peak, whole.megabytes)
    rows["All"] = tuple(np.sum(list(rows.values()), axis=0))
    print_table(
        ("Talk", *COLUMNS, "Errors of batched", "Our errors", "Ours over batched"),
        [(name, f"{row[0]:.1f}", *map(round, row[1:]), f"{row[2] / row[1]:.2f}") for name, row in rows.items()],
    )
    print(f"\nThe largest process took {peak:,} MB.")


if __name__ == "__main__":
    main()
