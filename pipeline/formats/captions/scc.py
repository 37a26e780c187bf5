"""Scenarist, or SCC: the byte codes of American television captions. ttconv decodes them."""

import logging
import re
from collections.abc import Iterator
from typing import Any

from pipeline.formats.captions.caption import Caption, Run
from pipeline.formats.file import FormatError, UserFile

MAX_LINES = 50_000
_HEADER = re.compile(r"\s*(?:Scenarist_SCC|\d\d:\d\d:\d\d[:;]\d\d\s+(?:[0-9a-fA-F]{4} ){3})")
_CODES = re.compile(r"\s*(\d\d:\d\d:\d\d[:;.,]\d\d)\s+((?:[0-9a-fA-F]{4}\s+)*[0-9a-fA-F]{4})\s*")
_UNCLEARED_SECONDS = 10  # How long a caption is shown if no code clears it.
_REMEDY = "Export the captions again, as WebVTT or SRT."


def recognises(file: UserFile) -> bool:
    return bool(_HEADER.match(file.text))


def read(file: UserFile) -> list[Caption]:
    from ttconv.scc.reader import to_model

    logging.getLogger("ttconv").setLevel(logging.ERROR)
    lines = []
    for number, line in enumerate(file.lines, 1):
        # ttconv silently skips a line that it cannot read, so each line is checked here.
        if codes := _CODES.fullmatch(line):
            lines.append(f"{codes[1]}\t{' '.join(codes[2].split())}")
        elif line.strip() and "Scenarist_SCC" not in line:
            raise FormatError(f"line {number} is not a time and codes", _REMEDY)
    if len(lines) > MAX_LINES:
        raise FormatError(f"it has more than {MAX_LINES:,} lines", "Give each lecture a file of its own.")
    try:
        document = to_model("\n".join(lines))
    except Exception as error:  # ttconv raises many kinds of error when codes are in a wrong order.
        raise FormatError("its codes cannot be decoded", _REMEDY) from error
    # ttconv's document model is read directly, because its writers take quadratic time in the length of the file.
    captions = (_caption(paragraph) for division in document.get_body() for paragraph in division)
    return sorted((caption for caption in captions if caption.text), key=lambda caption: caption.start or 0)


def _caption(paragraph: Any) -> Caption:
    """Convert a paragraph of ttconv's model to a caption."""
    start, end = paragraph.get_begin() or 0, paragraph.get_end()
    runs = tuple(Caption(tuple(_runs(paragraph))).tidy_runs())
    return Caption(runs, round(float(start), 3), round(float(start + _UNCLEARED_SECONDS if end is None else end), 3))


def _runs(element: Any) -> Iterator[Run]:
    """Yield the text inside an element of ttconv's model, with its italics and underlining."""
    from ttconv import model
    from ttconv.vtt import style

    for child in element:
        if isinstance(child, model.Br):
            yield Run("\n")
        elif isinstance(child, model.Text):
            emphases = ["i"] * style.is_element_italic(element) + ["u"] * style.is_element_underlined(element)
            yield Run(child.get_text(), tuple(emphases))
        else:
            yield from _runs(child)
