"""Measure how well the slides in a video are found, what that costs, and what their words do to a transcript.

slide-starts.tsv was labelled by a model, not a person, from a frame every two seconds. A slide starts where the title
or most of the picture changes. Starts that are a matter of opinion are listed as optional: they need not be found, and
finding one is not an error.
"""

import math
import os
import resource
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import av

from benchmarks.common import Bench, parser, print_table
from benchmarks.recordings import reference_path
from benchmarks.whisper.conditions import MODELS, Condition
from pipeline.formats.recording import stated_seconds
from pipeline.formats.spoken import read_reference
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.language.frequencies import RARE_RANK
from pipeline.scoring.scorecard import Scorecard
from pipeline.slides.reading import read_video
from pipeline.storage.tsv import read_tsv

TOLERANCE_SECONDS = 2.0  # A detected start is right if it is this close to a labelled one.


def _duration(media: Path) -> float:
    seconds = stated_seconds(media)
    if seconds is None:
        raise SystemExit(f"{media} does not state its duration.")
    return seconds


def _cpu_seconds() -> float:
    """Return the CPU time so far of this process and its finished children."""
    return sum(os.times()[:4])


def _count_detected(labelled: Sequence[float], detected: Sequence[float]) -> int:
    return sum(any(abs(time - start) <= TOLERANCE_SECONDS for start in detected) for time in labelled)


def finding(bench: Bench) -> None:
    """Print the recall, the precision and the cost of detecting slides in each labelled video."""
    rows = []
    for name, *labels in read_tsv(Path(__file__).with_name("slide-starts.tsv")):
        media = bench.data / "videos" / name
        starts, optional = (list(map(float, cell.split())) for cell in labels)
        seconds = _duration(media)
        cpu_before = _cpu_seconds()
        with tempfile.TemporaryDirectory() as folder:
            detected = [slide.start for slide in read_video(media, seconds, Path(folder)).slides]
        cost = 60 * (_cpu_seconds() - cpu_before) / seconds
        hits = _count_detected(starts, detected)
        real = hits + _count_detected(optional, detected)
        rows.append((name, f"{hits} of {len(starts)}", f"{real} of {len(detected)}", f"{cost:.1f}"))
    print_table(("Video", "Slides found", "Found that are real", "CPU s a minute"), rows)


def memory(bench: Bench) -> None:
    """Print the peak memory of reading a short and a long video, each made by repeating one deck of slides."""
    rows = []
    for minutes in (10, 180):
        with tempfile.TemporaryDirectory() as folder:
            media = Path(folder) / "long.mp4"
            repeat(bench.data / "videos" / "decks" / "stream-ciphers.mp4", media, minutes)
            count = len(read_video(media, 60 * minutes, Path(folder)).slides)
        rows.append((minutes, count, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss >> 10))
    print_table(("Minutes", "Slides", "Peak memory, MB"), rows)


def repeat(source: Path, target: Path, minutes: int) -> None:
    """Write a video that repeats another for some minutes, without encoding it again."""
    length = math.ceil(_duration(source)) + 15  # A file that was cut has packets from before its start.
    with av.open(str(source)) as first, av.open(str(target), "w") as output:
        copies = [output.add_stream_from_template(stream) for stream in first.streams]
        for start in range(0, 60 * minutes, length):
            with av.open(str(source)) as again:
                for packet in (packet for packet in again.demux() if packet.size):
                    shift = int(start / packet.time_base)
                    assert packet.pts is not None and packet.dts is not None
                    packet.pts, packet.dts = packet.pts + shift, packet.dts + shift
                    packet.stream = copies[packet.stream.index]
                    output.mux(packet)


def mending(bench: Bench, model: str) -> None:
    """Print the error rates without and with the slides' words, and the changes that only one of the two makes."""
    rows, changes = [], []
    for condition in (Condition("videos", model), Condition("videos", model, "slides")):
        stages = condition.stages(bench)
        bench.make(stages)
        texts = ((read_reference(reference_path(stage.job)), stage.transcript().text) for stage in stages)
        scores = Scorecard.pooled([Scorecard.of(*pair, RARE_RANK, None, None) for pair in texts]).scores
        rows.append((condition, f"{100 * scores['wer']:.2f}", scores["rare_words"] - scores["rare_correct"]))
        changes.append(
            {(stage.job.id, change.start, change.old, change.new) for stage in stages for change in stage.changes()}
        )
    print_table(("Recordings", "WER", "Rare misses"), rows)
    only = {"without": changes[0] - changes[1], "with": changes[1] - changes[0]}
    differences = [(kind, *change) for kind, unshared in only.items() for change in sorted(unshared)]
    print_table(("Slides", "Lecture", "At", "Old", "New"), differences)


@using(ENGLISH)
def main() -> None:
    command = parser(__doc__)
    command.add_argument("--only", choices=("memory", "finding", "mending"))
    command.add_argument("--model", choices=list(MODELS), default="tiny.en")
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    parts: dict[str, Callable[[Bench], None]] = {
        "memory": memory,
        "finding": finding,
        "mending": partial(mending, model=arguments.model),
    }
    for name, part in parts.items():
        if arguments.only in (None, name):
            part(bench)


if __name__ == "__main__":
    main()
