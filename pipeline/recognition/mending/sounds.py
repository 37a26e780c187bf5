"""How the words of a lecture's first text, and those that may replace them, are said."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product

from rapidfuzz.distance import Levenshtein

from pipeline.language.current import as_spoken, language
from pipeline.language.phones import letter_sounds
from pipeline.lexicon.phonetic_distance import sound_distance
from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.word_list import WordList

Span = tuple[int, int]  # The first unit, and the one after the last.

_MOST_WAYS = 6
_FOREIGN_PENALTY = 0.05  # Added to a distance that holds only if a word is said as most other languages would say it.


class Sounds:
    def __init__(self, written: Mapping[str, Sequence[str]], words: WordList) -> None:
        """`written` has the pronunciations of the first text's units and of the user's terms, by their spelling."""
        self._written, self._words = written, words

    def of_text(self, text: str) -> list[str]:
        """Return the ways to say it, likeliest first. There are none for a word that only the frequency list has."""
        if ways := list(self._written.get(text) or self._ways(text.split(), _MOST_WAYS)):
            return ways
        base = text.removesuffix("s").removesuffix("'")
        return [f"{way} Z" for way in self.of_text(base)] if base and base != text else []

    def of_spans(self, draft: Draft, longest: int) -> dict[Span, str]:
        """Return the likeliest sound of each stretch of up to `longest` units that one term could replace."""
        return dict(self._span_sounds(draft, longest))

    def _span_sounds(self, draft: Draft, longest: int) -> Iterator[tuple[Span, str]]:
        for first in range(len(draft.units)):
            for end in draft.spans(first, longest):
                for way in self._ways([unit.core for unit in draft.units[first:end]], 1):
                    yield (first, end), way

    def distance(self, draft: Draft, rewording: Rewording) -> float:
        """Return the distance between the nearest ways to say the old and the new words, from 0 to 1."""
        old_text = "".join(draft.spoken(rewording.first, rewording.end))
        old = self._ways([unit.core for unit in draft.units[rewording.first : rewording.end]], _MOST_WAYS)
        new = self.of_text(rewording.text)
        if old and new:
            distance = min(sound_distance(one, other) for one in old for other in new)
        else:
            distance = Levenshtein.normalized_distance(old_text, "".join(as_spoken(rewording.text)))
        if foreign := self.foreign_reading(rewording.text):
            readings = filter(None, [*old, letter_sounds(old_text)])
            distance = min([distance, *(sound_distance(one, foreign) + _FOREIGN_PENALTY for one in readings)])
        return distance

    def foreign_reading(self, text: str) -> str:
        """Return the sound of a rare word's letters in most languages, since g2p says every name the English way."""
        words = as_spoken(text)
        may_be_foreign = language().has_sphinx_models and all(map(self._words.is_uncommon, words))
        return letter_sounds("".join(words)) if may_be_foreign else ""

    def _ways(self, words: Sequence[str], count: int) -> list[str]:
        choices = [self._written.get(word) or self._words.pronunciations("".join(as_spoken(word))) for word in words]
        return [" ".join(way) for way in islice(product(*choices), count)]
