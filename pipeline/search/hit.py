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
    is_weak: bool = False  # A guess that is as likely to turn up for a word that nobody said.
    # Or "slide", for words that were shown from `start` to `end`; "title"; or "passage", for one found by meaning.
    source: str = "speech"

    @property
    def place_in_ranking(self) -> tuple[bool, bool, float, str, float, str]:
        return self.is_guess, self.is_weak, -self.score, self.lecture, self.start, self.phrase


def share_time(one: Hit, other: Hit) -> bool:
    """Tell whether two hits are in the same lecture and overlap in time."""
    return one.lecture == other.lecture and one.start < other.end and other.start < one.end
