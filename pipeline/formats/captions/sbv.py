"""SubViewer, or SBV, as YouTube saves it. Some transcripts have the same form, with a dash between the times."""

import re

from pipeline.formats.captions.blocks import cue_blocks
from pipeline.formats.captions.caption import Caption
from pipeline.formats.file import UserFile

_CLOCK = r"\d{1,3}(?::\d\d){1,2}(?:\.\d{1,3})?"
_TIMES = re.compile(rf"\s*(?P<start>{_CLOCK})\s*[,–-]\s*(?P<end>{_CLOCK})\s*$")
_BREAK = re.compile(r"\[br\]", re.IGNORECASE)


def recognises(file: UserFile) -> bool:
    """Tell whether a file is SBV.

    A start time must have three fields or a fraction, so that a timetable's "9:00-10:30" is not taken for a cue.
    """
    timings = filter(None, map(_TIMES.match, file.lines))
    return any("." in timing["start"] or timing["start"].count(":") == 2 for timing in timings)


def read(file: UserFile) -> list[Caption]:
    text = "\n".join(file.lines)
    return [
        Caption.of(_BREAK.sub("\n", "\n".join(text[first:end] for first, end in block.lines)), block.start, block.end)
        for block in cue_blocks(text, _TIMES)
    ]
