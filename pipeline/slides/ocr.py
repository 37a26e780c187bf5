"""Reading the text in a picture, with rapidocr."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from pipeline.language.current import rank
from pipeline.language.frequencies import RARE_RANK

MOST_LINES = 60  # Of one picture. The largest are read.
SLIDE_SIDE, PAGE_SIDE = 640, 1280  # Pixels of its longer side at which lines are found. They are read at full size.
_LEAST_CONFIDENCE = 0.85
_TITLE_ZONE, _SMALLEST_TITLE = 0.3, 0.05  # Of the picture's height.
_LONGEST_STACKED = 40  # Characters. A longer line under a title is taken for the text.
_STANDS_OUT = 1.25  # Times the height of the usual line.
WORD = re.compile(r"[^\W_]+(?:['’][a-z]+)?")


@dataclass(frozen=True)
class Line:
    text: str
    box: tuple[float, float, float, float]  # Left, top, right and bottom, as shares of the picture.

    @property
    def height(self) -> float:
        return self.box[3] - self.box[1]


@cache
def _engine(side: int) -> Any:
    import cv2
    from rapidocr import RapidOCR

    cv2.setNumThreads(0)
    runtime = {"intra_op_num_threads": 1, "inter_op_num_threads": 1, "enable_cpu_mem_arena": True}
    options = {"Global.log_level": "critical", "Det.limit_type": "max", "Det.limit_side_len": side}
    return RapidOCR(params=options | {f"EngineConfig.onnxruntime.{name}": value for name, value in runtime.items()})


def read_lines(picture: np.ndarray, side: int = SLIDE_SIDE) -> list[Line]:
    """From top to bottom. `picture` is blue, green and red."""
    found = _engine(side)(picture, use_det=True, use_cls=False, use_rec=False).boxes
    size = np.array(picture.shape[1::-1])
    boxes = [(*(box.min(axis=0) / size), *(box.max(axis=0) / size)) for box in (() if found is None else found)]
    # Reading takes most of the time, and a single letter or digit is not worth it.
    wide = [box for box in boxes if (box[2] - box[0]) * size[0] > 1.2 * (box[3] - box[1]) * size[1]]
    chosen = set(sorted(wide, key=lambda box: (box[1] - box[3]) * (box[2] - box[0]))[:MOST_LINES])
    return [Line(text, box) for box in wide if box in chosen and (text := _text_in(picture, box, side))]


def _text_in(picture: np.ndarray, box: Sequence[float], side: int, margin: float = 0) -> str:
    (height, width), spare = picture.shape[:2], margin * (box[3] - box[1]) * picture.shape[0]
    left, top, right, bottom = np.array(box) * [width, height, width, height] + [-spare, -spare, spare, spare]
    crop = picture[max(int(top), 0) : int(bottom) + 1, max(int(left), 0) : int(right) + 1]
    result = _engine(side)(np.ascontiguousarray(crop), use_det=False, use_cls=False, use_rec=True)
    is_read = result.txts and result.scores[0] >= _LEAST_CONFIDENCE
    return " ".join("".join(filter(str.isprintable, result.txts[0])).split()) if is_read else ""


def agreed_words(lines: Sequence[Line], other_picture: np.ndarray, side: int = SLIDE_SIDE) -> set[str]:
    """The rare words that are read the same in another picture of the same thing, cut out a little differently."""
    agreed = set()
    for line in lines:
        if rare := {
            w for w in WORD.findall(line.text) if len(w) > 2 and not w.isdigit() and rank(w.lower()) > RARE_RANK
        }:
            agreed |= rare & set(WORD.findall(_text_in(other_picture, line.box, side, margin=0.15)))
    return agreed


def title_of(lines: Sequence[Line]) -> str:
    """The largest words near the top, or else any that stand out. A title may have been read in two pieces."""
    worded = [line for line in lines if re.search(r"[^\W\d_]{3}", line.text)]
    usual = float(np.median([line.height for line in worded] or 0))
    # Words in lower case are mostly labels.
    large = [line for line in worded if line.height >= max(_SMALLEST_TITLE, _STANDS_OUT * usual * line.text.islower())]
    if not large:
        return ""
    largest = max(large, key=lambda line: line.height)
    if high := [line for line in large if line.box[1] < _TITLE_ZONE and line.height * _STANDS_OUT > largest.height]:
        first = high[0]
    elif len(worded) <= 3 or largest.height >= _STANDS_OUT * usual:
        first = largest
    else:
        return ""
    other = next((line for line in worded if line is not first and _are_one_title(first, line)), None)
    pieces = [first, other] if other else [first]
    is_one_row = other and abs(other.box[1] - first.box[1]) < first.height / 2
    return " ".join(line.text for line in sorted(pieces, key=lambda line: line.box[0 if is_one_row else 1]))


def _are_one_title(one: Line, other: Line) -> bool:
    across, down = (max(one.box[n], other.box[n]) - min(one.box[n + 2], other.box[n + 2]) for n in (0, 1))
    is_beside = down < -one.height / 2 and across < one.height / 4
    is_stacked = across < 0 and down < one.height / 4 and len(one.text + other.text) < _LONGEST_STACKED
    return (is_beside or is_stacked) and min(one.height, other.height) > 0.7 * max(one.height, other.height)
