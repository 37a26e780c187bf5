"""Finding a phrase on slides."""

from collections.abc import Iterator, Sequence

from pipeline.language.accents import fold
from pipeline.language.current import search_words
from pipeline.search.hit import Hit
from pipeline.search.query import Readings
from pipeline.slides.slide import Slide

SCORE = 0.5  # Under a phrase that the transcript has, and over any guess.
_CONTEXT_WORDS = 8


def slide_hits(lecture: str, slides: Sequence[Slide], readings: Readings) -> Iterator[Hit]:
    """At most one for each slide."""
    for slide in filter(lambda own: _may_have(own.text, readings), slides):
        words = slide.text.split()
        parts = [(number, part) for number, word in enumerate(words) for part in search_words(word)]
        spoken = tuple(part for _, part in parts)
        places = ((n, len(one)) for one in readings for n in range(len(spoken)) if spoken[n : n + len(one)] == one)
        if place := next(places, None):
            first, end = parts[place[0]][0], parts[sum(place) - 1][0] + 1
            around = words[max(first - _CONTEXT_WORDS, 0) : first], words[first:end], words[end : end + _CONTEXT_WORDS]
            before, text, after = map(" ".join, around)
            phrase = " ".join(readings[0])
            yield Hit(lecture, slide.start, slide.end, SCORE, None, phrase, before, text, after, 0, 0, source="slide")


def _may_have(text: str, readings: Readings) -> bool:
    """Normalising every slide of a course would be slow. Digits are written otherwise than they are said."""
    letters = fold(text).lower()
    return any(word in letters for phrase in readings for word in phrase) or any(map(str.isdigit, text))
