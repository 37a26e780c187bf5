"""Scenarist, or SCC: the byte codes of American television captions. ttconv decodes them."""

import logging
import re
from dataclasses import replace

from pipeline.formats.captions import webvtt
from pipeline.formats.captions.caption import Caption
from pipeline.formats.file import FormatError, UserFile

MAX_LINES = 50_000
_HEADER = re.compile(r"\s*(?:Scenarist_SCC|\d\d:\d\d:\d\d[:;]\d\d\s+(?:[0-9a-fA-F]{4} ){3})")
_CODES = re.compile(r"\s*(\d\d:\d\d:\d\d[:;.,]\d\d)\s+((?:[0-9a-fA-F]{4}\s+)*[0-9a-fA-F]{4})\s*")
_REMEDY = "Export the captions again, as WebVTT or SRT."


def is_own(file: UserFile) -> bool:
    return bool(_HEADER.match(file.text))


def read(file: UserFile) -> list[Caption]:
    from ttconv.scc.reader import to_model
    from ttconv.vtt.writer import from_model

    logging.getLogger("ttconv").setLevel(logging.ERROR)
    lines = []
    for number, line in enumerate(file.lines, 1):
        # ttconv would pass over a line that it cannot read.
        if codes := _CODES.fullmatch(line):
            lines.append(f"{codes[1]}\t{' '.join(codes[2].split())}")
        elif line.strip() and "Scenarist_SCC" not in line:
            raise FormatError(f"line {number} is not a time and codes", _REMEDY)
    if len(lines) > MAX_LINES:
        raise FormatError(f"it has more than {MAX_LINES:,} lines", "Give each lecture a file of its own.")
    try:
        text = from_model(to_model("\n".join(lines)))
    except Exception as error:  # It lets all sorts of errors out on codes in a wrong order.
        raise FormatError("its codes cannot be decoded", _REMEDY) from error
    return [replace(caption, settings="") for caption in webvtt.parse(text)]
