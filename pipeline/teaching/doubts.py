"""The stretches of a course that are most likely a rare word gone wrong, grouped by their sound."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np
from scipy.special import expit

from pipeline.lexicon.sounds import sound_distance
from pipeline.teaching.spans import Span, SpokenLecture
from pipeline.text.ranks import UNRANKED, rank

# The log odds that a stretch stands for a rare word. From `python -m benchmarks.teaching --fit`.
WEIGHTS = {
    "bias": -3.0,
    "confidence": -1.0,  # The recogniser's, in its least sure word.
    "surest": -1.0,  # And in its surest.
    "usual_confidence": -1.0,  # The mean over all the places with these words.
    "fit": -0.2,
    "usual_fit": -0.2,
    "rarity": 0.2,  # The logarithm of its rarest word's rank in English.
    "commonest": 0.2,  # The same of the commoner of its first and last words.
    "is_unknown": 1.0,
    "has_capital": 0.5,  # Inside a sentence.
    "is_listed": -1.0,  # It is a term of the lecture's articles, as it stands.
    "words": 0.0,
    "is_repeated": 0.5,
}
_LONGEST = 3
_SURE, _COMMON_RANK = 0.8, 5000  # A stretch of only such words is not looked at.
_LEAST_PROBABILITY = 0.02
_SAME_TERM = 0.25  # Distance in sound.
_MOST_GROUPS = 1500


@dataclass(frozen=True)
class Doubt:
    span: Span
    evidence: dict[str, float]

    @property
    def probability(self) -> float:
        return float(expit(sum(WEIGHTS[kind] * value for kind, value in self.evidence.items())))


@dataclass(frozen=True)
class Group:
    places: list[tuple[Span, float]]  # The one to listen to comes first.

    @property
    def worth(self) -> float:
        """How many errors it is expected to hold."""
        return sum(probability for _, probability in self.places)


def doubts_in(lecture: SpokenLecture, listed: Collection[str], settled: Collection[tuple[str, ...]]) -> list[Doubt]:
    """`listed` are the words of its articles. A stretch that holds a `settled` term is not in doubt."""
    by_words: defaultdict[tuple[str, ...], list[Span]] = defaultdict(list)
    spans = list(lecture.spans(_LONGEST))
    known = defaultdict(list)
    for span in spans:
        if span.spoken in settled:
            known[span.draft].append(span)
    for span in spans:
        if not any(map(span.overlaps, known[span.draft])):
            by_words[span.spoken].append(span)
    found = []
    for spoken, own in by_words.items():
        ranks = list(map(rank, spoken))
        if max(ranks) <= _COMMON_RANK and all(span.confidence >= _SURE for span in own):
            continue
        fits = np.clip([span.fit() for span in own], -4, 8).tolist()
        shared = {
            "bias": 1,
            "usual_confidence": fmean(span.confidence for span in own),
            "usual_fit": fmean(fits),
            "rarity": math.log(min(max(ranks), 100_000)),
            "commonest": math.log(min(ranks[0], ranks[-1], 100_000)),
            "is_unknown": max(ranks) == UNRANKED,
            "is_listed": len(spoken) == 1 and spoken[0] in listed,
            "words": len(spoken),
            "is_repeated": len(own) > 1 and len(spoken) > 1,
        }
        for span, fit in zip(own, fits, strict=True):
            inside = span.place.heard[span.draft.starts_sentence(span.first) :]
            evidence = {
                "confidence": span.confidence,
                "surest": max(unit.confidence for unit in span.units),
                "fit": fit,
                "has_capital": inside != inside.lower() and "i" not in (word.partition("'")[0] for word in spoken),
            }
            found.append(Doubt(span, shared | evidence))
    return found


def grouped(doubts: Iterable[Doubt], limit: int) -> list[Group]:
    """Most worth checking first. Each place is in one group."""
    by_words: defaultdict[tuple[str, ...], list[tuple[Span, float]]] = defaultdict(list)
    for doubt in doubts:
        if (probability := doubt.probability) >= _LEAST_PROBABILITY:
            by_words[doubt.span.spoken].append((doubt.span, probability))
    waiting = sorted(map(Group, by_words.values()), key=lambda group: -group.worth)[:_MOST_GROUPS]
    groups: list[Group] = []
    while waiting and len(groups) < 2 * limit:
        leader = max(waiting, key=lambda group: group.worth)
        places = sorted(leader.places, key=lambda place: -place[1])
        for other in waiting:
            if other is not leader and _sound_alike(leader, other):
                places += _apart(other.places, places)
        groups.append(Group(places))
        waiting = [Group(rest) for group in waiting if (rest := _apart(group.places, places))]
    return sorted(groups, key=lambda group: -group.worth)[:limit]


def _sound_alike(one: Group, other: Group) -> bool:
    return sound_distance(one.places[0][0].phones, other.places[0][0].phones) <= _SAME_TERM


def _apart(places: Sequence[tuple[Span, float]], taken: Sequence[tuple[Span, float]]) -> list[tuple[Span, float]]:
    return [place for place in places if not any(place[0].overlaps(span) for span, _ in taken)]
