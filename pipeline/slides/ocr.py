"""Optical character recognition (OCR): reading the text in a picture, with rapidocr."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from pipeline.language.current import rank
from pipeline.language.frequencies import RARE_RANK
from pipeline.slides.picture import Pixels

MAX_LINES = 60  # If a picture has more lines, only the largest are read.
# Lines are detected with the picture's longer side scaled to this many pixels. They are then read at full size.
SLIDE_SIDE, PAGE_SIDE = 640, 1280
_MIN_CONFIDENCE = 0.85
_TITLE_ZONE = 0.3  # A title usually starts within this share of the picture's height from the top.
_MIN_TITLE_HEIGHT = 0.05  # As a share of the picture's height.
# Two lines, one above the other, are one title only if together they have fewer characters than this.
_MAX_STACKED_CHARACTERS = 40
_PROMINENT_HEIGHT_RATIO = 1.25  # A line stands out if it is this many times as high as the median line.
WORD = re.compile(r"[^\W_]+(?:['’][a-z]+)?")


@dataclass(frozen=True)
class Line:
    """A line of text that was read in a picture."""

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


def read_lines(picture: Pixels, side: int = SLIDE_SIDE) -> list[Line]:
    """Return the lines of text in a picture, from top to bottom. Its channels must be blue, green and red."""
    corners = _engine(side)(picture, use_det=True, use_cls=False, use_rec=False).boxes
    size = np.array(picture.shape[1::-1])
    boxes = [(*(box.min(axis=0) / size), *(box.max(axis=0) / size)) for box in (() if corners is None else corners)]
    # Recognition is far slower than detection, so boxes narrow enough to be a single letter or digit are skipped.
    wide = [box for box in boxes if (box[2] - box[0]) * size[0] > 1.2 * (box[3] - box[1]) * size[1]]
    largest_first = sorted(wide, key=lambda box: -(box[3] - box[1]) * (box[2] - box[0]))
    chosen = set(largest_first[:MAX_LINES])
    return [Line(text, box) for box in wide if box in chosen and (text := _text_in(picture, box, side))]


def _text_in(picture: Pixels, box: Sequence[float], side: int, margin: float = 0) -> str:
    """Read the text in a box, or return "" if the model is unsure.

    The box is first enlarged on every side by `margin` times its height.
    """
    height, width = picture.shape[:2]
    padding = margin * (box[3] - box[1]) * height
    left, top, right, bottom = np.array(box) * [width, height, width, height] + [-padding, -padding, padding, padding]
    crop = picture[max(int(top), 0) : int(bottom) + 1, max(int(left), 0) : int(right) + 1]
    result = _engine(side)(np.ascontiguousarray(crop), use_det=False, use_cls=False, use_rec=True)
    is_read = result.txts and result.scores[0] >= _MIN_CONFIDENCE
    return " ".join("".join(filter(str.isprintable, result.txts[0])).split()) if is_read else ""


def agreed_words(lines: Sequence[Line], other_picture: Pixels, side: int = SLIDE_SIDE) -> set[str]:
    """Return the rare words of some lines that are read the same in a second picture, with a wider crop."""
    agreed: set[str] = set()
    for line in lines:
        words = (word for word in WORD.findall(line.text) if len(word) > 2 and not word.isdigit())
        if rare := {word for word in words if rank(word.lower()) > RARE_RANK}:
            agreed |= rare & set(WORD.findall(_text_in(other_picture, line.box, side, margin=0.15)))
    return agreed


def title_of(lines: Sequence[Line]) -> str:
    """Return a slide's title, or "" if it has none.

    The title is a large line near the top, or else the largest line if that stands out. If OCR split the title into
    two adjacent lines, they are joined.
    """
    word_lines = [line for line in lines if re.search(r"[^\W\d_]{3}", line.text)]
    median_height = float(np.median([line.height for line in word_lines] or 0))
    # Lines in lower case are mostly labels in a diagram, so they must also stand out.
    large = [
        line
        for line in word_lines
        if line.height >= max(_MIN_TITLE_HEIGHT, _PROMINENT_HEIGHT_RATIO * median_height * line.text.islower())
    ]
    if not large:
        return ""
    largest = max(large, key=lambda line: line.height)
    if near_top := [
        line for line in large if line.box[1] < _TITLE_ZONE and line.height * _PROMINENT_HEIGHT_RATIO > largest.height
    ]:
        first = near_top[0]
    elif len(word_lines) <= 3 or largest.height >= _PROMINENT_HEIGHT_RATIO * median_height:
        first = largest
    else:
        return ""
    other = next((line for line in word_lines if line is not first and _are_one_title(first, line)), None)
    pieces = [first, other] if other else [first]
    is_one_row = other and abs(other.box[1] - first.box[1]) < first.height / 2
    return " ".join(line.text for line in sorted(pieces, key=lambda line: line.box[0 if is_one_row else 1]))


def _are_one_title(one: Line, other: Line) -> bool:
    """Tell whether two lines are of similar height and adjacent, either side by side or one above the other."""
    horizontal_gap, vertical_gap = (
        max(one.box[axis], other.box[axis]) - min(one.box[axis + 2], other.box[axis + 2]) for axis in (0, 1)
    )
    is_beside = vertical_gap < -one.height / 2 and horizontal_gap < one.height / 4
    is_stacked = (
        horizontal_gap < 0 and vertical_gap < one.height / 4 and len(one.text + other.text) < _MAX_STACKED_CHARACTERS
    )
    return (is_beside or is_stacked) and min(one.height, other.height) > 0.7 * max(one.height, other.height)
