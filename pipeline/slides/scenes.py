"""Scene change detection: where one picture gives way to another.

A build-up only adds to what is shown, and a pointer hides next to nothing. So a scene ends when much of what was
written on it is gone. Where only a word or a line gives way to another, the scene keeps a picture of each state.
Parts of the picture that never rest, such as a camera in a corner, do not count.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from pipeline.slides.frames import HEIGHT, STEP, WIDTH, Sample
from pipeline.slides.picture import Picture

_CELL = 10  # Pixels, as are the amounts of ink below.
_CONTRAST = 10  # Grey levels.
_LEAST_INK = 20  # About a short word.
_MOVING_PIXELS = 4  # Of a cell.
_MOST_MOVING_CELLS = 4  # In a picture that is at rest. A pointer moves in so many.
_MEMORY = 0.08  # The weight of one sample in a cell's share of movement.
_RESTLESS = 0.3  # The share of movement that is too much.
_LOST, _LOST_OF_TITLE = 0.45, 0.6
_WORD_BOX = 6, 24  # The height and width of a short word, in pixels.
_WORD_INK, _WORD_COLUMNS = 12, 9  # What such a box must lose for a word to be gone. A pointer is narrower.
_MOST_STATES = 20  # That one scene keeps, beside its fullest.
_TITLE_ROWS = HEIGHT // 5
_SHORTEST = 1.5  # Seconds. What goes sooner is a part of a transition.
_LONGEST_BLANK = 2.0  # Seconds that count as the start of the slide which follows.
_UNSTEADY, _UNSTEADY_SECONDS = 0.7, 30  # With that share of its ink restless, a picture is taken anew that often.
_LIVE = 0.08  # The share of a picture that moves, above which it is a camera's unless it has text.


@dataclass(frozen=True)
class View:
    """Two frames that show the same, a moment apart, so that a reading of one can be checked in the other."""

    picture: Picture
    second_picture: Picture


@dataclass(frozen=True)
class Scene:
    start: float
    end: float
    view: View  # Its fullest state.
    is_live: bool
    other_views: tuple[View, ...] = ()  # Of the states that have words which the fullest lacks, in order.


class _Still:
    """A picture at rest. Its ink is where it has corners and curves, as letters do and straight borders do not."""

    def __init__(self, sample: Sample, other: Sample, restless: np.ndarray) -> None:
        self.sample, self.view = sample, View(sample.picture, other.picture)
        self.restless, self.is_live = restless, restless.mean() > _LIVE
        across, down = _slopes(sample.grey)
        ink = (np.abs(across) > _CONTRAST) & (np.abs(down) > _CONTRAST)
        self._rows, self._columns = np.nonzero(ink)
        self._across, self._down = across[ink], down[ink]
        self.ink = int(self._steady(restless).sum())
        self.is_unsteady = self.ink < (1 - _UNSTEADY) * len(self._rows)

    def _steady(self, restless: np.ndarray) -> np.ndarray:
        return ~restless[self._rows // _CELL, self._columns // _CELL]

    def _lost_ink(self, sample: Sample) -> np.ndarray:
        """Ink stays if its slope does, so a highlight or a change of colour loses none."""
        across, down = (slope[self._rows, self._columns] for slope in _slopes(sample.grey))
        return across * self._across + down * self._down < 0.3 * (self._across**2 + self._down**2)

    def has_word_missing_in(self, other: "_Still") -> bool:
        is_lost = self._lost_ink(other.sample) & self._steady(self.restless | other.restless)
        if is_lost.sum() < _WORD_INK:
            return False
        lost = np.zeros((HEIGHT, WIDTH))
        lost[self._rows[is_lost], self._columns[is_lost]] = 1
        height, width = _WORD_BOX
        ink = scipy.ndimage.uniform_filter(lost, _WORD_BOX) * height * width
        columns = scipy.ndimage.uniform_filter1d(scipy.ndimage.maximum_filter1d(lost, height, 0), width, 1) * width
        return bool(((ink.round() >= _WORD_INK) & (columns.round() >= _WORD_COLUMNS)).any())

    def is_gone(self, sample: Sample, restless: np.ndarray) -> bool:
        is_lost, steady = self._lost_ink(sample), self._steady(restless)
        parts = (steady, _LOST), (steady & (self._rows < _TITLE_ROWS), _LOST_OF_TITLE)
        return any(part.sum() >= _LEAST_INK and is_lost[part].mean() >= share for part, share in parts)


class _States:
    """What one scene has shown: the fullest picture of each stretch in which nothing was taken away."""

    def __init__(self, still: _Still) -> None:
        self.fullest = self._current = still
        self._earlier: list[_Still] = []
        self._since = self._until = still.sample.time

    def add(self, still: _Still) -> None:
        if still.ink >= self.fullest.ink:
            self.fullest = still
        if self._current.has_word_missing_in(still):
            self._earlier, self._current, self._since = self._lasting(), still, still.sample.time
        elif still.ink >= self._current.ink:
            self._current = still
        self._until = still.sample.time

    def _lasting(self) -> list[_Still]:
        """Return the states so far, without one that went too soon to be read, or that a moving camera made."""
        has_lasted = self._until - self._since + 2 * STEP >= _SHORTEST and not self._current.is_unsteady
        is_new = has_lasted and all(map(self._current.has_word_missing_in, self._earlier))
        return [*self._earlier, self._current][:_MOST_STATES] if is_new else self._earlier

    def scene(self, start: float, end: float) -> Iterator[Scene]:
        """Yield the scene, unless it is too short or blank."""
        fullest = self.fullest
        if end - start >= _SHORTEST and (fullest.ink >= _LEAST_INK or fullest.is_unsteady):
            others = tuple(still.view for still in self._lasting() if still.has_word_missing_in(fullest))
            yield Scene(start, end, fullest.view, fullest.is_live, others)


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
    latest, states = None, None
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
        if states and gone_at is not None:
            yield from states.scene(start, gone_at)
            start, states, gone_at = gone_at, None, None
        elif states and states.fullest.ink < _LEAST_INK <= still.ink and rested - start > _LONGEST_BLANK:
            yield from states.scene(start, rested)
            start = rested + STEP
        latest, rested, states = still, sample.time, states or _States(still)
        states.add(still)
    if states:
        yield from states.scene(start, end if gone_at is None else gone_at)
