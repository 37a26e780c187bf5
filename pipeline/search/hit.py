"""A search result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Hit:
    """A place in a lecture where a phrase was found, or a passage that answers a question."""

    lecture: str  # The lecture's id.
    start: float  # Seconds from the start of the recording.
    end: float
    score: float  # From 0 to 1.
    speaker: str | None
    phrase: str  # The phrase of the query that this hit matches.
    before: str  # The words that come before `text`.
    text: str  # What the transcript has at the hit, which may differ from `phrase`.
    after: str
    by_words: float  # The phrase's posterior in the word lattice, or a fixed score for a match in the written text.
    by_sound: float  # The estimated probability of the phrase, from its match in the phone lattice.
    is_guess: bool = False  # True if the transcript has other words there, and the word lattice gives little support.
    is_weak: bool = False  # True for a guess whose score is so low that a word nobody said could reach it by chance.
    # Where the hit comes from: "speech"; "slide", for words that were on screen from `start` to `end`; "title"; or
    # "passage", for speech that was ranked as an answer.
    source: str = "speech"

    @property
    def place_in_ranking(self) -> tuple[bool, bool, float, str, float, str]:
        """A sort key that puts sure hits first, then guesses, then weak guesses, each by falling score."""
        return self.is_guess, self.is_weak, -self.score, self.lecture, self.start, self.phrase


def overlap_in_time(hit: Hit, other: Hit) -> bool:
    """Tell whether two hits are in the same lecture and overlap in time."""
    return hit.lecture == other.lecture and hit.start < other.end and other.start < hit.end
