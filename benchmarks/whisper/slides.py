"""Finding the slides in a video, what that costs, and what their words do to a transcript.

slide-starts.tsv is model-labelled, from a frame every two seconds. A slide starts where the title or most of the
picture is replaced. Where that is a matter of opinion, a start is neither asked for nor counted as false.
"""

import math
import os
import resource
import tempfile
from functools import partial
from pathlib import Path

import av

from benchmarks.common import Bench, parser, table
from benchmarks.whisper.conditions import MODELS, Condition
from pipeline.formats.recording import stated_seconds
from pipeline.formats.spoken import read_reference
from pipeline.language.frequencies import RARE_RANK
from pipeline.scoring.scorecard import Scorecard
from pipeline.slides.reading import read_video
from pipeline.storage.tsv import read_tsv

TOLERANCE = 2.0  # Seconds.


def finding(bench: Bench) -> None:
    rows = []
    for name, *labels in read_tsv(Path(__file__).with_name("slide-starts.tsv")):
        media, (starts, optional) = bench.data / "videos" / name, ([*map(float, own.split())] for own in labels)
        seconds, before = stated_seconds(media), sum(os.times()[:4])
        with tempfile.TemporaryDirectory() as folder:
            found = [slide.start for slide in read_video(media, seconds, Path(folder)).slides]
        cost = 60 * (sum(os.times()[:4]) - before) / seconds
        hits, others = (sum(any(abs(t - own) <= TOLERANCE for own in found) for t in ts) for ts in (starts, optional))
        rows.append((name, f"{hits} of {len(starts)}", f"{hits + others} of {len(found)}", f"{cost:.1f}"))
    table(("Video", "Slides found", "Found that are real", "CPU s a minute"), rows)


def memory(bench: Bench) -> None:
    """One of the decks, played again and again."""
    rows = []
    for minutes in (10, 180):
        with tempfile.TemporaryDirectory() as folder:
            repeat(bench.data / "videos" / "decks" / "stream-ciphers.mp4", media := Path(folder) / "long.mp4", minutes)
            count = len(read_video(media, 60 * minutes, Path(folder)).slides)
        rows.append((minutes, count, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss >> 10))
    table(("Minutes", "Slides", "Peak memory, MB"), rows)


def repeat(source: Path, target: Path, minutes: int) -> None:
    length = math.ceil(stated_seconds(source)) + 15  # A file that was cut has packets from before its start.
    with av.open(str(source)) as first, av.open(str(target), "w") as output:
        copies = [output.add_stream_from_template(stream) for stream in first.streams]
        for start in range(0, 60 * minutes, length):
            with av.open(str(source)) as again:
                for packet in (packet for packet in again.demux() if packet.size):
                    shift = int(start / packet.time_base)
                    packet.pts, packet.dts = packet.pts + shift, packet.dts + shift
                    packet.stream = copies[packet.stream.index]
                    output.mux(packet)


def mending(bench: Bench, model: str) -> None:
    rows, changes = [], []
    for condition in (Condition("videos", model), Condition("videos", model, "slides")):
        bench.make(stages := condition.stages(bench))
        texts = ((read_reference(stage.job.reference.path), stage.transcript().text) for stage in stages)
        scores = Scorecard.pooled([Scorecard.of(*pair, RARE_RANK, None, None) for pair in texts]).scores
        rows.append((condition, f"{100 * scores['wer']:.2f}", scores["rare_words"] - scores["rare_correct"]))
        changes.append({(stage.job.id, c.start, c.old, c.new) for stage in stages for c in stage.changes()})
    table(("Recordings", "WER", "Rare misses"), rows)
    only = {"without": changes[0] - changes[1], "with": changes[1] - changes[0]}
    table(
        ("Slides", "Lecture", "At", "Old", "New"), [(kind, *row) for kind, own in only.items() for row in sorted(own)]
    )


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--only", choices=("memory", "finding", "mending"))
    command.add_argument("--model", choices=list(MODELS), default="tiny.en")
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    for name, part in {
        "memory": memory,
        "finding": finding,
        "mending": partial(mending, model=arguments.model),
    }.items():
        if arguments.only in (None, name):
            part(bench)


if __name__ == "__main__":
    main()
