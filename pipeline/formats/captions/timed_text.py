"""Text with an arrow between two times: what Whisper prints, what Teams once saved, and SRT that was typed loosely."""

import re

from pipeline.formats.captions import srt, webvtt
from pipeline.formats.captions.blocks import cue_blocks
from pipeline.formats.captions.caption import ARROW, TIME, Caption
from pipeline.formats.captions.tags import tagged_runs
from pipeline.formats.file import UserFile

_SETTINGS = r"(?:\s+(?:align|position|line|size|vertical|region|[XY][12]):\S+)*"
_TIMES = re.compile(rf"\s*(?P<bracket>\[\s*)?(?P<start>{TIME})\s*{ARROW}\s*(?P<end>{TIME})(?:\s*\])?{_SETTINGS}")
_MARKUP = re.compile(f"{srt.MARKUP.pattern}|{webvtt.MARKUP.pattern}")
_HEADER = re.compile(r"^WEBVTT", re.MULTILINE)
_COMMENT = re.compile(r"NOTE(?:\s|$)|(?:STYLE|REGION)\s*$")


def recognises(file: UserFile) -> bool:
    """Tell whether a file has timing lines. A line of prose that starts with "1.5 -> 2.5" is not one."""
    timings = filter(None, map(_TIMES.match, file.lines))
    return any(
        ":" in timing["start"] or timing["bracket"] or not timing.string[timing.end() :].strip() for timing in timings
    )


def read(file: UserFile) -> list[Caption]:
    text = "\n".join(file.lines)
    return [
        Caption(tagged_runs(text, [block.rest, *block.lines], _MARKUP), block.start, block.end)
        for block in cue_blocks(text, _TIMES, _COMMENT if _HEADER.search(text) else None)
    ]
