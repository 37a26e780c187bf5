"""A caption as a viewer sees it, whatever format it came in, and the many ways to write a time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

# "1:02:03.5", "0:0:5.100", "02:03,500", "00:00:03:500", and "3.50s".
CLOCK = r"\d{1,3}(?::\d{1,2}){1,2}(?:[.,:]\d{1,9})?"
TIME = rf"{CLOCK}|\d{{1,5}}[.,]\d{{1,3}}s?"
ARROW = r"(?:[-–—]{1,5} ?(?:>|&gt;)|→)"
EMPHASES = ("i", "b", "u")
# The colours that WebVTT has classes for, with no style sheet.
COLOURS = {
    "white": "#ffffff",
    "lime": "#00ff00",
    "cyan": "#00ffff",
    "red": "#ff0000",
    "yellow": "#ffff00",
    "magenta": "#ff00ff",
    "blue": "#0000ff",
    "black": "#000000",
}

Span = tuple[int, int]  # The first character and the end, in a text.


class Run(NamedTuple):
    """Text in one style and one voice. A line break is "\\n"."""

    text: str
    styles: tuple[str, ...] = ()  # Of EMPHASES and COLOURS.
    voice: str | None = None
    source: Span = (0, 0)  # Where the file has it. For an escape such as "&lt;", that is longer than the text.


@dataclass(frozen=True)
class Caption:
    runs: tuple[Run, ...]
    start: float | None = None  # Seconds. A transcript that only marks a time here and there has none.
    end: float | None = None
    settings: str = ""  # Its place on the screen, as WebVTT writes that.
    block: Span = (0, 0)  # Where a WebVTT or SRT file has all of it, and its times.
    times: Span = (0, 0)

    @classmethod
    def of(cls, text: str, start: float | None = None, end: float | None = None, voice: str | None = None) -> "Caption":
        return cls((Run(text, (), voice),), start, end)

    @cached_property
    def text(self) -> str:
        return "".join(run.text for run in self.runs)

    def characters(self) -> list[Run]:
        """A run for each character of its text."""
        characters = []
        for text, styles, voice, (first, end) in self.runs:
            is_literal = end - first == len(text)
            for place, character in enumerate(text, first):
                characters.append(Run(character, styles, voice, (place, place + 1) if is_literal else (first, end)))
        return characters

    def tidy_runs(self) -> Iterator[Run]:
        """With single spaces and no empty line, which would end the cue in WebVTT and SRT."""
        kept: list[Run] = []
        for is_space, group in groupby(self.characters(), lambda run: run.text in " \t\n"):
            own = list(group)
            if not is_space:
                kept += own
            elif kept:
                kept.append(next((run for run in own if run.text == "\n"), own[0]._replace(text=" ")))
        if kept and kept[-1].text in " \n":
            kept.pop()
        for (styles, voice), group in groupby(kept, lambda run: (run.styles, run.voice)):
            yield Run("".join(run.text for run in group), styles, voice)


def colour_style(value: str) -> tuple[str, ...]:
    """For a colour's name or its code, if WebVTT has it."""
    return tuple(name for name, code in COLOURS.items() if value.lower() in (name, code, f"{code}ff"))


def seconds(time: str) -> float:
    whole, _, fraction = re.sub(r"(^\d+:\d+:\d+):", r"\1.", time).rstrip("s").replace(",", ".").partition(".")
    units = sum(int(part) * 60**place for place, part in enumerate(reversed(whole.split(":"))))
    return units + float(f"0.{fraction or 0}")


def timing(start: float | None, end: float | None, decimal_mark: str) -> str:
    def clock(time: float | None) -> str:
        whole, milliseconds = divmod(round((time or 0) * 1000), 1000)
        return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}{decimal_mark}{milliseconds:03}"

    return f"{clock(start)} --> {clock(end)}"
