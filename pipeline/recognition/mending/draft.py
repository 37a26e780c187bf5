"""A window's first text, divided into the units that a change may replace.

A unit is a word without its punctuation. Each part of "main.cpp" or "well-known" is a unit of its own.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from pipeline.language.current import as_spoken, ends_sentence, language, pattern
from pipeline.language.sentences import CLOSING_MARKS, OPENING_MARKS
from pipeline.transcript import Word

_PUNCTUATED = re.compile(rf"([{OPENING_MARKS}]*)(.*?)((?:\(\))?[{CLOSING_MARKS}-]*)", re.DOTALL)


@dataclass(frozen=True)
class Unit:
    opening: str  # Starts with a space, unless the unit continues a word.
    core: str
    closing: str
    word: int  # Which of the window's words it belongs to.
    confidence: float
    spoken: tuple[str, ...]

    @property
    def text(self) -> str:
        return self.opening + self.core + self.closing


@dataclass(frozen=True)
class Rewording:
    """Other words for the units from `first` up to `end`. The punctuation around them stays."""

    first: int
    end: int
    text: str

    def overlaps(self, other: "Rewording") -> bool:
        return self.first < other.end and other.first < self.end


class Draft:
    def __init__(self, words: Sequence[Word]) -> None:
        self.words = words
        self.units = [unit for number, word in enumerate(words) for unit in _units(word, number)]

    def spoken(self, first: int, end: int) -> tuple[str, ...]:
        return tuple(word for unit in self.units[max(first, 0) : end] for word in unit.spoken)

    def history(self, first: int) -> tuple[str, ...]:
        """The two spoken words before a unit, which is all that a trigram model looks at."""
        return self.spoken(first - 2, first)[-2:]

    def text(self, first: int, end: int) -> str:
        """Without the punctuation around it."""
        whole = "".join(unit.text for unit in self.units[first:end])
        return whole.removeprefix(self.units[first].opening).removesuffix(self.units[end - 1].closing)

    def punctuated(self, rewording: Rewording) -> str:
        return self.units[rewording.first].opening + rewording.text + self.units[rewording.end - 1].closing

    def starts_sentence(self, first: int) -> bool:
        unit = self.units[first]
        return unit.opening[:1] == " " and (not first or ends_sentence(self.units[first - 1].text.strip()))

    def spans(self, first: int, longest: int) -> Iterator[int]:
        """The ends of the stretches from `first` that one term could replace: no stop or quote lies inside."""
        for end in range(first + 1, min(first + longest, len(self.units)) + 1):
            if not self.units[end - 1].spoken:
                return
            yield end
            if end < len(self.units):
                between = self.units[end - 1].closing + self.units[end].opening
                if between not in (" ", ", ", *language().joins_words):
                    return


def _units(word: Word, number: int) -> Iterator[Unit]:
    match = _PUNCTUATED.fullmatch(word.word)
    assert match
    opening, letters, closing = match.groups()
    parts = [*pattern(_joint(language().joins_words)).split(letters), closing]
    for place in range(0, len(parts), 2):
        core = parts[place]
        yield Unit("" if place else f" {opening}", core, parts[place + 1], number, word.confidence, as_spoken(core))


@cache
def _joint(marks: str) -> str:
    """ "3.5", "1-2" and "U.S" stay whole."""
    return rf"((?<=[^\W\d_]{{2}})[{marks}](?=\w)|(?<=\w)[{marks}](?=[^\W\d_]{{2}}))"
