"""What the benchmarks share: their arguments, the recordings, and Markdown tables."""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path

import tasks  # noqa: F401 (limits NumPy to one thread, as in a real run)
from pipeline.course import Lecture, read_course


def parser(description: str | None) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(description=description)
    result.add_argument("data", type=Path, help="the evaluation data; see docs/results.md")
    result.add_argument("--out", type=Path, default=Path("out/benchmarks"), help="results and cache")
    return result


def lectures(data: Path) -> list[Lecture]:
    return read_course(data / "lectures" / "lectures.csv")


def timings(data: Path, lecture: str) -> list[tuple[float, float, str]]:
    lines = (data / "lectures" / lecture / "timings.tsv").read_text(encoding="utf-8").splitlines()
    rows = (line.split("\t") for line in lines if line[:1].isdigit())
    return [(float(start), float(end), text) for start, end, text in rows]


def percent(value: float | None) -> str:
    return "" if value is None else f"{100 * value:.1f}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
