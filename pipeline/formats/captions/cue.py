"""A stretch of a transcript, and the many ways to write a time."""

import re
from dataclasses import dataclass

# "1:02:03.5", "0:0:5.100", "02:03,500", "00:00:03:500", and "3.50s".
TIME = r"\d{1,3}(?::\d{1,2}){1,2}(?:[.,:]\d{1,9})?|\d{1,5}[.,]\d{1,3}s?"


@dataclass(frozen=True)
class Cue:
    lines: tuple[str, ...]
    start: float | None = None  # Seconds. A transcript that only marks a time here and there has none.
    end: float | None = None
    speaker: str | None = None

    @property
    def text(self) -> str:
        return " ".join(self.lines)


def seconds(time: str) -> float:
    whole, _, fraction = re.sub(r"(^\d+:\d+:\d+):", r"\1.", time).rstrip("s").replace(",", ".").partition(".")
    units = sum(int(part) * 60**place for place, part in enumerate(reversed(whole.split(":"))))
    return units + float(f"0.{fraction or 0}")
