"""What the benchmarks share: their arguments, the recordings, the graph, and Markdown tables."""

import argparse
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import tasks  # noqa: F401 (limits NumPy to one thread, as in a real run)
from pipeline.formats.courses.lecture import Lecture
from pipeline.formats.courses.reading import read_course
from pipeline.language.current import normalise
from pipeline.progress import show_progress
from pipeline.scoring.alignment import align
from pipeline.scoring.scorecard import Scorecard
from pipeline.settings import Settings
from pipeline.transcript import Segment, Transcript
from tasks.job import Job, Wikipedia
from tasks.options import Options, make_job
from tasks.plan import Plan
from tasks.runtime.execution import execute
from tasks.stage import Stage, walk


def parser(description: str | None) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(description=description)
    result.add_argument("data", type=Path, help="the evaluation data; see docs/results.md")
    result.add_argument("--out", type=Path, default=Path("out/benchmarks"), help="results and cache")
    result.add_argument("--workers", type=int, default=2)
    return result


def lectures(data: Path) -> list[Lecture]:
    return read_course(data / "lectures" / "lectures.csv")


def timings(data: Path, lecture: str) -> list[tuple[float, float, str]]:
    lines = (data / "lectures" / lecture / "timings.tsv").read_text(encoding="utf-8").splitlines()
    rows = (line.split("\t") for line in lines if line[:1].isdigit())
    return [(float(start), float(end), text) for start, end, text in rows]


def words_of(segments: Sequence[Segment]) -> list[str]:
    return normalise(" ".join(segment.text for segment in segments))


def said_in_segments(reference: list[str], heard: Transcript) -> list[list[str]]:
    """The reference words that belong to each segment, by aligning the whole texts."""
    owners = [n for n, segment in enumerate(heard.segments) for _ in words_of([segment])]
    said: list[list[str]] = [[] for _ in heard.segments]
    position = 0
    for pair in align(reference, [word for segment in heard.segments for word in words_of([segment])]):
        position += bool(pair.hypothesis)
        said[owners[max(position - 1, 0)]] += [pair.reference] if pair.reference else []
    return said


@dataclass(frozen=True)
class Bench:
    """Benchmarks run the product's own graph, so each reuses what another has made."""

    data: Path
    out: Path
    workers: int

    @classmethod
    def of(cls, arguments: argparse.Namespace) -> "Bench":
        show_progress()
        return cls(arguments.data, arguments.out.absolute(), arguments.workers)

    @property
    def settings(self) -> dict[str, object]:
        return {"cache": str(self.out / "cache"), "read_slides": False}

    @property
    def wikipedia(self) -> Wikipedia:
        return Wikipedia.of(str(self.data / "wikipedia"), Settings.parse(self.settings))

    def job(self, lecture: Lecture, folder: str = "lectures") -> Job:
        return make_job(lecture, Options(self.out / folder), self.wikipedia)

    def jobs(self) -> list[Job]:
        return [self.job(lecture) for lecture in lectures(self.data)]

    def make(self, stages: Sequence[Stage], workers: int | None = None) -> None:
        execute(stages, workers or self.workers)
        if not all(stage.complete() for stage in stages):
            raise SystemExit(next(filter(None, (stage.failure() for stage in walk(stages))), "A stage failed."))

    def cards(self, planned: Sequence[tuple[Job, Plan]]) -> list[Scorecard]:
        scores = [plan.score(job) for job, plan in planned]
        self.make(scores)
        return [Scorecard.read(score.path) for score in scores]


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
