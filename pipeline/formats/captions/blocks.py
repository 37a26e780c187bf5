"""Dividing a file into cues at its lines of times. Blank lines are no guide, since people add and lose them."""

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
    start: float  # Seconds.
    end: float
    times: Span
    rest: Span  # Of the line of times.
    lines: list[Span]  # Of its text.
    whole: Span  # From its number or name up to the next cue or comment.


def cue_blocks(source: str, times: re.Pattern[str], comment: re.Pattern[str] | None = None) -> Iterator[Block]:
    """`times` has the groups `start` and `end`. `comment` matches the first line of a paragraph that is no cue."""
    spans = [match.span(1) for match in _LINE.finditer(source)]
    lines = [source[first:end] for first, end in spans]
    marks = {row: mark for row, span in enumerate(spans) if (mark := times.match(source, *span))}
    for row, line in enumerate(lines):
        if row not in marks and _DAMAGED_TIMES.match(line):
            raise FormatError(f"the times on line {row + 1} are damaged", "Write them as on the other lines.")
    openings = _openings(lines, list(marks))
    for (row, mark), (opening, following) in zip(marks.items(), pairwise([*openings, len(lines)]), strict=True):
        text_rows, comment_row = _text_rows(lines, row + 1, following, comment)
        end_row = comment_row or following
        yield Block(
            seconds(mark["start"]),
            seconds(mark["end"]),
            (mark.start("start"), mark.end("end")),
            (mark.end(), spans[row][1]),
            [spans[own] for own in text_rows],
            (spans[opening][0], spans[end_row][0] if end_row < len(spans) else len(source)),
        )


def _openings(lines: Sequence[str], time_rows: Sequence[int]) -> list[int]:
    """Each cue's first row: that of its number or name if it has one, else that of its times."""
    openings, last_number = [], 0
    for before, row in pairwise([-1, *time_rows]):
        above = next((other for other in range(row - 1, before, -1) if lines[other].strip()), None)
        if above is None:
            openings.append(row)
            continue
        number = int(match[1]) if (match := _NUMBER.fullmatch(lines[above])) else None
        stands_apart = not above or not lines[above - 1].strip()
        is_next_number = stands_apart and number == last_number + 1  # Even with a blank line under it.
        is_name = is_next_number or (above == row - 1 and (stands_apart or number is not None))
        openings.append(above if is_name else row)
        last_number = number if is_name and number else last_number
    return openings


def _text_rows(lines: Sequence[str], first: int, end: int, comment: re.Pattern[str] | None) -> tuple[list[int], int]:
    """And the row of the first comment, or 0."""
    rows: list[int] = []
    comment_row, in_comment = 0, False
    for row in range(first, end):
        if not lines[row].strip():
            in_comment = False
            continue
        # YouTube starts a cue with a line of one space, which ends nothing.
        opens_paragraph = not lines[row - 1].strip() if rows else not lines[row - 1]
        if comment and opens_paragraph and comment.match(lines[row]):
            comment_row, in_comment = comment_row or row, True
        if not in_comment:
            rows.append(row)
    return rows, comment_row
