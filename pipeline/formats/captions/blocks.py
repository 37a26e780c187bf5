"""Dividing a caption file into cues at its timing lines, such as "00:01.000 --> 00:03.500".

Blank lines are not used to find cues, because people add and lose them when they edit a file. In this module, a row is
the index of a line in the file, counted from 0.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from pipeline.formats.captions.caption import Span, seconds
from pipeline.formats.file import FormatError

_LINE = re.compile(r"([^\r\n]*)(?:\r\n?|\n|\Z)")
_DAMAGED_TIMES = re.compile(r"\s*-?\d+:\d+:\S{1,12} +-->")
_NUMBER = re.compile(r"[\s\ufeff]*(\d{1,9})\s*")


@dataclass(frozen=True)
class Block:
    """The times of one cue, and where its parts stand in the file's text."""

    start: float  # Seconds.
    end: float
    times: Span  # From the start time to the end time.
    rest: Span  # What follows the times on the timing line.
    lines: list[Span]  # The lines of the cue's text.
    whole: Span  # From the cue's number or name up to the next cue or comment.


def cue_blocks(source: str, timing_line: re.Pattern[str], comment: re.Pattern[str] | None = None) -> Iterator[Block]:
    """Yield the cues of a caption file, in the file's order.

    `timing_line` matches a timing line, and has the groups `start` and `end`. `comment` matches the first line of a
    paragraph that is not a cue.
    """
    spans = [match.span(1) for match in _LINE.finditer(source)]
    lines = [source[first:end] for first, end in spans]
    timings = {row: timing for row, span in enumerate(spans) if (timing := timing_line.match(source, *span))}
    for row, line in enumerate(lines):
        if row not in timings and _DAMAGED_TIMES.match(line):
            raise FormatError(f"the times on line {row + 1} are damaged", "Write them as on the other lines.")
    first_rows = _first_rows(lines, list(timings))
    for (row, timing), (first_row, next_cue_row) in zip(
        timings.items(), pairwise([*first_rows, len(lines)]), strict=True
    ):
        text_rows, comment_row = _text_rows(lines, row + 1, next_cue_row, comment)
        end_row = comment_row or next_cue_row
        yield Block(
            seconds(timing["start"]),
            seconds(timing["end"]),
            (timing.start("start"), timing.end("end")),
            (timing.end(), spans[row][1]),
            [spans[text_row] for text_row in text_rows],
            (spans[first_row][0], spans[end_row][0] if end_row < len(spans) else len(source)),
        )


def _first_rows(lines: Sequence[str], time_rows: Sequence[int]) -> list[int]:
    """Return each cue's first row: the row of its number or name if it has one, or else that of its timing line."""
    first_rows, last_number = [], 0
    for previous_time_row, row in pairwise([-1, *time_rows]):
        above = next((other for other in range(row - 1, previous_time_row, -1) if lines[other].strip()), None)
        if above is None:
            first_rows.append(row)
            continue
        number = int(match[1]) if (match := _NUMBER.fullmatch(lines[above])) else None
        stands_apart = not above or not lines[above - 1].strip()
        # A number that continues the cues' numbering belongs to this cue, even with a blank line before the times.
        is_next_number = stands_apart and number == last_number + 1
        is_identifier = is_next_number or (above == row - 1 and (stands_apart or number is not None))
        first_rows.append(above if is_identifier else row)
        last_number = number if is_identifier and number else last_number
    return first_rows


def _text_rows(lines: Sequence[str], first: int, end: int, comment: re.Pattern[str] | None) -> tuple[list[int], int]:
    """Return the rows of a cue's text, and the row of the first comment after it (0 if there is no comment)."""
    rows: list[int] = []
    comment_row, in_comment = 0, False
    for row in range(first, end):
        if not lines[row].strip():
            in_comment = False
            continue
        # YouTube puts a line of one space before a cue's text. Such a line is not a paragraph break.
        opens_paragraph = not lines[row - 1].strip() if rows else not lines[row - 1]
        if comment and opens_paragraph and comment.match(lines[row]):
            comment_row, in_comment = comment_row or row, True
        if not in_comment:
            rows.append(row)
    return rows, comment_row
