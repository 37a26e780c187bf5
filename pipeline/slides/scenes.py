"""Scene change detection: finding where one picture gives way to another.

Pictures are compared by their "ink": the pixels at corners and curves, which letters have and straight borders do not.
Revealing a bullet only adds ink, and a pointer hides very little, so a scene ends when much of its ink is gone. If only
a word or a line changes, the scene continues, and keeps a picture of each such state of the slide.

Movement is measured in small squares, called cells. "Restless" cells, which change all the time, are ignored. They may
show an inset of the speaker in a corner, for example.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt
import scipy

from pipeline.slides.frames import HEIGHT, STEP, WIDTH, Sample
from pipeline.slides.picture import Picture

_CELL_PIXELS = 10  # The side of the squares in which movement is measured.
_MIN_CONTRAST = 10  # The least difference in grey levels that counts as an edge or a change.
_MIN_INK_PIXELS = 20  # A picture with less ink than this, which is about one short word, counts as blank.
_MOVING_PIXELS = 4  # A cell is moving if this many of its pixels change.
_MAX_MOVING_CELLS = 4  # A picture with up to this many moving cells counts as at rest, to allow for a pointer.
_ACTIVITY_WEIGHT = 0.08  # The weight of the newest sample in the moving average of each cell's movement.
_RESTLESS_ACTIVITY = 0.3  # A cell is restless if that average is above this.
_LOST_INK_SHARE = 0.45  # A scene ends when this share of its ink is gone.
_LOST_TITLE_SHARE = 0.6  # It also ends when this share of the ink in its title rows is gone.
_WORD_BOX = 6, 24  # The height and width of a short word, in pixels.
# A word is gone if such a box loses _WORD_INK pixels of ink, spread over _WORD_COLUMNS columns. A pointer covers fewer.
_WORD_INK, _WORD_COLUMNS = 12, 9
_MAX_STATES = 20  # The most states of one scene that are remembered.
_TITLE_ROWS = HEIGHT // 5
_MIN_SCENE_SECONDS = 1.5  # A picture that is shown for less time is part of a transition.
_MAX_BLANK_SECONDS = 2.0  # A blank picture of up to this duration counts as the start of the next slide.
_UNSTEADY_SHARE = 0.7  # A picture is unsteady if more than this share of its ink is in restless cells.
_UNSTEADY_SECONDS = 30  # Changes cannot be detected in an unsteady picture, so a new scene starts this often.
_LIVE_SHARE = 0.08  # If more than this share of the cells are restless, the picture may be a camera shot.

_Mask = npt.NDArray[np.bool_]
_Slopes = npt.NDArray[np.signedinteger[Any]]


@dataclass(frozen=True)
class View:
    """Two frames of the same picture, a moment apart, so that OCR of one can be checked against the other."""

    picture: Picture
    second_picture: Picture


@dataclass(frozen=True)
class Scene:
    """A stretch of video, in seconds, that shows one slide."""

    start: float
    end: float
    view: View  # The state that has the most ink.
    is_live: bool  # Whether much of the picture moves, as in a camera shot.
    other_views: tuple[View, ...] = ()  # The states that have words which `view` lacks, in order.


class _Still:
    """A picture at rest, and where its ink is."""

    def __init__(self, sample: Sample, other: Sample, restless: _Mask) -> None:
        self.sample, self.view = sample, View(sample.picture, other.picture)
        self.restless, self.is_live = restless, bool(restless.mean() > _LIVE_SHARE)
        across, down = _slopes(sample.grey)
        ink = (np.abs(across) > _MIN_CONTRAST) & (np.abs(down) > _MIN_CONTRAST)
        self._rows, self._columns = np.nonzero(ink)
        self._across, self._down = across[ink], down[ink]
        self.ink = int(self._steady(restless).sum())
        self.is_unsteady = self.ink < (1 - _UNSTEADY_SHARE) * len(self._rows)

    def _steady(self, restless: _Mask) -> _Mask:
        """Return, for each pixel of ink, whether it lies outside the restless cells."""
        return ~restless[self._rows // _CELL_PIXELS, self._columns // _CELL_PIXELS]

    def _lost_ink(self, sample: Sample) -> _Mask:
        """Return, for each pixel of ink, whether it is gone in another sample.

        Ink counts as present while enough of its gradient remains, so a highlight or a change of colour removes none.
        """
        across, down = (slope[self._rows, self._columns] for slope in _slopes(sample.grey))
        is_lost: _Mask = across * self._across + down * self._down < 0.3 * (self._across**2 + self._down**2)
        return is_lost

    def has_word_missing_in(self, other: "_Still") -> bool:
        """Tell whether this picture has ink of the size of a word that another picture lacks."""
        is_lost = self._lost_ink(other.sample) & self._steady(self.restless | other.restless)
        if is_lost.sum() < _WORD_INK:
            return False
        lost = np.zeros((HEIGHT, WIDTH))
        lost[self._rows[is_lost], self._columns[is_lost]] = 1
        height, width = _WORD_BOX
        ink = scipy.ndimage.uniform_filter(lost, _WORD_BOX) * height * width
        columns = scipy.ndimage.uniform_filter1d(scipy.ndimage.maximum_filter1d(lost, height, 0), width, 1) * width
        return bool(((ink.round() >= _WORD_INK) & (columns.round() >= _WORD_COLUMNS)).any())

    def is_gone(self, sample: Sample, restless: _Mask) -> bool:
        """Tell whether a sample has lost so much of this picture, or of its title, that the scene has ended."""
        is_lost, steady = self._lost_ink(sample), self._steady(restless)
        parts = (steady, _LOST_INK_SHARE), (steady & (self._rows < _TITLE_ROWS), _LOST_TITLE_SHARE)
        return any(part.sum() >= _MIN_INK_PIXELS and is_lost[part].mean() >= share for part, share in parts)


class _States:
    """The states that one scene has shown. Each is the fullest picture of a stretch in which no word was removed."""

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
        """Return the states so far that are worth keeping.

        The current state is included only if it was shown for long enough, is steady, and has, for every earlier state,
        a word which that state lacks.
        """
        has_lasted = self._until - self._since + 2 * STEP >= _MIN_SCENE_SECONDS and not self._current.is_unsteady
        is_new = has_lasted and all(map(self._current.has_word_missing_in, self._earlier))
        return [*self._earlier, self._current][:_MAX_STATES] if is_new else self._earlier

    def scene(self, start: float, end: float) -> Iterator[Scene]:
        """Yield the scene, unless it is too short or blank."""
        fullest = self.fullest
        if end - start >= _MIN_SCENE_SECONDS and (fullest.ink >= _MIN_INK_PIXELS or fullest.is_unsteady):
            others = tuple(still.view for still in self._lasting() if still.has_word_missing_in(fullest))
            yield Scene(start, end, fullest.view, fullest.is_live, others)


def _slopes(grey: npt.NDArray[np.int16]) -> tuple[_Slopes, _Slopes]:
    """Return the horizontal and the vertical gradient of a grey picture."""
    corner = grey[:-1, :-1].astype(np.int32)
    return grey[:-1, 1:] - corner, grey[1:, :-1] - corner


def _with_motion(samples: Iterable[Sample]) -> Iterator[tuple[Sample, Sample | None, _Mask]]:
    """Yield each sample, the previous sample if the picture is at rest (or else None), and the restless cells."""
    activity, previous = np.zeros((HEIGHT // _CELL_PIXELS, WIDTH // _CELL_PIXELS)), None
    for sample in samples:
        changed = np.abs(sample.grey - (previous or sample).grey) > _MIN_CONTRAST
        moving = (
            changed.reshape(-1, _CELL_PIXELS, WIDTH // _CELL_PIXELS, _CELL_PIXELS).sum(axis=(1, 3)) >= _MOVING_PIXELS
        )
        activity += _ACTIVITY_WEIGHT * (moving - activity)
        restless = scipy.ndimage.maximum_filter(activity > _RESTLESS_ACTIVITY, 3)
        yield sample, previous if (moving & ~restless).sum() <= _MAX_MOVING_CELLS else None, restless
        previous = sample


def scenes(samples: Iterable[Sample]) -> Iterator[Scene]:
    """Divide samples into scenes. Only a few frames are held at a time, however long the video is."""
    start = end = last_rest_time = 0.0
    gone_at: float | None = None  # When the last picture at rest disappeared, if it has.
    last_still: _Still | None = None
    states: _States | None = None
    for sample, previous, restless in _with_motion(samples):
        end = sample.time + STEP
        if last_still and not last_still.is_gone(sample, restless):
            gone_at = None
        elif last_still and gone_at is None:
            gone_at = sample.time
        if last_still and last_still.is_unsteady and gone_at is None and sample.time - start >= _UNSTEADY_SECONDS:
            gone_at = sample.time
        if not previous:
            continue
        still = _Still(sample, previous, restless)
        if states and gone_at is not None:
            yield from states.scene(start, gone_at)
            start, states, gone_at = gone_at, None, None
        elif (
            states and states.fullest.ink < _MIN_INK_PIXELS <= still.ink and last_rest_time - start > _MAX_BLANK_SECONDS
        ):
            yield from states.scene(start, last_rest_time)
            start = last_rest_time + STEP
        last_still, last_rest_time, states = still, sample.time, states or _States(still)
        states.add(still)
    if states:
        yield from states.scene(start, end if gone_at is None else gone_at)
