"""The stretches of a course that are most likely a rare word gone wrong, grouped by their sound."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

import numpy as np

from pipeline.language.current import rank
from pipeline.language.frequencies import UNRANKED
from pipeline.lexicon.phonetic_distance import sound_distance
from pipeline.lexicon.sound_alikes import SoundAlikeFinder
from pipeline.recognition.mending.draft import Draft
from pipeline.review.spans import Span, SpokenLecture, probability_of

# The log odds that a stretch stands for a rare word. From `python -m benchmarks.review.teaching --fit`.
WEIGHTS = {
    "bias": -1.8,
    "surest": -1.22,  # The recogniser's confidence in the stretch's surest word.
    "usual_confidence": -2.4,  # In its least sure word, as a mean over all the places with these words.
    "sure_share": 0.69,  # Of those places, that it is sure of.
    "usual_fit": -0.18,
    "rarity": 0.23,  # The logarithm of its rarest word's rank.
    "is_unknown": 0.19,
    "has_capital": 0.55,  # Inside a sentence.
    "is_known_name": -0.48,  # The language has it, and the recogniser knew its inner capitals, as in "GitLab".
    "is_listed": -0.37,  # It is a word of the lecture's articles.
    "words": -0.59,
    "word_uses": -0.06,  # The logarithm of how often the lecture has it, if it is one word.
    "phrase_uses": 1.94,  # The same if it is several, times how seldom chance would put them together.
    "rivals": 0.21,  # The logarithm of the number of other doubtful texts that sound like it.
}
_LONGEST = 3
_SURE, _COMMON_RANK = 0.8, 5000  # A stretch of only such words is not looked at.
_UNSURE = 0.6
_EVERYDAY_RANK = 10_000
_LEAST_PROBABILITY = 0.02
_LEAST_WORTH, _LEAST_IF_EVERYDAY = 0.12, 0.3
_NEVER_SURE = 0.5  # Words that recur, and always with less confidence than this, are worth a question.
_IF_UNKNOWN_NAME = 0.6
_SAME_TERM = 0.25  # Distance in sound.
_MOST_GROUPS = 1500
_USUAL_PHRASE = 12.0  # Nats of improbability in everyday speech.


@dataclass(frozen=True)
class Doubt:
    span: Span
    evidence: dict[str, float]
    at_least: float = 0  # The probability of a change that mending weighed here, and did not make.

    @property
    def probability(self) -> float:
        if not self.evidence:
            return self.at_least
        # Only a person can confirm a recurring name that no source knows, however sure the recogniser was.
        is_unknown_name = self.evidence["is_unknown"] and not self.evidence["is_listed"] and self.evidence["word_uses"]
        return max(probability_of(self.evidence, WEIGHTS), self.at_least, _IF_UNKNOWN_NAME if is_unknown_name else 0)


@dataclass(frozen=True)
class Group:
    places: list[tuple[Span, float]]  # The one to listen to comes first.

    @cached_property
    def worth(self) -> float:
        """Squares, or a word that is often said and nearly always right would outrank one that is plainly wrong."""
        return sum(probability**2 for _, probability in self.places)

    @property
    def is_idle(self) -> bool:
        """Whether the answer would most likely be that the words are right."""
        span, probability = self.places[0]
        alike = [other.confidence for other, _ in self.places if other.spoken == span.spoken]
        if len(alike) > 1 and max(alike) < _NEVER_SURE:
            return False
        is_everyday = max(map(rank, span.spoken)) <= _EVERYDAY_RANK
        return self.worth < _LEAST_WORTH or (is_everyday and probability < _LEAST_IF_EVERYDAY)


class _Taken:
    """Some spans, kept by their lines, so that finding those near another does not take longer in a larger course."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self._by_line: dict[Draft, list[Span]] = {}
        self.add(spans)

    def add(self, spans: Iterable[Span]) -> None:
        for span in spans:
            self._by_line.setdefault(span.draft, []).append(span)

    def near(self, span: Span, gap: int = 0) -> list[Span]:
        """Return those that have fewer than `gap` words between them and a span, or that overlap it."""
        others = self._by_line.get(span.draft, ())
        return [other for other in others if span.first < other.end + gap and other.first < span.end + gap]


def doubts_in(lecture: SpokenLecture, listed: Collection[str], terms: Collection[tuple[str, ...]]) -> list[Doubt]:
    """`listed` are the words of its articles. A stretch that holds one of the user's `terms` is not in doubt."""
    by_words: defaultdict[tuple[str, ...], list[Span]] = defaultdict(list)
    spans = list(lecture.spans(_LONGEST))
    known = defaultdict(list)
    for span in spans:
        if span.spoken in terms or (*span.spoken[:-1], span.spoken[-1].removesuffix("'s")) in terms:
            known[span.draft].append(span)
    for span in spans:
        if not any(map(span.overlaps, known[span.draft])):
            by_words[span.spoken].append(span)
    doubtful = [
        own
        for spoken, own in by_words.items()
        if max(map(rank, spoken)) > _COMMON_RANK or any(span.confidence < _SURE for span in own)
    ]
    found = []
    for own, rivals in zip(doubtful, _rivals(doubtful), strict=True):
        spoken, ranks = own[0].spoken, list(map(rank, own[0].spoken))
        oddness = np.clip(-own[0].log_prob() - _USUAL_PHRASE, 0, 10) / 10
        shared = {
            "bias": 1,
            "usual_confidence": fmean(span.confidence for span in own),
            "sure_share": fmean(span.confidence > 0.9 for span in own),
            "usual_fit": float(np.clip([span.fit() for span in own], -4, 8).mean()),
            "rarity": math.log(min(max(ranks), 100_000)),
            "is_unknown": max(ranks) == UNRANKED,
            "is_listed": len(spoken) == 1 and spoken[0] in listed,
            "words": len(own[0].units),
            "word_uses": math.log(len(own)) * (len(spoken) == 1),
            "phrase_uses": math.log(len(own)) * (len(spoken) > 1 and max(ranks) <= _EVERYDAY_RANK) * float(oddness),
            "rivals": math.log1p(rivals),
        }
        for span in own:
            heard = span.place.heard
            inside = heard[span.draft.starts_sentence(span.first) :]
            has_capital = inside != inside.lower() and "i" not in (word.partition("'")[0] for word in spoken)
            surest = max(unit.confidence for unit in span.units)
            is_known_name = len(span.units) == 1 and max(ranks) < UNRANKED and any(map(str.isupper, heard[1:]))
            own_evidence = {"surest": surest, "has_capital": has_capital, "is_known_name": is_known_name}
            found.append(Doubt(span, shared | own_evidence))
    return found


def _rivals(groups: Sequence[Sequence[Span]]) -> list[int]:
    """A term that the recogniser does not know comes out in several ways."""
    rows = [
        row
        for row, own in enumerate(groups)
        if own[0].phones.count(" ") >= 4 and fmean(unit.confidence for s in own for unit in s.units) < _SURE
    ]
    sounds, counts = [groups[row][0].phones for row in rows], [0] * len(groups)
    for row, near in zip(rows, SoundAlikeFinder(sounds).within(sounds, _SAME_TERM), strict=True):
        words = set(groups[row][0].spoken)
        counts[row] = sum(words.isdisjoint(groups[rows[column]][0].spoken) for column in near)
    return counts


def grouped(doubts: Iterable[Doubt], limit: int) -> list[Group]:
    """Most worth checking first. Each place is in one group. A change that mending found likely is always offered."""
    offered = set()
    by_words: defaultdict[tuple[str, ...], list[tuple[Span, float]]] = defaultdict(list)
    for doubt in doubts:
        if (probability := doubt.probability) >= _LEAST_PROBABILITY:
            by_words[doubt.span.spoken].append((doubt.span, probability))
        if doubt.at_least:
            offered.add(doubt.span)
    waiting = sorted(map(Group, by_words.values()), key=lambda group: -group.worth)[:_MOST_GROUPS]
    groups: list[Group] = []
    while waiting and len(groups) < 2 * limit:
        leader = _widened(max(waiting, key=lambda group: group.worth), waiting)
        places = sorted(leader.places, key=lambda place: -place[1])
        taken = _Taken(span for span, _ in places)
        for other in waiting:
            if other is not leader and _sound_alike(leader, other):
                places += (added := [place for place in other.places if not taken.near(place[0])])
                taken.add(span for span, _ in added)
        groups.append(Group(places))
        waiting = [rest for group in waiting if (rest := _away_from(group, taken)).places]
    asked = (group for group in groups if not group.is_idle or any(span in offered for span, _ in group.places))
    return sorted(asked, key=lambda group: -group.worth)[:limit]


def _widened(leader: Group, groups: Sequence[Group]) -> Group:
    """ "Vision" is only a part of the doubt, if it mostly follows an unsure "high", or one with a capital."""

    def is_odd(span: Span) -> bool:
        is_name = all(unit.core[:1].isupper() for unit in span.units) and not span.draft.starts_sentence(span.first)
        return is_name or (len(leader.places) > 1 and all(unit.confidence < _UNSURE for unit in span.units))

    def covers(group: Group) -> bool:
        odd = [span for span, _ in group.places if is_odd(span) and "i" not in span.spoken]
        needed = len(leader.places) + (len(odd) == 1)
        return 2 * len({near for span in odd for near in led.near(span)}) >= needed

    led = _Taken(span for span, _ in leader.places)
    size = len(leader.places[0][0].units)
    wider = (group for group in groups if len(group.places[0][0].units) > size)
    return max(filter(covers, wider), key=lambda group: group.worth, default=leader)


def _sound_alike(one: Group, other: Group) -> bool:
    return sound_distance(one.places[0][0].phones, other.places[0][0].phones) <= _SAME_TERM


def _away_from(group: Group, taken: _Taken) -> Group:
    """Return the places that are not next to one that is taken. Whoever hears a word hears its neighbour."""
    places = [place for place in group.places if not taken.near(place[0], gap=1)]
    return group if len(places) == len(group.places) else Group(places)
