"""A place where a phrase was found."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Hit:
    lecture: str
    start: float
    end: float
    score: float
    speaker: str | None
    phrase: str
    before: str
    text: str  # What the transcript has at the hit, which may be other words.
    after: str
    by_words: float  # The phrase's posterior in the word lattice.
    by_sound: float
    is_guess: bool = False  # The transcript has other words there, and the evidence is weak.
