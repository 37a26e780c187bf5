"""Every word that the second pass may write, with its probabilities and its sound."""

import sys
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path

import numpy as np

from pipeline.language.current import language, pattern
from pipeline.lexicon.own_terms import OwnTerm
from pipeline.recognition.mending.columns import read_columns, write_columns

UNCOMMON = 1.5e-5  # About the 5,000th word. Whisper is good at commoner ones.
_WORD = r"[a-z]+(?:'[a-z]+)*"
_COLUMNS = "words", "in_lecture", "in_english", "sounds"  # As they are stored, in any language.


@dataclass(frozen=True)
class WordList:
    """Parallel columns, sorted by word, since each worker loads them and a dictionary would take longer."""

    words: list[str]
    in_lecture: np.ndarray  # Probabilities in the lecture's model, or zero.
    in_general: np.ndarray
    sounds: list[str]  # Pronunciations with "|" between them, or nothing.
    _families: dict[str, list[str]] = field(default_factory=dict, compare=False)

    @classmethod
    def of(
        cls,
        lecture: Mapping[str, float],
        lexicon: Mapping[str, Iterable[str]],
        others: Iterable[str] = (),
        own: Iterable[OwnTerm] = (),
    ) -> "WordList":
        frequencies = language().frequencies
        # The list comes in sorted runs, which sort far quicker than a set would.
        unlisted = [word for word in {*lecture, *lexicon, *others} if word not in frequencies.listed]
        words = sorted(filter(pattern(_WORD).fullmatch, [*frequencies.listed, *unlisted]))
        if listed := frequencies.listed:
            general = [listed.get(word) or frequencies.of(word, frequencies.unlisted) for word in words]
        else:  # The model must stand in, though it favours the user's terms.
            favoured = {word for term in own for word in term.words}
            general = [max(lecture.get(word, 0) * (word not in favoured), frequencies.unlisted) for word in words]
        return cls(
            words,
            np.array([lecture.get(word, 0) for word in words], np.float32),
            np.array(general, np.float32),
            ["|".join(lexicon[word]) if word in lexicon else "" for word in words],
        )

    def row(self, word: str) -> int | None:
        row = bisect_left(self.words, word)
        return row if row < len(self.words) and self.words[row] == word else None

    def starting_with(self, prefix: str) -> slice:
        return slice(bisect_left(self.words, prefix), bisect_left(self.words, prefix + chr(sys.maxunicode)))

    def probs(self, word: str) -> tuple[float, float]:
        """In the lecture's model, and in the language at large."""
        row = self.row(word)
        if row is None:
            return 0, language().frequencies.unlisted
        return float(self.in_lecture[row]), float(self.in_general[row])

    def family(self, word: str) -> list[str]:
        """The forms that share their evidence with it, itself first. A common word has enough of its own."""
        if word not in self._families:
            others = language().forms(word)[1:] if self.is_uncommon(word) else ()
            self._families[word] = [word, *(w for w in others if self.row(w) is not None and self.is_uncommon(w))]
        return self._families[word]

    def family_probs(self, word: str) -> tuple[float, float]:
        """Of all its forms together."""
        lecture, general = zip(*map(self.probs, self.family(word)), strict=True)
        return sum(lecture), sum(general)

    def is_uncommon(self, word: str) -> bool:
        return self.probs(word.partition("'")[0])[1] < UNCOMMON

    def rarer_than(self, frequency: float) -> list[str]:
        """Return the words whose frequency in the language at large is below `frequency`."""
        return list(compress(self.words, (self.in_general.astype(float) < frequency).tolist()))

    def rarest(self, words: Iterable[str]) -> str:
        """Of those that are uncommon, if any is."""
        return min(filter(self.is_uncommon, words), key=lambda word: self.probs(word)[1], default="")

    def is_known(self, word: str) -> bool:
        """Tell whether anything but the recogniser has ever written it. A possessive counts as its noun."""
        lecture, general = self.probs(word.removesuffix("'s"))
        return lecture > 0 or general > 2 * language().frequencies.unlisted

    def pronunciations(self, word: str) -> list[str]:
        row = self.row(word)
        return self.sounds[row].split("|") if row is not None and self.sounds[row] else []

    def write(self, path: Path) -> None:
        write_columns(
            path, dict(zip(_COLUMNS, (self.words, self.in_lecture, self.in_general, self.sounds), strict=True))
        )

    @classmethod
    def read(cls, path: Path) -> "WordList":
        return cls(*map(read_columns(path).__getitem__, _COLUMNS))
