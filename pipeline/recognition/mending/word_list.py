"""Every word that mending may write, with its unigram probabilities and its pronunciations."""

import sys
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from pipeline.language.current import language, pattern
from pipeline.lexicon.user_terms import UserTerm
from pipeline.recognition.mending.columns import read_columns, write_columns

# A word is "uncommon" below this frequency, which is that of about the 5,000th word. Whisper is good at commoner ones.
UNCOMMON_FREQUENCY = 1.5e-5
_WORD_PATTERN = r"[a-z]+(?:'[a-z]+)*"
_STORED_COLUMNS = "words", "in_lecture", "in_general", "sounds"


class WordProbs(NamedTuple):
    """A word's two unigram probabilities."""

    lecture: float  # In the lecture's language model. It is zero for a word that the model lacks.
    general: float  # In the language as a whole: the word's frequency. It is never zero.


@dataclass(frozen=True)
class WordList:
    """A table of normalised words, held as parallel columns that are sorted by word.

    Each worker loads the table, and building a dictionary of it would take longer than the binary searches do.
    """

    words: list[str]
    in_lecture: npt.NDArray[np.float32]  # Each word's probability in the lecture's model, or zero.
    in_general: npt.NDArray[np.float32]  # Each word's frequency in the language as a whole.
    sounds: list[str]  # Each word's pronunciations, separated by "|", or "" if it has none.
    _families: dict[str, list[str]] = field(default_factory=dict, compare=False)  # The cache of `family`.

    @classmethod
    def of(
        cls,
        lecture_probs: Mapping[str, float],
        lexicon: Mapping[str, Iterable[str]],
        extra_words: Iterable[str] = (),
        user_terms: Iterable[UserTerm] = (),
    ) -> "WordList":
        """Build the table from the language's frequency list, the lecture's model, its lexicon and any extra words."""
        frequencies = language().frequencies
        listed = frequencies.listed
        # The frequency list comes in sorted runs, so it sorts far more quickly if it is not put into the set.
        unlisted = [word for word in {*lecture_probs, *lexicon, *extra_words} if word not in listed]
        words = sorted(filter(pattern(_WORD_PATTERN).fullmatch, [*listed, *unlisted]))
        if listed:
            general = [listed.get(word) or frequencies.of(word, frequencies.unlisted) for word in words]
        else:
            # With no frequency list, the lecture's model supplies the frequencies. That model inflates the probability
            # of user terms, so their words get the floor frequency instead.
            overrated = {word for term in user_terms for word in term.words}
            general = [
                max(lecture_probs.get(word, 0) * (word not in overrated), frequencies.unlisted) for word in words
            ]
        return cls(
            words,
            np.array([lecture_probs.get(word, 0) for word in words], np.float32),
            np.array(general, np.float32),
            ["|".join(lexicon[word]) if word in lexicon else "" for word in words],
        )

    def row(self, word: str) -> int | None:
        """Return a word's index in the columns, or None if the table lacks it."""
        row = bisect_left(self.words, word)
        return row if row < len(self.words) and self.words[row] == word else None

    def rows_starting_with(self, prefix: str) -> slice:
        return slice(bisect_left(self.words, prefix), bisect_left(self.words, prefix + chr(sys.maxunicode)))

    def probs(self, word: str) -> WordProbs:
        """Return a word's probabilities. A word that the table lacks gets the language's floor frequency."""
        row = self.row(word)
        if row is None:
            return WordProbs(0, language().frequencies.unlisted)
        return WordProbs(float(self.in_lecture[row]), float(self.in_general[row]))

    def family(self, word: str) -> list[str]:
        """Return the word, followed by its uncommon inflections in the table. These forms pool their evidence.

        A common word has enough evidence by itself, and is returned alone.
        """
        if word not in self._families:
            inflections = language().forms(word)[1:] if self.is_uncommon(word) else ()
            pooled = (form for form in inflections if self.row(form) is not None and self.is_uncommon(form))
            self._families[word] = [word, *pooled]
        return self._families[word]

    def family_probs(self, word: str) -> WordProbs:
        """Return a word's probabilities, summed over its `family`."""
        lecture, general = zip(*map(self.probs, self.family(word)), strict=True)
        return WordProbs(sum(lecture), sum(general))

    def is_uncommon(self, word: str) -> bool:
        """Tell whether a word, up to any apostrophe, is rarer than `UNCOMMON_FREQUENCY`."""
        return self.probs(word.partition("'")[0]).general < UNCOMMON_FREQUENCY

    def rarer_than(self, frequency: float) -> list[str]:
        """Return the words whose frequency in the language as a whole is below `frequency`."""
        return list(compress(self.words, (self.in_general.astype(float) < frequency).tolist()))

    def rarest(self, words: Iterable[str]) -> str:
        """Return the rarest of some words, or "" if none of them is uncommon."""
        return min(filter(self.is_uncommon, words), key=lambda word: self.probs(word).general, default="")

    def is_known(self, word: str) -> bool:
        """Tell whether the lecture's model or the frequency list has a word. A possessive counts as its noun."""
        lecture, general = self.probs(word.removesuffix("'s"))
        return lecture > 0 or general > 2 * language().frequencies.unlisted

    def pronunciations(self, word: str) -> list[str]:
        row = self.row(word)
        return self.sounds[row].split("|") if row is not None and self.sounds[row] else []

    def write(self, path: Path) -> None:
        columns = self.words, self.in_lecture, self.in_general, self.sounds
        write_columns(path, dict(zip(_STORED_COLUMNS, columns, strict=True)))

    @classmethod
    def read(cls, path: Path) -> "WordList":
        columns = read_columns(path)
        return cls(*(columns[name] for name in _STORED_COLUMNS))
