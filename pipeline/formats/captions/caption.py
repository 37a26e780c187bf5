"""A caption as a viewer sees it, whatever format it came in, and the reading and writing of its times."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

# `CLOCK` matches "1:02:03.5", "0:0:5.100", "02:03,500" and "00:00:03:500". `TIME` also matches "3.50s".
CLOCK = r"\d{1,3}(?::\d{1,2}){1,2}(?:[.,:]\d{1,9})?"
TIME = rf"{CLOCK}|\d{{1,5}}[.,]\d{{1,3}}s?"
ARROW = r"(?:[-–—]{1,5} ?(?:>|&gt;)|→)"
EMPHASES = ("i", "b", "u")
# The colours that WebVTT can show without a style sheet.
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

Span = tuple[int, int]  # A range of characters in a text. The end is exclusive.


class Run(NamedTuple):
    """A stretch of text in one style and one voice. A line break is "\\n"."""

    text: str
    styles: tuple[str, ...] = ()  # Names from `EMPHASES` and `COLOURS`.
    voice: str | None = None
    # Where the text stands in the file. For an escape such as "&lt;", this span is longer than the text.
    source: Span = (0, 0)


@dataclass(frozen=True)
class Caption:
    """The text that is on screen at one time, with its styles and its place in the file."""

    runs: tuple[Run, ...]
    start: float | None = None  # Seconds. It is None if the file has no times, or only occasional time stamps.
    end: float | None = None
    settings: str = ""  # The position on screen, in the syntax of WebVTT's cue settings.
    block: Span = (0, 0)  # Where the whole cue stands in a WebVTT or SRT file.
    times: Span = (0, 0)  # Where the cue's times stand in that file.

    @classmethod
    def of(cls, text: str, start: float | None = None, end: float | None = None, voice: str | None = None) -> "Caption":
        """Return a caption of plain text with no styles."""
        return cls((Run(text, (), voice),), start, end)

    @cached_property
    def text(self) -> str:
        return "".join(run.text for run in self.runs)

    def characters(self) -> list[Run]:
        """Return a run for each character of the text, so that each has its own place in the file."""
        characters = []
        for text, styles, voice, (first, end) in self.runs:
            is_literal = end - first == len(text)
            for place, character in enumerate(text, first):
                characters.append(Run(character, styles, voice, (place, place + 1) if is_literal else (first, end)))
        return characters

    def tidy_runs(self) -> Iterator[Run]:
        """Yield the runs with their white space collapsed. An empty line would end the cue in WebVTT and SRT."""
        characters: list[Run] = []
        for is_space, group in groupby(self.characters(), lambda run: run.text in " \t\n"):
            group_characters = list(group)
            if not is_space:
                characters += group_characters
            elif characters:
                characters.append(
                    next((run for run in group_characters if run.text == "\n"), group_characters[0]._replace(text=" "))
                )
        if characters and characters[-1].text in " \n":
            characters.pop()
        for (styles, voice), group in groupby(characters, lambda run: (run.styles, run.voice)):
            yield Run("".join(run.text for run in group), styles, voice)


def colour_style(value: str) -> tuple[str, ...]:
    """Return the style for a colour's name or hexadecimal code, or no style if WebVTT lacks that colour."""
    return tuple(name for name, code in COLOURS.items() if value.lower() in (name, code, f"{code}ff"))


def seconds(time: str) -> float:
    """Convert a time that matches `TIME` to seconds."""
    whole, _, fraction = re.sub(r"(^\d+:\d+:\d+):", r"\1.", time).rstrip("s").replace(",", ".").partition(".")
    whole_seconds = sum(int(part) * 60**power for power, part in enumerate(reversed(whole.split(":"))))
    return whole_seconds + float(f"0.{fraction or 0}")


def timing(start: float | None, end: float | None, decimal_mark: str) -> str:
    """Return a cue's timing line, such as "00:00:01.000 --> 00:00:03.500"."""

    def clock(time: float | None) -> str:
        whole, milliseconds = divmod(round((time or 0) * 1000), 1000)
        return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}{decimal_mark}{milliseconds:03}"

    return f"{clock(start)} --> {clock(end)}"
