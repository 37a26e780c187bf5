"""The second stage: match a phrase in the shortlisted lattices, and rank the hits."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product

import numpy as np

from pipeline.language.current import are_forms, search_words
from pipeline.language.phones import Pronounce
from pipeline.search import phones
from pipeline.search.graph import Graph, Match, matches
from pipeline.search.hit import Hit, share_time
from pipeline.search.index import LectureIndex, phone_symbols
from pipeline.search.passages import Passage, graphs
from pipeline.search.query import Clause, Phrase, Readings, parse
from pipeline.search.revision import Revision, chosen_passages
from pipeline.search.shortlist import estimates
from pipeline.transcript import Segment, Word

SHORTLIST = 70  # Passages by words, and as many again by sound.
MIN_SCORE = 0.002
_PRONUNCIATIONS = 3
_SOUND_WEIGHT = 0.3
_TEMPERING = 0.6  # With an accent, a poor match is right far more often than its odds say.
_SURE = 0.5
_TOPIC_ODDS = 5.0
_DOUBT_GAIN = 3.0  # Nats, from a word that the recogniser is sure of to one that it is not.
_OVERHANG_COST = 4.0  # Nats for each second by which a match starts or ends inside a word.
# The score under which a guess is weak, for a phrase of the usual length. A longer one scores more by chance, since it
# needs to share only a part: "supervision" for "supervillain". `benchmarks.search.talks` measures both kinds of error.
_CUT_OFF, _CUT_OFF_GROWTH = 0.035, 2.6
_USUAL_PHONES, _MOST_PHONES = 6, 12
_SHORTEST_STEM = 4  # Letters.
_PRESENT = 0.1  # For AND and NOT, the score from which a lecture counts as having a phrase.
_CONTEXT_SECONDS = 3.0
_EDGE_SECONDS = 0.05
_ONE_WORD = 0.2  # Seconds.

# Gives the places where a phrase is written. Its arguments are the phrase, how many places are wanted, and whether one
# is wanted from every lecture that has any.
FindWritten = Callable[[Readings, int, bool], list[Hit]]


@dataclass(frozen=True)
class Candidates:
    """Passages, with their lattices ready to match."""

    places: list[tuple[str, Segment]]
    words: Graph
    vocabulary: list[str]
    sounds: Graph

    @classmethod
    def of(cls, found: Sequence[tuple[str, Segment, Passage]]) -> "Candidates":
        return cls([(lecture, segment) for lecture, segment, _ in found], *graphs([passage for *_, passage in found]))


class Searcher:
    def __init__(
        self,
        indexes: Sequence[LectureIndex],
        pronounce: Pronounce,
        revisions: Mapping[str, Revision] | None = None,
        heard_as: Mapping[Phrase, Sequence[Phrase]] | None = None,
    ) -> None:
        """`heard_as` has what was written for each taught term where it is known to be said."""
        self._indexes, self._pronounce, self._revisions = indexes, pronounce, revisions or {}
        self._heard_as = heard_as or {}

    def search(self, query: str, limit: int = 20, find_written: FindWritten = lambda *_: []) -> list[Hit]:
        clauses = parse(query)
        terms = dict.fromkeys(term for clause in clauses for term in (*clause.wanted, *clause.unwanted))
        phrases = (phrase for term in terms for phrase in (*term, *self._heard_as.get(term[0], ())))
        sounds = self._pronounce({word for phrase in phrases for word in phrase})
        every_lecture = any(len(clause.wanted) + len(clause.unwanted) > 1 for clause in clauses)
        size = max(SHORTLIST, limit)
        hits = {
            term: _merged(self.find(term, sounds, size, every_lecture), find_written(term, size, every_lecture))
            for term in terms
        }
        found = (hit for clause in clauses for hit in _satisfying(clause, hits) if hit.score >= MIN_SCORE)
        kept = _distinct(sorted(set(found), key=lambda hit: hit.place_in_ranking), limit)
        return list(map(self._up_to_date, kept))

    def _up_to_date(self, hit: Hit) -> Hit:
        """Return a hit with the words around it, and its speaker's name, as they are now."""
        if hit.lecture not in self._revisions or hit.source != "speech":
            return hit
        first, last = hit.start - _CONTEXT_SECONDS, hit.end + _CONTEXT_SECONDS
        near = [line for line in self._revisions[hit.lecture].lines if line.start < last and first < line.end]
        before, _, after = _context([word for line in near for word in line.words], hit.start, hit.end)
        speaker = next((line.speaker for line in near if hit.start + _EDGE_SECONDS < line.end), hit.speaker)
        return replace(hit, before=before, after=after, speaker=speaker)

    def find(
        self, readings: Readings, sounds: Mapping[str, Sequence[str]], size: int, every_lecture: bool = False
    ) -> list[Hit]:
        spoken = pronunciations(readings[0], sounds)
        for heard in self._heard_as.get(readings[0], ())[:_PRONUNCIATIONS]:
            spoken += [numbers for numbers in pronunciations(heard, sounds)[:1] if numbers not in spoken]
        offsets, by_words, by_sound = estimates(self._indexes, readings, [phone_symbols(p) for p in spoken])
        rows = [np.argsort(-scores, kind="stable")[:size] for scores in (by_words, by_sound)]
        chosen = {*rows[0][by_words[rows[0]] > -np.inf].tolist(), *(rows[1].tolist() if spoken else ())}
        stored = []
        for index, first, last in zip(self._indexes, offsets.tolist(), offsets[1:].tolist(), strict=False):
            numbers = {row - first for row in chosen if first <= row < last}
            if every_lecture and by_words[first:last].max(initial=-np.inf) > -np.inf:
                numbers.add(int(by_words[first:last].argmax()))
            if numbers:
                stored += [(index.lecture, *passage) for passage in index.passages(sorted(numbers))]
        fresh = chosen_passages(self._revisions, readings, size, self._pronounce)
        indexed, revised = (match(Candidates.of(found), readings, spoken) if found else [] for found in (stored, fresh))
        current = [*filter(self._is_void, revised), *(hit for hit in indexed if not self._is_void(hit))]
        hits = self._by_topic(current, readings[0])
        judged = (_judged(hit, readings, len(spoken[0]) if spoken else 0) for hit in hits)
        return [hit for hit in judged if not (own := self._revisions.get(hit.lecture)) or not own.rules_out(hit)]

    def _by_topic(self, hits: list[Hit], phrase: Phrase) -> list[Hit]:
        """A guess is likelier in a lecture that surely has the phrase elsewhere, or whose articles are full of it."""
        has_it = {hit.lecture for hit in hits if hit.by_words >= _SURE}
        lectures = {
            hit.lecture for hit in hits if _score(hit.by_words, hit.by_sound * _TOPIC_ODDS) >= MIN_SCORE
        } - has_it
        has_it |= {index.lecture for index in self._indexes if index.lecture in lectures and index.is_about(phrase)}

        def favoured(hit: Hit) -> Hit:
            by_sound = hit.by_sound * _TOPIC_ODDS / (1 + hit.by_sound * (_TOPIC_ODDS - 1))
            return replace(hit, by_sound=by_sound, score=_score(hit.by_words, by_sound))

        return [favoured(hit) if hit.lecture in has_it and hit.by_sound else hit for hit in hits]

    def _is_void(self, hit: Hit) -> bool:
        """Tell whether a hit is at a time of which the index is out of date."""
        return hit.lecture in self._revisions and self._revisions[hit.lecture].voids(hit)


def _merged(in_lattices: Sequence[Hit], written: Sequence[Hit]) -> list[Hit]:
    """Join both kinds of hit, with one for each place.

    A place that has the phrase in writing is no guess. A slide counts only if the phrase is not said while it is shown,
    and a title only if the lecture has it nowhere else.
    """
    sure = [hit for hit in in_lattices if not hit.is_guess]
    added = [hit for hit in written if hit.source == "speech" and not any(_overlap(hit, other) for other in sure)]
    guesses = [hit for hit in in_lattices if hit.is_guess and not any(_overlap(hit, other) for other in added)]
    plain = [*sure, *added]
    plain += [hit for hit in written if hit.source == "slide" and not any(_overlap(hit, other) for other in plain)]
    lectures = {hit.lecture for hit in plain}
    return [*plain, *(hit for hit in written if hit.source == "title" and hit.lecture not in lectures), *guesses]


def _judged(hit: Hit, readings: Readings, phone_count: int) -> Hit:
    written = f" {' '.join(search_words(hit.text))} "
    if any(f" {' '.join(phrase)} " in written for phrase in readings):
        return replace(hit, score=max(hit.score, _SURE))  # More than any guess can have.
    cut_off = _CUT_OFF * (min(phone_count, _MOST_PHONES) / _USUAL_PHONES) ** _CUT_OFF_GROWTH
    is_guess = hit.by_words < _SURE / 2
    is_weak = is_guess and hit.score < cut_off and not _is_related(readings[0], written)
    return replace(hit, is_guess=is_guess, is_weak=is_weak)


def _is_related(phrase: Phrase, written: str) -> bool:
    """Whoever looks for "poet" wants "poets" and "poetry" too, however sure the recogniser was of those."""
    starts_it = len(phrase[-1]) >= _SHORTEST_STEM and f" {' '.join(phrase)}" in written
    return starts_it or (len(words := written.split()) == len(phrase) and all(map(are_forms, words, phrase)))


def pronunciations(phrase: Phrase, sounds: Mapping[str, Sequence[str]]) -> list[list[int]]:
    variants = product(*(sounds.get(word, ()) for word in phrase))
    return [phones.numbered(" ".join(parts)) for parts in islice(variants, _PRONUNCIATIONS)]


def match(candidates: Candidates, readings: Readings, spoken: Sequence[Sequence[int]]) -> list[Hit]:
    """The word form and the sound are alternatives, so their scores add where they meet."""
    vocabulary = np.array(candidates.vocabulary, str)
    spelled = (m for phrase in readings for m in matches(candidates.words, [vocabulary == word for word in phrase]))
    found = [(m, min(m.mass, 1), 0.0) for m in spelled]
    for numbers in spoken:
        near = matches(candidates.sounds, [phones.confusions()[n] for n in numbers], phones.SKIPPED, phones.ADDED)
        found += [(m, 0.0, phones.probability(m.mass, len(numbers))) for m in near[:200]]
    places: defaultdict[int, list[tuple[Match, float, float]]] = defaultdict(list)
    for new, by_words, by_sound in sorted(found, key=lambda item: (-item[1], -item[2], -item[0].mass)):
        for n, (old, old_words, old_sound) in enumerate(places[new.lattice]):
            if 2 * (min(new.end, old.end) - max(new.start, old.start)) >= min(new.end - new.start, old.end - old.start):
                places[new.lattice][n] = (old, min(old_words + by_words, 1), max(old_sound, by_sound))
                break
        else:
            places[new.lattice].append((new, by_words, by_sound))
    hits = []
    for place, by_words, by_sound in (item for items in places.values() for item in items):
        lecture, segment = candidates.places[place.lattice]
        if place.start / 100 < segment.end:  # Later ones belong to the next passage.
            start, end = place.start / 100, place.end / 100
            by_sound = _in_context(by_sound, segment, start, end)
            score = _score(by_words, by_sound)
            context = _context(segment.words, start, end)
            hits.append(
                Hit(
                    lecture,
                    start,
                    end,
                    float(score),
                    segment.speaker,
                    " ".join(readings[0]),
                    *context,
                    float(by_words),
                    float(by_sound),
                )
            )
    # One in a pause has no words. Nor has one in a cue that lasts into the next, which has the hit again.
    return [hit for hit in hits if hit.text]


def _overlap(one: Hit, other: Hit) -> bool:
    return one.phrase == other.phrase and share_time(one, other)


def _score(by_words: float, by_sound: float) -> float:
    return by_words + (1 - by_words) * _SOUND_WEIGHT * by_sound**_TEMPERING


def _in_context(by_sound: float, segment: Segment, start: float, end: float) -> float:
    """A missed word mostly becomes whole other words, and ones that the recogniser was unsure of."""
    words = [word for word in segment.words if word.start < end - _EDGE_SECONDS and start + _EDGE_SECONDS < word.end]
    if not words:
        return by_sound
    overhang = min(abs(words[0].start - start) + abs(words[-1].end - end), 0.5)
    factor = math.exp(_DOUBT_GAIN * (0.5 - min(word.confidence for word in words)) - _OVERHANG_COST * overhang)
    return by_sound * factor / (1 + by_sound * (factor - 1))


def _context(words: Sequence[Word], start: float, end: float) -> tuple[str, str, str]:
    def between(first: float, last: float) -> str:
        return " ".join(word.word for word in words if first <= (word.start + word.end) / 2 < last)

    if not between(start, end):  # It is a part of a word.
        whole = (word for word in words if word.start < (start + end) / 2 < word.end)
        start, end = next(((word.start, word.end) for word in whole), (start, end))
    return between(start - _CONTEXT_SECONDS, start), between(start, end), between(end, end + _CONTEXT_SECONDS)


def _satisfying(clause: Clause, hits: Mapping[Readings, list[Hit]]) -> list[Hit]:
    def best(phrase: Readings) -> defaultdict[str, float]:
        ascending = sorted(hits[phrase], key=lambda hit: hit.score)
        return defaultdict(float, {hit.lecture: hit.score for hit in ascending if not hit.is_weak})

    scores = {phrase: best(phrase) for phrase in (*clause.wanted, *clause.unwanted)}
    kept = []
    for phrase in clause.wanted:
        for hit in hits[phrase]:
            others = [scores[other][hit.lecture] for other in clause.wanted if other != phrase]
            if min(others, default=1) >= _PRESENT and all(scores[p][hit.lecture] < _PRESENT for p in clause.unwanted):
                kept.append(replace(hit, score=hit.score * float(np.prod(others))))
    return kept


def _distinct(ranked: list[Hit], limit: int) -> list[Hit]:
    kept: list[Hit] = []
    for hit in ranked:
        if not any(hit.source == other.source and _is_same_place(hit, other) for other in kept):
            kept.append(hit)
        if len(kept) == limit:
            break
    return kept


def _is_same_place(one: Hit, other: Hit) -> bool:
    """Two parts of one written word, as of "l'église", do not overlap."""
    one_word = replace(one, start=one.start - _ONE_WORD, end=one.end + _ONE_WORD)
    return _overlap(one_word if (one.text, one.after) == (other.text, other.after) else one, other)
