"""Every word that the second pass may write, with its probabilities and its sound."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pipeline.recognition.mending.columns import read_columns, write_columns
from pipeline.text.inflection import forms
from pipeline.text.ranks import frequencies

UNLISTED = 1e-9  # The frequency in English of a word that no list has.
UNCOMMON = 1.5e-5  # About the 5,000th word. Whisper is good at commoner ones.
_WORD = re.compile(r"[a-z]+(?:'[a-z]+)*")


@dataclass(frozen=True)
class WordList:
    """Parallel columns, sorted by word, since each worker loads them and a dictionary would take longer."""

    words: list[str]
    in_lecture: np.ndarray  # Probabilities in the lecture's model, or zero.
    in_english: np.ndarray
    sounds: list[str]  # Pronunciations with "|" between them, or nothing.
    _families: dict[str, list[str]] = field(default_factory=dict, compare=False)

    @classmethod
    def of(
        cls, lecture: Mapping[str, float], lexicon: Mapping[str, Iterable[str]], others: Iterable[str] = ()
    ) -> "WordList":
        english = frequencies()
        words = sorted(filter(_WORD.fullmatch, {*lexicon, *english, *others}))
        return cls(
            words,
            np.array([lecture.get(word, 0) for word in words], np.float32),
            np.array([english.get(word, UNLISTED) for word in words], np.float32),
            ["|".join(lexicon.get(word, ())) for word in words],
        )

    def row(self, word: str) -> int | None:
        row = bisect_left(self.words, word)
        return row if row < len(self.words) and self.words[row] == word else None

    def starting_with(self, prefix: str) -> slice:
        return slice(bisect_left(self.words, prefix), bisect_left(self.words, prefix + "~"))

    def probs(self, word: str) -> tuple[float, float]:
        """In the lecture's model, and in English."""
        row = self.row(word)
        return (0, UNLISTED) if row is None else (float(self.in_lecture[row]), float(self.in_english[row]))

    def family(self, word: str) -> list[str]:
        """The forms that share their evidence with it, itself first. A common word has enough of its own."""
        if word not in self._families:
            others = forms(word)[1:] if self.is_uncommon(word) else ()
            self._families[word] = [word, *(w for w in others if self.row(w) is not None and self.is_uncommon(w))]
        return self._families[word]

    def family_probs(self, word: str) -> tuple[float, float]:
        """Of all its forms together."""
        lecture, english = zip(*map(self.probs, self.family(word)), strict=True)
        return sum(lecture), sum(english)

    def is_uncommon(self, word: str) -> bool:
        return self.probs(word.partition("'")[0])[1] < UNCOMMON

    def rarest(self, words: Iterable[str]) -> str:
        """Of those that are uncommon, if any is."""
        return min(filter(self.is_uncommon, words), key=lambda word: self.probs(word)[1], default="")

    def is_known(self, word: str) -> bool:
        """Whether anything but Whisper has ever written it."""
        lecture, english = self.probs(word)
        return lecture > 0 or english > 2 * UNLISTED

    def pronunciations(self, word: str) -> list[str]:
        row = self.row(word)
        return self.sounds[row].split("|") if row is not None and self.sounds[row] else []

    def write(self, path: Path) -> None:
        write_columns(path, {name: column for name, column in vars(self).items() if name != "_families"})

    @classmethod
    def read(cls, path: Path) -> "WordList":
        return cls(**read_columns(path))
