"""A lecture as its page shows it, on the server or in a published site."""

import math
import re
from bisect import bisect_right
from functools import cache, cached_property
from typing import Any

from pipeline.language.current import using
from pipeline.recognition.subtitles import is_named
from pipeline.results.folder import LectureFolder
from pipeline.results.rendering import Forms
from pipeline.review.checking import UncheckedLine, checked_share, unchecked_lines
from pipeline.review.lines import Line, short_lines
from pipeline.slides.slide import PICTURES, read_slides


class LectureView:
    """It holds the lecture as it was when it was made."""

    def __init__(self, lecture: LectureFolder) -> None:
        self.lecture, self.edits = lecture, lecture.edits()
        with using(lecture.language):
            self.lines = short_lines(lecture, self.edits)
        self.checked = checked_share(self.lines)
        # Only pictures in the lecture's own folder are ever served, whatever the file says.
        own = (slide for slide in read_slides(lecture.path) if re.fullmatch(rf"{PICTURES}/\d+\.jpg", slide.image))
        self.slides = [slide for slide in own if (lecture.path / slide.image).is_file()]
        self.download = cache(self._download)

    def _download(self, suffix: str) -> str:
        return Forms.of(self.lecture.path, self.lecture.segments(self.edits), self.edits).render(suffix)

    @cached_property
    def unchecked(self) -> list[UncheckedLine]:
        return unchecked_lines(self.lecture, self.lines)

    @property
    def is_checked(self) -> bool:
        return bool(self.lines) and all(line.edit for line in self.lines)

    @property
    def origin(self) -> str:
        """Of its captions, in a word."""
        return "checked" if self.is_checked else "supplied" if self.lecture.system == "captions" else "automatic"

    @property
    def status(self) -> str:
        if self.is_checked:
            return "Captions checked by a person."
        percent = min(math.floor(100 * self.checked), 99)
        checking = f"{percent}% checked by a person" if percent else "not checked by a person"
        return f"{self.origin.capitalize()} captions, {checking}."

    @property
    def speakers(self) -> list[str]:
        return list(dict.fromkeys(line.shown.speaker for line in self.lines if line.shown.speaker))

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """Given sound notes each say how many of a line's words come first. One between lines has a row of its own."""
        named, given = is_named(self.speakers), self.lecture.given_captions()
        pairs = zip(self.lines, [None, *(line.shown.speaker for line in self.lines)], strict=False)
        rows = {line.shown.start: _row(line, named and line.shown.speaker != above) for line, above in pairs}
        starts = [line.shown.start for line in self.lines]
        for sound in given.sounds if given and self.lines else ():
            line = self.lines[max(bisect_right(starts, sound.start) - 1, 0)].shown
            if line.start <= sound.start < line.end or any(word.end == sound.start for word in line.words):
                place = sum((word.start + word.end) / 2 <= sound.start for word in line.words)
                rows[line.start]["sounds"].append((place, sound.text))
            else:
                own: dict[str, Any] = {"start": sound.start, "is_sound": True, "words": [], "sounds": []}
                rows.setdefault(sound.start, own)["sounds"].append((0, sound.text))
        return [rows[start] for start in sorted(rows)]

    def word_starts(self, start: float, end: float) -> list[float]:
        """Of the words that are said in that time."""
        lines = (line.shown for line in self.lines if line.shown.start < end and start < line.shown.end)
        return [word.start for line in lines for word in line.words if start <= (word.start + word.end) / 2 < end]


def _row(line: Line, starts_turn: bool) -> dict[str, Any]:
    return {
        "start": line.shown.start,
        "speaker": line.shown.speaker,
        "starts_turn": starts_turn,
        "edited": bool(line.edit),
        "by": line.edit and line.edit.by,
        "words": [(word.word, word.start, word.confidence) for word in line.shown.words],
        "sounds": [],
    }
