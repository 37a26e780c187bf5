"""What the benchmarks share: their arguments, the recordings, building stages, and Markdown tables."""

import argparse
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import tasks  # noqa: F401 (limits NumPy to one thread, as in a real run)
from pipeline.formats.courses.lecture import Lecture
from pipeline.formats.courses.reading import read_course
from pipeline.language.current import normalise
from pipeline.progress import show_progress
from pipeline.recognition.transformer.bert import Bert
from pipeline.recognition.transformer.embedding_model import BY_LANGUAGE, ENGLISH_MODEL, open_model, prepare_model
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
    """Return a parser with the arguments that `Bench.of` reads."""
    command = argparse.ArgumentParser(description=description)
    command.add_argument("data", type=Path, help="the evaluation data; see docs/results.md")
    command.add_argument("--out", type=Path, default=Path("out/benchmarks"), help="results and cache")
    command.add_argument("--workers", type=int, default=2)
    return command


def lectures(data: Path) -> list[Lecture]:
    """Return the lectures that were read aloud from a text (the "read lectures"), not the spontaneous talks."""
    return read_course(data / "lectures" / "lectures.csv")


class TimedText(NamedTuple):
    start: float  # Seconds from the start of the recording.
    end: float
    text: str


def timings(data: Path, lecture: str) -> list[TimedText]:
    """Return the timed segments of a read lecture's reference, which is its true transcript."""
    lines = (data / "lectures" / lecture / "timings.tsv").read_text(encoding="utf-8").splitlines()
    rows = (line.split("\t") for line in lines if line[:1].isdigit())
    return [TimedText(float(start), float(end), text) for start, end, text in rows]


def words_of(segments: Sequence[Segment]) -> list[str]:
    """Return the normalised words of some segments."""
    return normalise(" ".join(segment.text for segment in segments))


def said_in_segments(reference: list[str], hypothesis: Transcript) -> list[list[str]]:
    """Return the reference's words that belong to each segment of a hypothesis, by aligning the two whole texts."""
    segment_of_word = [number for number, segment in enumerate(hypothesis.segments) for _ in words_of([segment])]
    words_by_segment: list[list[str]] = [[] for _ in hypothesis.segments]
    position = 0
    for pair in align(reference, [word for segment in hypothesis.segments for word in words_of([segment])]):
        position += bool(pair.hypothesis)
        if pair.reference:
            words_by_segment[segment_of_word[max(position - 1, 0)]].append(pair.reference)
    return words_by_segment


@dataclass(frozen=True)
class Bench:
    """The folders and settings of a benchmark, and a way to build the product's own stages in them.

    The stages' artifacts are kept under `out`, so each benchmark reuses what another has built.
    """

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

    def embedding_model(self) -> Bert:
        """Return the default sentence embedding model for English, downloading it if need be."""
        prepare_model(BY_LANGUAGE, "en", self.wikipedia.cache)
        model = open_model(ENGLISH_MODEL, self.wikipedia.cache)
        assert model
        return model

    def job(self, lecture: Lecture, folder: str = "lectures") -> Job:
        return make_job(lecture, Options(self.out / folder), self.wikipedia)

    def jobs(self) -> list[Job]:
        """Return a job for each of the read lectures."""
        return [self.job(lecture) for lecture in lectures(self.data)]

    def make(self, stages: Sequence[Stage], workers: int | None = None) -> None:
        """Build some stages and all that they need. Exit with the first failure's message if any is left unbuilt."""
        execute(stages, workers or self.workers)
        if not all(stage.complete() for stage in stages):
            raise SystemExit(next(filter(None, (stage.failure() for stage in walk(stages))), "A stage failed."))

    def cards(self, planned: Sequence[tuple[Job, Plan]]) -> list[Scorecard]:
        """Run each plan as far as scoring, and return the scorecards."""
        scores = [plan.score(job) for job, plan in planned]
        self.make(scores)
        return [Scorecard.read(score.path, score.language) for score in scores]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table. Each row is printed as soon as it is ready."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
