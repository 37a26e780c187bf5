"""Measure how long a course of two thousand lectures takes to start its first stage, and to rerun when finished."""

import os
import shutil
import subprocess
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.commands import COMMAND, WHISPER, cost_of, shared
from benchmarks.common import Bench, parser, print_table
from benchmarks.recordings import audio_path, jobs_of
from pipeline.formats.courses.reading import read_course
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.results.stamp import Stamp
from tasks.options import Options
from tasks.run import Run

CLASS = "class-welcome"  # This one talk stands for every lecture.
STAGE_STARTED = " ..."  # A verbose run prints this when it starts a stage.


def seconds_until(command: list[object], text: str) -> float:
    """Run a command until a line of its progress has the given text, then stop it and return the seconds taken."""
    started = time.perf_counter()
    with subprocess.Popen(
        [*map(str, command), "--set", "verbose=true"], stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True
    ) as process:
        assert process.stderr and any(text in line for line in process.stderr)
        process.terminate()
    return time.perf_counter() - started


def large_course(bench: Bench, finished: Path, folder: Path, count: int) -> None:
    """Print the timings of a course of `count` lectures.

    To make the course look finished, the files of the `finished` lecture are linked into every lecture's folder, with a
    stamp that marks that lecture as up to date.
    """
    audio = next(audio_path(job) for job in jobs_of(bench, "talks") if job.id == finished.name)
    course = folder / "course.csv"
    course.write_text("id,audio\n" + "".join(f"{number},{audio.absolute()}\n" for number in range(count)))
    command = [COMMAND, "course", course, "--out", folder / "out", *WHISPER, *shared(bench)]
    start = seconds_until(command, STAGE_STARTED)
    shutil.rmtree(folder / "out")
    options = Options(folder / "out", str(bench.data / "wikipedia"), engine="whisper", whisper_model=str(WHISPER[-1]))
    options = replace(options, settings={"cache": str(bench.out / "cache")})
    stamp = Stamp.read(finished)
    assert stamp
    for lecture in Run.of(read_course(course), options, "course").lectures:
        shutil.copytree(finished, lecture.folder, copy_function=os.link)
        replace(stamp, key=lecture.key).write(lecture.folder)
    rerun = cost_of(*command).wall
    with course.open("a") as file:
        file.write(f"new,{audio.absolute()}\n")
    one_more = seconds_until(command, STAGE_STARTED)
    print_table(
        ("Lectures", "To the first stage, s", "A rerun, s", "To the first stage of one more, s"),
        [(count, f"{start:.1f}", f"{rerun:.1f}", f"{one_more:.1f}")],
    )


@using(ENGLISH)
def main() -> None:
    command = parser(__doc__)
    command.add_argument(
        "--lectures", type=int, default=1999, help="how many lectures there are before one more is added"
    )
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    folder = bench.out / "university"
    shutil.rmtree(folder, ignore_errors=True)
    audio = bench.data / "talks" / CLASS / "audio.opus"
    cost_of(COMMAND, "transcribe", audio, "--id", CLASS, "--out", folder, *WHISPER, *shared(bench))
    large_course(bench, folder / CLASS, folder, arguments.lectures)
    shutil.rmtree(folder / "out")


if __name__ == "__main__":
    main()
