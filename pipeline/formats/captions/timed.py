"""Cues with a start and an end: WebVTT, SRT, SBV, TTML, and what Whisper prints or saves as a table."""

import csv
import html
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from pipeline.formats.captions.cue import TIME, Cue, seconds

_TIMES = re.compile(rf"\s*(\[)?\s*({TIME})\s*(?:[-–—]+\s*(?:>|&gt;)|→)\s*({TIME})\s*\]?(.*)")
_CLOCK = r"\d{1,3}(?::\d\d){1,2}(?:\.\d{1,3})?"
_BARE_TIMES = re.compile(rf"\s*()({_CLOCK})\s*[,–-]\s*({_CLOCK})\s*()$")  # As in SBV.
_SETTINGS = re.compile(r"\b(?:align|position|line|size|vertical|region|[XY][12]):\S+")
_TABLE_HEADER = re.compile(r"start([\t,])end\1text", re.IGNORECASE)
_VOICE = re.compile(r"<v(?:\.[\w.-]+)?\s([^<>]{1,200})>")
TAG = re.compile(rf"</?[A-Za-z][^<>\n]{{0,200}}>|<(?:{TIME})>|\{{\\[^{{}}]{{0,80}}\}}")
_TTML = re.compile(r"\s*(?:<\?xml[^>]*>\s*)?<tt[\s>]")
_PARAGRAPH = re.compile(r"<p\s([^<>]{0,500})>((?:(?!</?p[\s>]).)*)</p>", re.DOTALL)
_ATTRIBUTE = re.compile(rf"""\b(begin|end|dur)=["']({TIME}|\d+s)["']""")
_FEWEST_ROLLED_WORDS = 3
_HELD = 0.05  # Seconds. YouTube shows a finished line again for an instant.


def timed_cues(text: str) -> list[Cue] | None:
    """None if the text is in none of these forms."""
    lines = text.strip().split("\n")
    marks = [_TIMES.match(line) or _BARE_TIMES.match(line) for line in lines]
    if header := _TABLE_HEADER.fullmatch(lines[0].strip()):
        cues = _table(lines[1:], header[1])
    elif _TTML.match(text):
        cues = _ttml(text)
    elif lines[0].startswith("WEBVTT") or any(mark and _is_clear(mark) for mark in marks):
        cues = _blocks(lines, marks)
    else:
        return None
    return unrolled([_untagged(cue) for cue in cues])


def _is_clear(mark: re.Match[str]) -> bool:
    """Prose can hold "1.5 -> 2.5", or the hours of a class."""
    if mark.re is _BARE_TIMES:
        return "." in mark[2] or mark[2].count(":") == 2
    return ":" in mark[2] or bool(mark[1]) or not mark[4].strip()


def _blocks(lines: Sequence[str], marks: Sequence[re.Match[str] | None]) -> Iterator[Cue]:
    starts = [number for number, mark in enumerate(marks) if mark]
    for first, end in pairwise([*starts, len(lines)]):
        mark = marks[first]
        assert mark
        paragraphs = re.split(r"\n\s*\n", "\n".join(lines[first + 1 : end]).strip())
        blocks = [block.split("\n") for block in paragraphs if not re.match(r"(?:NOTE|STYLE|REGION)\b", block)]
        # The next cue's number or name stands right above its times.
        if end < len(lines) and blocks and lines[end - 1].strip():
            is_apart = len(blocks[-1]) == 1 and not lines[end - 2].strip()
            if is_apart or lines[end - 1].strip().isdigit():
                blocks[-1].pop()
        same_line = _SETTINGS.sub("", mark[4])
        yield Cue((same_line, *(line for block in blocks for line in block)), seconds(mark[2]), seconds(mark[3]))


def _table(lines: Sequence[str], separator: str) -> Iterator[Cue]:
    for line in lines:
        start, end, text = [*line.split(separator, 2), "", ""][:3]
        if separator == "," and text.startswith('"') and len(text) < csv.field_size_limit():
            text = next(csv.reader([text]))[0]
        if re.fullmatch(r"\d{1,9} \d{1,9}", f"{start} {end}"):
            yield Cue((text,), int(start) / 1000, int(end) / 1000)
        elif re.fullmatch(rf"(?:{TIME}) (?:{TIME})", f"{start} {end}"):
            yield Cue((text,), seconds(start), seconds(end))
        else:
            yield Cue((text,))


def _ttml(text: str) -> Iterator[Cue]:
    for attributes, content in _PARAGRAPH.findall(text):
        times = {name: seconds(time) for name, time in _ATTRIBUTE.findall(attributes)}
        end = times["begin"] + times["dur"] if {"begin", "dur"} <= times.keys() else times.get("end")
        yield Cue(tuple(re.split(r"<br\s*/?>", " ".join(content.split()))), times.get("begin"), end)


def _untagged(cue: Cue) -> Cue:
    voice = _VOICE.search(cue.text)
    lines = (" ".join(html.unescape(TAG.sub("", line)).split()) for line in cue.lines)
    return replace(cue, lines=tuple(filter(None, lines)), speaker=voice and html.unescape(voice[1]).strip())


def unrolled(cues: Sequence[Cue]) -> list[Cue]:
    """Rolling captions show each line in two or three cues. It is kept in the first.

    A speaker may repeat a line as well, so nothing is dropped unless much of the file rolls.
    """
    cues = [cue for cue in cues if cue.lines]
    rests = [_new_lines(before, after) for before, after in pairwise(cues)]
    rolled = sum(
        rest != cue.lines and (bool(rest) or (cue.end or 1) - (cue.start or 0) <= _HELD)
        for rest, cue in zip(rests, cues[1:], strict=True)
    )
    if not rolled or 2 * rolled < len(rests):
        return list(cues)
    return [cues[0], *(replace(cue, lines=rest) for rest, cue in zip(rests, cues[1:], strict=True) if rest)]


def _new_lines(before: Cue, after: Cue) -> tuple[str, ...]:
    for count in range(min(len(before.lines), len(after.lines), 4), 0, -1):
        if before.lines[-count:] == after.lines[:count]:
            return after.lines[count:]
    # Live captions grow a word at a time.
    old, new = before.text.split(), after.text.split()
    for count in range(min(len(old), len(new), 100), min(len(old), _FEWEST_ROLLED_WORDS) - 1, -1):
        if old[-count:] == new[:count]:
            return (" ".join(new[count:]),) if new[count:] else ()
    return after.lines
