"""A lecture as its page shows it, on the server or in a published site."""

import math
import re
from collections.abc import Iterator
from functools import cache, cached_property
from typing import Any, NamedTuple

from pipeline.correction.cues import Cue
from pipeline.formats.captions.notes import notes_in
from pipeline.language.current import using
from pipeline.recognition.line_breaking import on_one_line
from pipeline.recognition.subtitles import is_named
from pipeline.results.captions import is_redacted, is_uncaptioned
from pipeline.results.folder import LectureFolder
from pipeline.results.redacting import shown_slides
from pipeline.slides.slide import PICTURES

_DOUBTFUL_CONFIDENCE = 0.4  # People who may edit see a word shaded if its confidence is lower than this.


class ShownWord(NamedTuple):
    """A word of the transcript, as a page's template needs it."""

    text: str
    start: float
    is_note: bool  # Whether it is part of a description of a sound, such as [applause].
    is_doubtful: bool
    space: str  # The space after it. In Chinese and Japanese there may be none.


class LectureView:
    """A snapshot of a lecture for the page templates. Later edits do not change it."""

    def __init__(self, lecture: LectureFolder) -> None:
        self.lecture, self.captions = lecture, lecture.captions()
        self.edits, self.download = self.captions.edits, cache(self.captions.render)
        # Only pictures in the lecture's own folder are served, whatever path slides.json gives.
        slides = (slide for slide in shown_slides(lecture.path) if re.fullmatch(rf"{PICTURES}/\d+\.jpg", slide.image))
        self.slides = [slide for slide in slides if (lecture.path / slide.image).is_file()]

    @property
    def is_checked(self) -> bool:
        return self.captions.checked_share == 1

    @property
    def origin(self) -> str:
        """Return where its captions come from, in a word."""
        return "checked" if self.is_checked else "supplied" if self.lecture.system == "captions" else "automatic"

    @property
    def status(self) -> str:
        """Return the sentence that tells viewers how much of the captions a person has checked."""
        if self.is_checked:
            return "Captions checked by a person."
        percent = min(math.floor(100 * self.captions.checked_share), 99)
        checking = f"{percent}% checked by a person" if percent else "not checked by a person"
        return f"{self.origin.capitalize()} captions, {checking}."

    @cached_property
    def turn_starts(self) -> dict[str, str]:
        """Map the id of each cue above which the page names a speaker to that speaker's name."""
        names, starts, previous = self.captions.speakers, {}, None
        for cue in self.captions.shown if is_named(names.values()) else ():
            if cue.speaker and (name := names.get(cue.speaker, cue.speaker)) != previous:
                starts[cue.id] = previous = name
        return starts

    def rows(self, for_editors: bool = False) -> Iterator[dict[str, Any]]:
        """Yield a row of the page's transcript for each cue. Cues with no text are included only `for_editors`."""
        return map(self.row, self.captions.cues if for_editors else self.captions.shown)

    def row(self, cue: Cue) -> dict[str, Any]:
        """Return what the macro `row` in parts.html needs to show a cue."""
        with using(self.lecture.language):
            words = list(_shown_words(cue))
            faults = [] if is_redacted(cue) else self.captions.limits.faults(cue.text, cue.end - cue.start)
        return {
            "cue": cue,
            "speaker": self.turn_starts.get(cue.id),
            "words": words,
            "faults": faults,
            "is_uncaptioned": is_uncaptioned(cue),
        }

    def word_starts(self, start: float, end: float) -> list[float]:
        """Return the start time of each word whose middle lies between `start` and `end`."""
        cues = (
            cue for cue in self.captions.shown if cue.words and cue.words[0].start < end and start < cue.words[-1].end
        )
        with using(self.lecture.language):
            words = [word for cue in cues for word in cue.shown_words()]
        return [word.start for word in words if start <= (word.start + word.end) / 2 < end]


def _shown_words(cue: Cue) -> Iterator[ShownWord]:
    text, end = on_one_line(cue.text), 0
    notes = notes_in(text)
    for word in cue.shown_words():
        first = text.find(word.word, end)
        end = first + len(word.word)
        is_note = any(note_first <= first < note_end for note_first, note_end in notes)
        space = "" if text[end : end + 1].strip() else " "
        yield ShownWord(
            word.word, word.start, is_note, word.confidence < _DOUBTFUL_CONFIDENCE and not cue.is_checked, space
        )
