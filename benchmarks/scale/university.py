"""How soon a large course starts."""

import os
import shutil
import subprocess
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.commands import COMMAND, WHISPER, cost_of, shared
from benchmarks.common import Bench, parser, table
from benchmarks.recordings import jobs_of
from pipeline.formats.courses.reading import read_course
from pipeline.results.stamp import Stamp
from tasks.options import Options
from tasks.run import Run

CLASS = "class-welcome"


def seconds_until(command: list[object], sign: str) -> float:
    started = time.perf_counter()
    with subprocess.Popen(
        [*map(str, command), "--set", "verbose=true"], stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True
    ) as process:
        assert any(sign in line for line in process.stderr)
        process.terminate()
    return time.perf_counter() - started


def large_course(bench: Bench, finished: Path, folder: Path, count: int) -> None:
    """One finished lecture stands for all: its files are linked into each folder, and stamped as that one's."""
    audio = next(job.audio.path for job in jobs_of(bench, "talks") if job.id == finished.name)
    (course := folder / "course.csv").write_text(
        "id,audio\n" + "".join(f"{n},{audio.absolute()}\n" for n in range(count))
    )
    command = [COMMAND, "course", course, "--out", folder / "out", *WHISPER, *shared(bench)]
    start = seconds_until(command, " ...")
    shutil.rmtree(folder / "out")
    options = Options(folder / "out", str(bench.data / "wikipedia"), engine="whisper", whisper_model=str(WHISPER[-1]))
    options = replace(options, settings={"cache": str(bench.out / "cache")})
    for lecture in Run.of(read_course(course), options, "course").lectures:
        shutil.copytree(finished, lecture.folder, copy_function=os.link)
        replace(Stamp.read(finished), key=lecture.key).write(lecture.folder)
    rerun = cost_of(*command).wall
    with course.open("a") as file:
        file.write(f"new,{audio.absolute()}\n")
    table(
        ("Lectures", "To the first stage, s", "A rerun, s", "To the first stage of one more, s"),
        [(count, f"{start:.1f}", f"{rerun:.1f}", f"{seconds_until(command, ' ...'):.1f}")],
    )


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--lectures", type=int, default=1999, help="before one more is added")
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    shutil.rmtree(folder := bench.out / "university", ignore_errors=True)
    audio = bench.data / "talks" / CLASS / "audio.opus"
    cost_of(COMMAND, "transcribe", audio, "--id", CLASS, "--out", folder, *WHISPER, *shared(bench))
    large_course(bench, folder / CLASS, folder, arguments.lectures)
    shutil.rmtree(folder / "out")


if __name__ == "__main__":
    main()
