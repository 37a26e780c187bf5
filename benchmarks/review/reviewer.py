"""A simulated reviewer, who takes the right answers from a talk's reference transcript."""

import re
from collections import defaultdict
from dataclasses import dataclass

from pipeline.correction.taught import Place
from pipeline.language.current import comparable_words, normalise, rank
from pipeline.language.frequencies import RARE_RANK
from pipeline.scoring.alignment import Edit, align
from pipeline.scoring.measures import measure
from pipeline.transcript import Segment


@dataclass(frozen=True)
class Miss:
    """A rare word of the reference, with the times of the transcript's words in its place.

    Usually the transcript has the word wrong, but `Reviewer.rare_words` uses this class for correct words too.
    """

    word: str
    start: float
    end: float

    @property
    def moment(self) -> float:
        """Return the time at which a person would point at the word, which is soon after its start."""
        return min((self.start + self.end) / 2, self.start + 0.3)


class Reviewer:
    """A simulated person who knows one talk's reference, and so which words of a transcript are wrong."""

    def __init__(self, reference_text: str) -> None:
        self.said = comparable_words(reference_text)
        self.spellings: dict[str, str] = {}
        for written in re.findall(r"[^\W_]+(?:'[a-z]+)?", reference_text):
            for word in normalise(written):
                self.spellings.setdefault(word, written)

    def counts(self, lines: list[Segment]) -> tuple[int, int]:
        """Return the number of rare words that the lines miss, and their number of word errors."""
        scores = measure(align(self.said, comparable_words(" ".join(line.text for line in lines))))
        errors = scores["substitutions"] + scores["deletions"] + scores["insertions"]
        return scores["rare_words"] - scores["rare_correct"], errors

    def misses(self, lines: list[Segment]) -> list[Miss]:
        return [place for place, is_right in self.rare_words(lines) if not is_right]

    def rare_words(self, lines: list[Segment]) -> list[tuple[Miss, bool]]:
        """Return every rare word of the reference, timed by the transcript, and whether the transcript has it."""
        timed = [(part, word) for line in lines for word in line.words for part in normalise(word.word)]
        pairs, word_indices, word_index = align(self.said, [part for part, _ in timed]), [], -1
        for pair in pairs:
            word_indices.append(word_index := word_index + bool(pair.hypothesis))
        rare = []
        for index, pair in enumerate(pairs):
            if pair.reference and rank(pair.reference) > RARE_RANK:
                first = last = index
                while first and index - first < 2 and pairs[first - 1].edit is Edit.INSERTION:
                    first -= 1
                while last + 1 < len(pairs) and last - index < 2 and pairs[last + 1].edit is Edit.INSERTION:
                    last += 1
                start, end = timed[max(word_indices[first], 0)][1].start, timed[max(word_indices[last], 0)][1].end
                rare.append((Miss(pair.reference, start, end), pair.edit is Edit.CORRECT))
        return rare

    def recurring(self, lines: list[Segment]) -> dict[str, list[Miss]]:
        """Return the misses of each word that is missed more than once."""
        by_word = defaultdict(list)
        for miss in self.misses(lines):
            by_word[miss.word].append(miss)
        return {word: misses for word, misses in by_word.items() if len(misses) > 1}

    def answer(self, lines: list[Segment], place: Place) -> str | None:
        """Return the rare word that is said at a place if the transcript has it wrong there, and otherwise None."""
        there = (miss for miss in self.misses(lines) if miss.start < place.end and place.start < miss.end)
        return next((self.spellings.get(miss.word, miss.word) for miss in there), None)
