"""Finding the spans of a course that are most likely a misrecognised rare word, and grouping them by sound.

A span is a short run of recognised words. A "text" is a sequence of words, which many spans may have. "Mending" is the
automatic correction of terms during a run.
"""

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

# Weights for the log odds that a span stands for a rare word. A span's "occurrences" are all the spans of its lecture
# that have the same words. `python -m benchmarks.review.teaching --fit` gives the weights.
WEIGHTS = {
    "bias": -1.8,
    "surest": -1.22,  # The recogniser's confidence in the span's surest word.
    "usual_confidence": -2.4,  # The confidence in its least sure word, averaged over its occurrences.
    "sure_share": 0.69,  # The share of its occurrences whose confidence is above 0.9.
    "usual_fit": -0.18,  # How well it joins its neighbours (`Span.fit`), averaged over its occurrences.
    "rarity": 0.23,  # The logarithm of its rarest word's frequency rank.
    "is_unknown": 0.19,  # One of its words is not in the language's frequency list.
    "has_capital": 0.55,  # It has a capital that does not start a sentence.
    # It is one word from the frequency list, written with a capital after its first letter, as in "GitLab".
    "is_known_name": -0.48,
    "is_listed": -0.37,  # It is a word of the lecture's Wikipedia articles.
    "words": -0.59,  # Its length in units (words, or parts of hyphenated words).
    "word_uses": -0.06,  # The logarithm of the number of its occurrences, if it is one word.
    # If it is several everyday words: the logarithm of the number of its occurrences, multiplied by how unusual the
    # phrase is in everyday speech, from 0 to 1.
    "phrase_uses": 1.94,
    "rivals": 0.21,  # The logarithm of the number of other doubtful texts that sound like it.
}
_MAX_SPAN_UNITS = 3
# A text is not examined if all its occurrences have at least this confidence and all its words are within this
# frequency rank.
_SURE_CONFIDENCE, _COMMON_RANK = 0.8, 5000
_UNSURE_CONFIDENCE = 0.6  # A word with less confidence may be joined to a doubtful neighbour.
_EVERYDAY_RANK = 10_000
_MIN_PROBABILITY = 0.02  # A less likely doubt joins no group.
# To be asked about, a group needs at least this `Group.worth`. If its words are everyday ones, its first span also
# needs at least this probability.
_MIN_WORTH, _MIN_EVERYDAY_PROBABILITY = 0.12, 0.3
_NEVER_SURE_CONFIDENCE = 0.5  # Words that recur, always with less confidence than this, are worth a question.
# The least probability given to a recurring word that is in neither the frequency list nor the lecture's articles.
_UNKNOWN_NAME_PROBABILITY = 0.6
_SAME_TERM_DISTANCE = 0.25  # Texts within this phonetic distance are taken to be the same term.
_MAX_GROUPS = 1500  # Only this many texts, the most worth asking about, are compared by sound.
_USUAL_PHRASE_SURPRISAL = 12.0  # In nats. A phrase counts as unusual in everyday speech above this.


@dataclass(frozen=True)
class Doubt:
    """A span that may be wrong, with its features for `WEIGHTS`."""

    span: Span
    evidence: dict[str, float]
    min_probability: float = 0  # The probability of a change that mending considered here and did not make.

    @property
    def probability(self) -> float:
        if not self.evidence:
            return self.min_probability
        # However sure the recogniser was, only a person can confirm a recurring name that is in neither the frequency
        # list nor the articles.
        is_unknown_name = self.evidence["is_unknown"] and not self.evidence["is_listed"] and self.evidence["word_uses"]
        return max(
            probability_of(self.evidence, WEIGHTS),
            self.min_probability,
            _UNKNOWN_NAME_PROBABILITY if is_unknown_name else 0,
        )


@dataclass(frozen=True)
class Group:
    """Doubtful spans that are probably one term, each with its probability of being wrong."""

    places: list[tuple[Span, float]]  # The best place for a person to listen to comes first.

    @cached_property
    def worth(self) -> float:
        """Return how much a question about the group is worth: the sum of its squared probabilities.

        Without the squares, a word that is often said and nearly always right would outrank one that is plainly wrong.
        """
        return sum(probability**2 for _, probability in self.places)

    @property
    def is_idle(self) -> bool:
        """Tell whether asking is pointless, because a person would most likely answer that the words are right."""
        span, probability = self.places[0]
        confidences = [other.confidence for other, _ in self.places if other.spoken == span.spoken]
        if len(confidences) > 1 and max(confidences) < _NEVER_SURE_CONFIDENCE:
            return False
        is_everyday = max(map(rank, span.spoken)) <= _EVERYDAY_RANK
        return self.worth < _MIN_WORTH or (is_everyday and probability < _MIN_EVERYDAY_PROBABILITY)


class _SpanIndex:
    """Spans indexed by their segment, so that finding those near a span takes no longer in a larger course."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self._by_line: dict[Draft, list[Span]] = {}
        self.add(spans)

    def add(self, spans: Iterable[Span]) -> None:
        for span in spans:
            self._by_line.setdefault(span.draft, []).append(span)

    def near(self, span: Span, gap: int = 0) -> list[Span]:
        """Return the spans that overlap `span`, or have fewer than `gap` words between them and it."""
        others = self._by_line.get(span.draft, ())
        return [other for other in others if span.first < other.end + gap and other.first < span.end + gap]


def doubts_in(lecture: SpokenLecture, listed: Collection[str], terms: Collection[tuple[str, ...]]) -> list[Doubt]:
    """Return the doubtful spans of a lecture.

    `listed` are the words of its articles. A span that overlaps one of the user's `terms` is never in doubt.
    """
    by_words: defaultdict[tuple[str, ...], list[Span]] = defaultdict(list)
    spans = list(lecture.spans(_MAX_SPAN_UNITS))
    term_spans = defaultdict(list)
    for span in spans:
        if span.spoken in terms or (*span.spoken[:-1], span.spoken[-1].removesuffix("'s")) in terms:
            term_spans[span.draft].append(span)
    for span in spans:
        if not any(map(span.overlaps, term_spans[span.draft])):
            by_words[span.spoken].append(span)
    doubtful = [
        occurrences
        for spoken, occurrences in by_words.items()
        if max(map(rank, spoken)) > _COMMON_RANK or any(span.confidence < _SURE_CONFIDENCE for span in occurrences)
    ]
    doubts = []
    for occurrences, rivals in zip(doubtful, _rival_counts(doubtful), strict=True):
        spoken, ranks = occurrences[0].spoken, list(map(rank, occurrences[0].spoken))
        oddness = np.clip(-occurrences[0].log_prob() - _USUAL_PHRASE_SURPRISAL, 0, 10) / 10
        text_evidence = {
            "bias": 1,
            "usual_confidence": fmean(span.confidence for span in occurrences),
            "sure_share": fmean(span.confidence > 0.9 for span in occurrences),
            "usual_fit": float(np.clip([span.fit() for span in occurrences], -4, 8).mean()),
            "rarity": math.log(min(max(ranks), 100_000)),
            "is_unknown": max(ranks) == UNRANKED,
            "is_listed": len(spoken) == 1 and spoken[0] in listed,
            "words": len(occurrences[0].units),
            "word_uses": math.log(len(occurrences)) * (len(spoken) == 1),
            "phrase_uses": math.log(len(occurrences))
            * (len(spoken) > 1 and max(ranks) <= _EVERYDAY_RANK)
            * float(oddness),
            "rivals": math.log1p(rivals),
        }
        for span in occurrences:
            text = span.place.heard
            inside = text[span.draft.starts_sentence(span.first) :]
            has_capital = inside != inside.lower() and "i" not in (word.partition("'")[0] for word in spoken)
            surest = max(unit.confidence for unit in span.units)
            is_known_name = len(span.units) == 1 and max(ranks) < UNRANKED and any(map(str.isupper, text[1:]))
            span_evidence = {"surest": surest, "has_capital": has_capital, "is_known_name": is_known_name}
            doubts.append(Doubt(span, text_evidence | span_evidence))
    return doubts


def _rival_counts(groups: Sequence[Sequence[Span]]) -> list[int]:
    """Return for each text how many other low-confidence texts sound like it. `groups` has each text's spans.

    A term that the recogniser does not know tends to come out in several ways.
    """
    indices = [
        index
        for index, occurrences in enumerate(groups)
        if occurrences[0].phones.count(" ") >= 4
        and fmean(unit.confidence for s in occurrences for unit in s.units) < _SURE_CONFIDENCE
    ]
    sounds, counts = [groups[index][0].phones for index in indices], [0] * len(groups)
    for index, near in zip(indices, SoundAlikeFinder(sounds).within(sounds, _SAME_TERM_DISTANCE), strict=True):
        words = set(groups[index][0].spoken)
        counts[index] = sum(words.isdisjoint(groups[indices[other]][0].spoken) for other in near)
    return counts


def group_doubts(doubts: Iterable[Doubt], limit: int) -> list[Group]:
    """Return up to `limit` groups, the most worth asking about first. Each span is in at most one group.

    A group in which mending suggested a change is returned even if it `is_idle`.
    """
    offered = set()
    by_words: defaultdict[tuple[str, ...], list[tuple[Span, float]]] = defaultdict(list)
    for doubt in doubts:
        if (probability := doubt.probability) >= _MIN_PROBABILITY:
            by_words[doubt.span.spoken].append((doubt.span, probability))
        if doubt.min_probability:
            offered.add(doubt.span)
    waiting = sorted(map(Group, by_words.values()), key=lambda group: -group.worth)[:_MAX_GROUPS]
    groups: list[Group] = []
    while waiting and len(groups) < 2 * limit:
        leader = _widened(max(waiting, key=lambda group: group.worth), waiting)
        places = sorted(leader.places, key=lambda place: -place[1])
        group_spans = _SpanIndex(span for span, _ in places)
        for other in waiting:
            if other is not leader and _sound_alike(leader, other):
                places += (added := [place for place in other.places if not group_spans.near(place[0])])
                group_spans.add(span for span, _ in added)
        groups.append(Group(places))
        waiting = [rest for group in waiting if (rest := _away_from(group, group_spans)).places]
    worth_asking = (group for group in groups if not group.is_idle or any(span in offered for span, _ in group.places))
    return sorted(worth_asking, key=lambda group: -group.worth)[:limit]


def _widened(leader: Group, groups: Sequence[Group]) -> Group:
    """Return a group of longer spans that overlap at least half of the leader's spans, or else the leader itself.

    For example, if "vision" mostly follows a low-confidence "high", or a capitalised "High" inside a sentence, then the
    question should be about "high vision".
    """

    def is_odd(span: Span) -> bool:
        is_name = all(unit.core[:1].isupper() for unit in span.units) and not span.draft.starts_sentence(span.first)
        return is_name or (len(leader.places) > 1 and all(unit.confidence < _UNSURE_CONFIDENCE for unit in span.units))

    def covers(group: Group) -> bool:
        odd = [span for span, _ in group.places if is_odd(span) and "i" not in span.spoken]
        needed = len(leader.places) + (len(odd) == 1)
        return 2 * len({near for span in odd for near in leader_spans.near(span)}) >= needed

    leader_spans = _SpanIndex(span for span, _ in leader.places)
    size = len(leader.places[0][0].units)
    wider = (group for group in groups if len(group.places[0][0].units) > size)
    return max(filter(covers, wider), key=lambda group: group.worth, default=leader)


def _sound_alike(group: Group, other: Group) -> bool:
    return sound_distance(group.places[0][0].phones, other.places[0][0].phones) <= _SAME_TERM_DISTANCE


def _away_from(group: Group, grouped_spans: _SpanIndex) -> Group:
    """Return a group without the spans that overlap or adjoin one of `grouped_spans`.

    Those need no question of their own, because a person who listens to a word also hears its neighbours.
    """
    places = [place for place in group.places if not grouped_spans.near(place[0], gap=1)]
    return group if len(places) == len(group.places) else Group(places)
