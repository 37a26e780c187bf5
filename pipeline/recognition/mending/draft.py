"""A window's first text, divided into the units that a change may replace.

The first text is the text to be mended: Whisper's first pass, or the user's captions.

A unit is a word, separated from its punctuation. Each part of "main.cpp" or "well-known" is a separate unit. A span of
units is given as `first` and `end`, where `end` is exclusive, as in a slice.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from pipeline.language.current import as_spoken, ends_sentence, language, pattern
from pipeline.language.sentences import CLOSING_MARKS, OPENING_MARKS
from pipeline.transcript import Transcript, Word

WindowId = int  # A window's index among the segments of the lecture's whole first text.
Span = tuple[int, int]  # The index of the first unit, and the index after the last.

# The groups are a word's opening punctuation, its letters and its closing punctuation, such as the "()" of "malloc()".
_PUNCTUATED_WORD = re.compile(rf"([{OPENING_MARKS}]*)(.*?)((?:\(\))?[{CLOSING_MARKS}-]*)", re.DOTALL)


@dataclass(frozen=True)
class Unit:
    """A word, or one part of a joined word, with the punctuation on each side of it."""

    opening: str  # The punctuation before it. This starts with a space, unless the unit continues a word.
    core: str  # The unit as written, without the punctuation.
    closing: str  # The punctuation after it, or the mark that joins it to the next part of its word.
    word: int  # The index in `Draft.words` of the word that it belongs to.
    confidence: float  # The recogniser's confidence in that word.
    spoken: tuple[str, ...]  # The normalised words of `core`: "42" gives ("forty", "two").

    @property
    def text(self) -> str:
        return self.opening + self.core + self.closing


@dataclass(frozen=True)
class Rewording:
    """Replacement text for the units from `first` up to `end`. The punctuation around those units stays."""

    first: int
    end: int
    text: str

    def overlaps(self, other: "Rewording") -> bool:
        return self.first < other.end and other.first < self.end


class Draft:
    """A sequence of timed words, and the units that they divide into."""

    def __init__(self, words: Sequence[Word]) -> None:
        self.words = words
        self.units = [unit for index, word in enumerate(words) for unit in _split_into_units(word, index)]

    def spoken(self, first: int, end: int) -> tuple[str, ...]:
        """Return the normalised words of a span. The span may reach beyond either end of the draft."""
        return tuple(word for unit in self.units[max(first, 0) : end] for word in unit.spoken)

    def history(self, first: int) -> tuple[str, ...]:
        """Return up to two normalised words before a unit, which is all the context that a trigram model uses."""
        return self.spoken(first - 2, first)[-2:]

    def text(self, first: int, end: int) -> str:
        """Return a span as it is written, without the punctuation around it."""
        punctuated = "".join(unit.text for unit in self.units[first:end])
        return punctuated.removeprefix(self.units[first].opening).removesuffix(self.units[end - 1].closing)

    def punctuated(self, rewording: Rewording) -> str:
        """Return a rewording's text inside the punctuation of the span that it replaces."""
        return self.units[rewording.first].opening + rewording.text + self.units[rewording.end - 1].closing

    def word_of(self, unit_index: int) -> Word:
        """Return the timed word that a unit belongs to."""
        return self.words[self.units[unit_index].word]

    def starts_sentence(self, first: int) -> bool:
        """Tell whether a unit starts a sentence. The draft's first unit is assumed to."""
        starts_word = self.units[first].opening[:1] == " "
        return starts_word and (not first or ends_sentence(self.units[first - 1].text.strip()))

    def spans(self, first: int, longest: int) -> Iterator[int]:
        """Yield the `end` of each span that starts at `first` and that one term could replace, shortest first.

        Such a span has at most `longest` units. Only spaces, commas and joining marks lie between them, so it never
        crosses a full stop or a quotation mark.
        """
        for end in range(first + 1, min(first + longest, len(self.units)) + 1):
            if not self.units[end - 1].spoken:
                return
            yield end
            if end < len(self.units):
                separator = self.units[end - 1].closing + self.units[end].opening
                if separator not in (" ", ", ", *language().joins_words):
                    return


class WindowDraft(Draft):
    """The draft of one window of a first text, with the id by which alternatives and stored files refer to it."""

    def __init__(self, window_id: WindowId, words: Sequence[Word]) -> None:
        super().__init__(words)
        self.id = window_id


def window_drafts(first_text: Transcript) -> list[WindowDraft]:
    """Return a draft for each window of a lecture's whole first text. A window's id is its index in this list."""
    return [WindowDraft(window_id, segment.words) for window_id, segment in enumerate(first_text.segments)]


def _split_into_units(word: Word, word_index: int) -> Iterator[Unit]:
    match = _PUNCTUATED_WORD.fullmatch(word.word)
    assert match
    opening, letters, closing = match.groups()
    # The list alternates between a unit's core and that unit's closing punctuation.
    parts = [*pattern(_joining_mark_pattern(language().joins_words)).split(letters), closing]
    for index in range(0, len(parts), 2):
        core = parts[index]
        yield Unit("" if index else f" {opening}", core, parts[index + 1], word_index, word.confidence, as_spoken(core))


@cache
def _joining_mark_pattern(marks: str) -> str:
    """Return a pattern for a mark at which a word is split.

    The mark needs two letters on one side of it, so "3.5", "1-2" and "U.S" stay whole.
    """
    return rf"((?<=[^\W\d_]{{2}})[{marks}](?=\w)|(?<=\w)[{marks}](?=[^\W\d_]{{2}}))"
