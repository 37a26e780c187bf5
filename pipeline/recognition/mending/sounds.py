"""Pronunciations of the first text's words and of the words that may replace them, and the distances between them.

A pronunciation is a string of phones with spaces between them.
"""

from collections.abc import Mapping, Sequence
from itertools import islice, product

from rapidfuzz.distance import Levenshtein

from pipeline.language.current import as_spoken, language
from pipeline.language.phones import letter_sounds
from pipeline.lexicon.phonetic_distance import sound_distance
from pipeline.recognition.mending.draft import Draft, Rewording, Span
from pipeline.recognition.mending.word_list import WordList

_MAX_PRONUNCIATIONS = 6
_FOREIGN_PENALTY = 0.05  # This is added to a distance that relies on a word's `foreign_reading`.


class Sounds:
    """Looks up pronunciations that were prepared for one lecture. It never runs the grapheme-to-phoneme model."""

    def __init__(self, by_spelling: Mapping[str, Sequence[str]], words: WordList) -> None:
        """`by_spelling` has the pronunciations of the first text's units and of the user terms, as they are written."""
        self._by_spelling = by_spelling
        self._words = words

    def of_text(self, text: str) -> list[str]:
        """Return a text's pronunciations, likeliest first. A word known only from the frequency list has none."""
        pronunciations = list(self._by_spelling.get(text) or self._of_words(text.split(), _MAX_PRONUNCIATIONS))
        if pronunciations:
            return pronunciations
        # A plural or possessive is pronounced as its base word, followed by the phone Z.
        base = text.removesuffix("s").removesuffix("'")
        return [f"{phones} Z" for phones in self.of_text(base)] if base and base != text else []

    def of_spans(self, draft: Draft, max_units: int) -> dict[Span, str]:
        """Return the likeliest pronunciation of each span of up to `max_units` that one term could replace."""
        return {
            (first, end): phones
            for first in range(len(draft.units))
            for end in draft.spans(first, max_units)
            for phones in self._of_words([unit.core for unit in draft.units[first:end]], 1)
        }

    def distance(self, draft: Draft, rewording: Rewording) -> float:
        """Return the distance between the closest pronunciations of the old and the new words, from 0 to 1.

        If the old or the new words have no pronunciation, their letters are compared instead.
        """
        old_letters = "".join(draft.spoken(rewording.first, rewording.end))
        old_words = [unit.core for unit in draft.units[rewording.first : rewording.end]]
        old_pronunciations = self._of_words(old_words, _MAX_PRONUNCIATIONS)
        new_pronunciations = self.of_text(rewording.text)
        if old_pronunciations and new_pronunciations:
            distance = min(sound_distance(old, new) for old in old_pronunciations for new in new_pronunciations)
        else:
            distance = Levenshtein.normalized_distance(old_letters, "".join(as_spoken(rewording.text)))
        if foreign := self.foreign_reading(rewording.text):
            for old in filter(None, [*old_pronunciations, letter_sounds(old_letters)]):
                distance = min(distance, sound_distance(old, foreign) + _FOREIGN_PENALTY)
        return distance

    def foreign_reading(self, text: str) -> str:
        """Return how most other languages would pronounce the letters of an uncommon word, or "" for a common one.

        The English grapheme-to-phoneme model pronounces even a foreign name the English way. In a lecture in any other
        language the result is always "", because its pronunciations already follow the letters.
        """
        words = as_spoken(text)
        may_be_foreign = language().has_sphinx_models and all(map(self._words.is_uncommon, words))
        return letter_sounds("".join(words)) if may_be_foreign else ""

    def _of_words(self, words: Sequence[str], limit: int) -> list[str]:
        """Return up to `limit` pronunciations of a sequence of written words, or none if any word has none."""
        per_word = [
            self._by_spelling.get(word) or self._words.pronunciations("".join(as_spoken(word))) for word in words
        ]
        return [" ".join(combination) for combination in islice(product(*per_word), limit)]
