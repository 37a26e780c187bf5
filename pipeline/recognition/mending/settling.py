"""Choosing among the alternatives of a whole lecture, so that each term is settled on all its evidence."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.evidence import BY_SOUND, BY_WHISPER, Alternative, Weights, as_table, log_odds
from pipeline.recognition.mending.language import ENGLISH_SHARE
from pipeline.recognition.mending.word_list import WordList
from pipeline.text.own_terms import as_spoken
from pipeline.transcript import Transcript

# How probable a change must be. One that brings a term of the lecture seldom replaces a right word.
THRESHOLD = 0.6
TERM_THRESHOLD = 0.28
_TOPICAL = 2.0  # Nats of evidence from the topic, which make a word a term of the lecture.
_LECTURE_SHARE = 0.2  # Of a word's probability, that comes from its count in this lecture.
_LEAST_PROB = 1e-5  # So that one use of an unknown word does not count for too much.
_NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class Choice:
    alternative: Alternative
    probability: float


class Competition:
    """Alternatives that overlap exclude each other. Each wins its share of all the texts that a window could have."""

    def __init__(self, alternatives: Sequence[Alternative]) -> None:
        starts = sorted({alternative.window for alternative in alternatives})
        self.windows = np.searchsorted(starts, [alternative.window for alternative in alternatives])
        self._firsts = np.array([alternative.rewording.first for alternative in alternatives], int)
        self._ends = np.array([alternative.rewording.end for alternative in alternatives], int)
        self._shape = int(self._ends.max(initial=0)) + 1, len(starts)

    def run(self, odds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each alternative's probability, and for each window the log of all its texts' odds against the first."""
        before, after = np.zeros(self._shape), np.zeros(self._shape)  # The forward-backward algorithm, in logs.
        for unit in range(1, len(before)):
            rows = np.flatnonzero(self._ends == unit)
            before[unit] = before[unit - 1]
            arriving = before[self._firsts[rows], self.windows[rows]] + odds[rows]
            np.logaddexp.at(before[unit], self.windows[rows], arriving)
        for unit in reversed(range(len(after) - 1)):
            rows = np.flatnonzero(self._firsts == unit)
            after[unit] = after[unit + 1]
            np.logaddexp.at(after[unit], self.windows[rows], after[self._ends[rows], self.windows[rows]] + odds[rows])
        through = before[self._firsts, self.windows] + odds + after[self._ends, self.windows]
        return np.exp(through - after[0, self.windows]), after[0]


def support_elsewhere(
    heard: Transcript, alternatives: Sequence[Alternative], probabilities: np.ndarray, words: WordList
) -> np.ndarray:
    """How much more the rest of the lecture speaks for each alternative's new words than for its old, in nats.

    A word counts where Whisper wrote it and where it probably should have, but never at the place in question.
    """
    drafts = {segment.start: Draft(segment.words) for segment in heard.segments}
    spoken = [word for draft in drafts.values() for unit in draft.units for word in unit.spoken]
    counts = defaultdict[str, float](float, Counter(spoken))
    olds = [drafts[a.window].spoken(a.rewording.first, a.rewording.end) for a in alternatives]
    news = [as_spoken(a.rewording.text) for a in alternatives]
    shifts: defaultdict[tuple[float, str], list[tuple[Rewording, float]]] = defaultdict(list)
    for alternative, old, new, probability in zip(alternatives, olds, news, probabilities.tolist(), strict=True):
        if probability > _NEGLIGIBLE:
            for word, shift in (*((word, -probability) for word in old), *((word, probability) for word in new)):
                counts[word] += shift
                shifts[alternative.window, word].append((alternative.rewording, shift))

    def support(word: str, alternative: Alternative, old: tuple[str, ...]) -> float:
        here = sum(shift for place, shift in shifts[alternative.window, word] if place.overlaps(alternative.rewording))
        share = max(counts[word] - here - old.count(word), 0) / len(spoken)
        lecture, english = words.probs(word)
        return math.log1p(_LECTURE_SHARE * share / (lecture + ENGLISH_SHARE * english + _LEAST_PROB))

    return np.array(
        [
            sum(support(word, a, old) for word in new) - sum(support(word, a, old) for word in old)
            for a, old, new in zip(alternatives, olds, news, strict=True)
        ]
    )


def weigh(
    heard: Transcript,
    alternatives: Sequence[Alternative],
    words: WordList,
    by_whisper: Weights = BY_WHISPER,
    by_sound: Weights = BY_SOUND,
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """All the evidence, and each alternative's probability: first on its own, then with the rest of the lecture."""
    table, competition = as_table([a.evidence for a in alternatives]), Competition(alternatives)
    alone, _ = competition.run(log_odds(table, by_whisper, by_sound))
    table["elsewhere"] = support_elsewhere(heard, alternatives, alone, words)
    probabilities, _ = competition.run(log_odds(table, by_whisper, by_sound))
    return table, np.maximum(probabilities, _usual_meaning(heard, alternatives, probabilities))


def _usual_meaning(heard: Transcript, alternatives: Sequence[Alternative], probabilities: np.ndarray) -> np.ndarray:
    """For each alternative that brings a term: the share of all uses of its old words that stand for that term."""
    pairs = [(as_spoken(a.old), as_spoken(a.rewording.text)) if a.term else None for a in alternatives]
    totals: defaultdict[tuple[tuple[str, ...], ...] | None, float] = defaultdict(float)
    for pair, probability in zip(pairs, probabilities.tolist(), strict=True):
        totals[pair] += probability
    spoken = [word for segment in heard.segments for unit in Draft(segment.words).units for word in unit.spoken]
    lengths = {len(pair[0]) for pair in pairs if pair}
    uses = Counter(tuple(spoken[start : start + length]) for length in lengths for start in range(len(spoken)))
    # One more use is assumed, or a single place would vouch for itself.
    return np.array([totals[pair] / (uses[pair[0]] + 1) if pair and uses[pair[0]] else 0 for pair in pairs])


def choose(alternatives: Sequence[Alternative], probabilities: np.ndarray) -> list[Choice]:
    """The likeliest of those that are probable enough, with no two in the same place."""
    by_window: defaultdict[float, list[Choice]] = defaultdict(list)
    for alternative, probability in zip(alternatives, probabilities.tolist(), strict=True):
        if probability > _NEGLIGIBLE:
            by_window[alternative.window].append(Choice(alternative, probability))
    chosen = []
    for choices in by_window.values():
        own: list[Choice] = []
        for choice in sorted(_pooled(choices), key=lambda choice: -choice.probability):
            evidence = choice.alternative.evidence
            threshold = TERM_THRESHOLD if evidence["is_own"] or evidence["topic"] > _TOPICAL else THRESHOLD
            if choice.probability > threshold and not any(_overlap(choice, other) for other in own):
                own.append(choice)
        chosen += own
    return chosen


def _overlap(one: Choice, other: Choice) -> bool:
    return one.alternative.rewording.overlaps(other.alternative.rewording)


def _pooled(choices: Sequence[Choice]) -> Iterator[Choice]:
    """Rivals that agree on a term, and differ only in the words around it, give their votes to the best of them."""
    for choice in choices:
        term = choice.alternative.term
        allies = [other for other in choices if term and other.alternative.term == term and _overlap(choice, other)]
        if all(other.probability <= choice.probability for other in allies):
            total = sum(other.probability for other in allies or [choice])
            yield Choice(choice.alternative, min(total, 1))
