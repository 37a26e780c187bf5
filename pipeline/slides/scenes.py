"""Scene change detection: where one picture gives way to another.

A build-up only adds to what is shown, and a pointer hides next to nothing. So a scene ends when much of what was
written on it is gone. Parts of the picture that never rest, such as a camera in a corner, do not count.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from pipeline.slides.frames import HEIGHT, STEP, WIDTH, Sample

_CELL = 10  # Pixels, as are the amounts of ink below.
_CONTRAST = 10  # Grey levels.
_LEAST_INK = 20  # About a short word.
_MOVING_PIXELS = 4  # Of a cell.
_MOST_MOVING_CELLS = 4  # In a picture that is at rest. A pointer moves in so many.
_MEMORY, _RESTLESS = (
    0.08,
    0.3,
)  # The weight of one sample in a cell's share of movement, and the share that is too much.
_LOST, _LOST_OF_TITLE = 0.45, 0.6
_TITLE_ROWS = HEIGHT // 5
_SHORTEST = 1.5  # Seconds. What goes sooner is a part of a transition.
_LONGEST_BLANK = 2.0  # Seconds that count as the start of the slide which follows.
_UNSTEADY, _UNSTEADY_SECONDS = 0.7, 30  # With that share of its ink restless, a picture is taken anew that often.
_LIVE = 0.08  # The share of a picture that moves, above which it is a camera's unless it has text.


@dataclass(frozen=True)
class Scene:
    start: float
    end: float
    frame: Any  # Its fullest.
    other_frame: Any  # One that shows the same, a moment before or after.
    is_live: bool


class _Still:
    """A picture at rest. Its ink is where it has corners and curves, as letters do and straight borders do not."""

    def __init__(self, sample: Sample, other: Sample, restless: np.ndarray) -> None:
        self.sample, self.other, self.is_live = sample, other, restless.mean() > _LIVE
        across, down = _slopes(sample.grey)
        ink = (np.abs(across) > _CONTRAST) & (np.abs(down) > _CONTRAST)
        self._rows, self._columns = np.nonzero(ink)
        self._across, self._down = across[ink], down[ink]
        self.ink = int(self._steady(restless).sum())
        self.is_unsteady = self.ink < (1 - _UNSTEADY) * len(self._rows)

    def _steady(self, restless: np.ndarray) -> np.ndarray:
        return ~restless[self._rows // _CELL, self._columns // _CELL]

    def is_gone(self, sample: Sample, restless: np.ndarray) -> bool:
        """Ink stays if its slope does, so a highlight or a change of colour loses none."""
        across, down = (slope[self._rows, self._columns] for slope in _slopes(sample.grey))
        is_lost = across * self._across + down * self._down < 0.3 * (self._across**2 + self._down**2)
        steady = self._steady(restless)
        parts = (steady, _LOST), (steady & (self._rows < _TITLE_ROWS), _LOST_OF_TITLE)
        return any(part.sum() >= _LEAST_INK and is_lost[part].mean() >= share for part, share in parts)


def _slopes(grey: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    corner = grey[:-1, :-1].astype(np.int32)
    return grey[:-1, 1:] - corner, grey[1:, :-1] - corner


def _with_motion(samples: Iterable[Sample]) -> Iterator[tuple[Sample, Sample | None, np.ndarray]]:
    """Each sample; the one before it, if nothing has moved since; and the cells that never rest."""
    activity, before = np.zeros((HEIGHT // _CELL, WIDTH // _CELL)), None
    for sample in samples:
        changed = np.abs(sample.grey - (before or sample).grey) > _CONTRAST
        moving = changed.reshape(-1, _CELL, WIDTH // _CELL, _CELL).sum(axis=(1, 3)) >= _MOVING_PIXELS
        activity += _MEMORY * (moving - activity)
        restless = scipy.ndimage.maximum_filter(activity > _RESTLESS, 3)
        yield sample, before if (moving & ~restless).sum() <= _MOST_MOVING_CELLS else None, restless
        before = sample


def scenes(samples: Iterable[Sample]) -> Iterator[Scene]:
    """It holds a few frames at a time, however long the video is."""
    start, end, rested, gone_at = 0.0, 0.0, 0.0, None
    latest = fullest = None
    for sample, before, restless in _with_motion(samples):
        end = sample.time + STEP
        if latest and not latest.is_gone(sample, restless):
            gone_at = None
        elif latest and gone_at is None:
            gone_at = sample.time
        if latest and latest.is_unsteady and gone_at is None and sample.time - start >= _UNSTEADY_SECONDS:
            gone_at = sample.time
        if not before:
            continue
        still = _Still(sample, before, restless)
        if fullest and gone_at is not None:
            yield from _scene(start, gone_at, fullest)
            start, fullest, gone_at = gone_at, None, None
        elif fullest and fullest.ink < _LEAST_INK <= still.ink and rested - start > _LONGEST_BLANK:
            yield from _scene(start, rested, fullest)
            start = rested + STEP
        latest, rested = still, sample.time
        fullest = still if not fullest or still.ink >= fullest.ink else fullest
    if fullest:
        yield from _scene(start, end if gone_at is None else gone_at, fullest)


def _scene(start: float, end: float, fullest: _Still) -> Iterator[Scene]:
    if end - start >= _SHORTEST and (fullest.ink >= _LEAST_INK or fullest.is_unsteady):
        yield Scene(start, end, fullest.sample.frame, fullest.other.frame, fullest.is_live)
