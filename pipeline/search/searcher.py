"""The second step of lattice search: matching a phrase in the shortlisted passages, and ranking the hits.

A hit is a "guess" if the transcript has other words there and the word lattice gives the phrase little support. Any
other hit is "sure".
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise, product

import numpy as np

from pipeline.language.current import are_forms, search_words
from pipeline.language.phones import Pronounce
from pipeline.search import phones
from pipeline.search.graph import Graph, Match, matches
from pipeline.search.hit import Hit, overlap_in_time
from pipeline.search.index import LectureIndex, phone_symbols
from pipeline.search.passages import Lexicon, Passage, graphs
from pipeline.search.query import Clause, Phrase, Readings, parse
from pipeline.search.revision import Revision, revised_passages
from pipeline.search.shortlist import estimates
from pipeline.transcript import Segment, Word

SHORTLIST_SIZE = 70  # This many passages are shortlisted by their words, and as many again by their sound.
_MAX_PRONUNCIATIONS = 3
_MAX_SOUND_MATCHES = 200  # Only this many of each pronunciation's strongest matches are kept.

_MIN_SCORE = 0.002
_SURE_SCORE = 0.5  # A hit whose words are in the transcript scores at least this, which is more than any guess can.
_PRESENT_SCORE = 0.1  # For AND and NOT, a lecture has a phrase if one of its hits scores at least this.
_SOUND_WEIGHT = 0.3
# The probability by sound is raised to this power, which lifts low values. If the speaker has an accent, a poor match
# is right far more often than its probability suggests.
_SOUND_EXPONENT = 0.6
_TOPIC_ODDS_FACTOR = 5.0  # The odds of a match by sound grow by this factor if the phrase fits the lecture's topic.
# A match by sound has log odds this much higher where the transcript's confidence is 0 than where it is 1.
_DOUBT_NATS = 3.0
_MISALIGNMENT_NATS_PER_SECOND = 4.0  # The loss in log odds for a match that starts or ends away from a word's boundary.

# A guess is weak if it scores under a threshold, which is `_WEAK_SCORE` for a phrase of `_USUAL_PHONES` phones. The
# threshold grows as a power of the length, up to `_MAX_COUNTED_PHONES`. That is because a long phrase scores well by
# chance when only a part matches, as "supervision" does for "supervillain". `benchmarks.search.talks` measures how many
# true hits and how many false ones the threshold holds back.
_WEAK_SCORE = 0.035
_WEAK_SCORE_EXPONENT = 2.6
_USUAL_PHONES = 6
_MAX_COUNTED_PHONES = 12
_MIN_PREFIX_LETTERS = 4  # A shorter word is not taken to be related to the words that start with it.

_CONTEXT_SECONDS = 3.0  # A hit quotes this much of the transcript on each side.
_EDGE_SECONDS = 0.05  # An overlap this short between a hit and a word or a segment is ignored.
_SAME_WORD_SECONDS = 0.2  # Two hits this close in time that quote the same text count as one written word.

# A function that finds a phrase in the written text. Its arguments are the phrase, how many hits are wanted, and
# whether at least one is wanted from every lecture that has any.
FindWritten = Callable[[Readings, int, bool], list[Hit]]
PlacedPassage = tuple[str, Segment, Passage]  # A passage with its lecture's id and its segment.


@dataclass(frozen=True)
class Candidates:
    """Passages whose lattices are ready for matching."""

    segments: list[tuple[str, Segment]]  # The lecture and the segment of each lattice.
    word_graph: Graph
    vocabulary: list[str]
    phone_graph: Graph

    @classmethod
    def of(cls, passages: Sequence[PlacedPassage]) -> "Candidates":
        segments = [(lecture, segment) for lecture, segment, _ in passages]
        return cls(segments, *graphs([passage for _, _, passage in passages]))


@dataclass
class _Evidence:
    """A match, with the probability of the phrase there by the word lattice and by the phone lattice."""

    match: Match
    by_words: float = 0.0
    by_sound: float = 0.0


class Searcher:
    """Searches the lattices of lectures that are in the current language."""

    def __init__(
        self,
        indexes: Sequence[LectureIndex],
        pronounce: Pronounce,
        revisions: Mapping[str, Revision] | None = None,
        misrecognitions: Mapping[Phrase, Sequence[Phrase]] | None = None,
    ) -> None:
        """Prepare to search the indexes.

        `revisions` has the corrections of each lecture that has any. `misrecognitions` has, for each term that a person
        has taught, the words that the recogniser wrote in its place. Their sounds serve as further pronunciations of
        the term.
        """
        self._indexes = indexes
        self._pronounce = pronounce
        self._revisions = revisions or {}
        self._misrecognitions = misrecognitions or {}

    def search(self, query: str, limit: int = 20, find_written: FindWritten = lambda *_: []) -> list[Hit]:
        """Return the best hits for a query, from the lattices and from `find_written` together."""
        clauses = parse(query)
        phrases = dict.fromkeys(readings for clause in clauses for readings in (*clause.wanted, *clause.unwanted))
        variants = (
            variant for readings in phrases for variant in (*readings, *self._misrecognitions.get(readings[0], ()))
        )
        lexicon = self._pronounce({word for variant in variants for word in variant})
        # AND and NOT must know of every lecture that has a phrase, even if its passages would miss the shortlist.
        of_every_lecture = any(len(clause.wanted) + len(clause.unwanted) > 1 for clause in clauses)
        shortlist_size = max(SHORTLIST_SIZE, limit)
        hits_by_phrase = {
            readings: _merge(
                self.find(readings, lexicon, shortlist_size, of_every_lecture),
                find_written(readings, shortlist_size, of_every_lecture),
            )
            for readings in phrases
        }
        hits = {hit for clause in clauses for hit in _satisfying(clause, hits_by_phrase) if hit.score >= _MIN_SCORE}
        best_hits = _distinct(sorted(hits, key=lambda hit: hit.place_in_ranking), limit)
        return list(map(self._with_current_context, best_hits))

    def _with_current_context(self, hit: Hit) -> Hit:
        """Return a hit with the words around it, and its speaker's name, as they are after the latest corrections."""
        if hit.lecture not in self._revisions or hit.source != "speech":
            return hit
        start, end = hit.start - _CONTEXT_SECONDS, hit.end + _CONTEXT_SECONDS
        segments = self._revisions[hit.lecture].segments
        nearby = [segment for segment in segments if segment.start < end and start < segment.end]
        before, _, after = _quote([word for segment in nearby for word in segment.words], hit.start, hit.end)
        speaker = next((segment.speaker for segment in nearby if hit.start + _EDGE_SECONDS < segment.end), hit.speaker)
        return replace(hit, before=before, after=after, speaker=speaker)

    def find(
        self, readings: Readings, lexicon: Lexicon, shortlist_size: int, of_every_lecture: bool = False
    ) -> list[Hit]:
        """Return the hits of one phrase, in no particular order."""
        phone_ids = pronunciations(readings[0], lexicon)
        for misrecognition in self._misrecognitions.get(readings[0], ())[:_MAX_PRONUNCIATIONS]:
            phone_ids += [ids for ids in pronunciations(misrecognition, lexicon)[:1] if ids not in phone_ids]
        indexed = self._shortlist(readings, phone_ids, shortlist_size, of_every_lecture)
        revised = revised_passages(self._revisions, readings, shortlist_size, self._pronounce)
        indexed_hits = hits_in(Candidates.of(indexed), readings, phone_ids) if indexed else []
        revised_hits = hits_in(Candidates.of(revised), readings, phone_ids) if revised else []
        # Where the index is out of date, only the corrected words count. Everywhere else, only the index does.
        hits = [hit for hit in revised_hits if self._is_outdated_at(hit)]
        hits += [hit for hit in indexed_hits if not self._is_outdated_at(hit)]
        phone_count = len(phone_ids[0]) if phone_ids else 0
        classified = (_classify(hit, readings, phone_count) for hit in self._boost_by_topic(hits, readings[0]))
        return [hit for hit in classified if not self._is_ruled_out(hit)]

    def _shortlist(
        self, readings: Readings, phone_ids: Sequence[Sequence[int]], size: int, of_every_lecture: bool
    ) -> list[PlacedPassage]:
        """Read the `size` passages that are likeliest to have a phrase by its words, and as many by its sound."""
        first_passages, by_words, by_sound = estimates(self._indexes, readings, list(map(phone_symbols, phone_ids)))
        best_by_words = np.argsort(-by_words, kind="stable")[:size]
        chosen = set(best_by_words[by_words[best_by_words] > -np.inf].tolist())
        if phone_ids:
            chosen.update(np.argsort(-by_sound, kind="stable")[:size].tolist())
        passages = []
        for index, (first, end) in zip(self._indexes, pairwise(first_passages.tolist()), strict=True):
            numbers = {number - first for number in chosen if first <= number < end}
            if of_every_lecture and by_words[first:end].max(initial=-np.inf) > -np.inf:
                numbers.add(int(by_words[first:end].argmax()))
            if numbers:
                passages += [(index.lecture, segment, passage) for segment, passage in index.passages(sorted(numbers))]
        return passages

    def _boost_by_topic(self, hits: list[Hit], phrase: Phrase) -> list[Hit]:
        """Raise the scores of matches by sound in the lectures whose topic fits the phrase.

        The topic fits if the lecture's word lattice probably has the phrase somewhere, or if a word of the phrase is
        one of the lecture's topic words.
        """
        on_topic = {hit.lecture for hit in hits if hit.by_words >= _SURE_SCORE}
        # Reading an index is slow, so a lecture is looked up only if the boost could lift a hit to `_MIN_SCORE`.
        promising = {
            hit.lecture for hit in hits if _score(hit.by_words, hit.by_sound * _TOPIC_ODDS_FACTOR) >= _MIN_SCORE
        }
        undecided = promising - on_topic
        on_topic |= {
            index.lecture for index in self._indexes if index.lecture in undecided and index.has_topic_word(phrase)
        }

        def boosted(hit: Hit) -> Hit:
            by_sound = _multiply_odds(hit.by_sound, _TOPIC_ODDS_FACTOR)
            return replace(hit, by_sound=by_sound, score=_score(hit.by_words, by_sound))

        return [boosted(hit) if hit.lecture in on_topic and hit.by_sound else hit for hit in hits]

    def _is_outdated_at(self, hit: Hit) -> bool:
        return hit.lecture in self._revisions and self._revisions[hit.lecture].is_outdated_at(hit)

    def _is_ruled_out(self, hit: Hit) -> bool:
        return hit.lecture in self._revisions and self._revisions[hit.lecture].rules_out(hit)


def _merge(lattice_hits: Sequence[Hit], written_hits: Sequence[Hit]) -> list[Hit]:
    """Merge the hits from the lattices with those from the written text, keeping one for each place.

    A written hit replaces a guess at the same place. A slide counts only if the phrase is not spoken while it is shown,
    and a title only if the lecture has the phrase nowhere else.
    """

    def is_new(hit: Hit, others: Sequence[Hit]) -> bool:
        return not any(_overlap(hit, other) for other in others)

    sure = [hit for hit in lattice_hits if not hit.is_guess]
    only_written = [hit for hit in written_hits if hit.source == "speech" and is_new(hit, sure)]
    guesses = [hit for hit in lattice_hits if hit.is_guess and is_new(hit, only_written)]
    spoken = [*sure, *only_written]
    slides = [hit for hit in written_hits if hit.source == "slide" and is_new(hit, spoken)]
    lectures = {hit.lecture for hit in (*spoken, *slides)}
    titles = [hit for hit in written_hits if hit.source == "title" and hit.lecture not in lectures]
    return [*spoken, *slides, *titles, *guesses]


def _classify(hit: Hit, readings: Readings, phone_count: int) -> Hit:
    """Mark a hit as a guess or a weak guess, or raise its score if the transcript has the phrase there."""
    padded_text = f" {' '.join(search_words(hit.text))} "
    if any(f" {' '.join(phrase)} " in padded_text for phrase in readings):
        return replace(hit, score=max(hit.score, _SURE_SCORE))
    threshold = _WEAK_SCORE * (min(phone_count, _MAX_COUNTED_PHONES) / _USUAL_PHONES) ** _WEAK_SCORE_EXPONENT
    is_guess = hit.by_words < _SURE_SCORE / 2
    is_weak = is_guess and hit.score < threshold and not _is_related(readings[0], padded_text)
    return replace(hit, is_guess=is_guess, is_weak=is_weak)


def _is_related(phrase: Phrase, padded_text: str) -> bool:
    """Tell whether a text, with a space at each end, has the phrase in an inflected form or as the start of a word.

    Someone who searches for "poet" also wants "poets" and "poetry", even where the recogniser was sure of those words.
    """
    is_prefix = len(phrase[-1]) >= _MIN_PREFIX_LETTERS and f" {' '.join(phrase)}" in padded_text
    words = padded_text.split()
    return is_prefix or (len(words) == len(phrase) and all(map(are_forms, words, phrase)))


def pronunciations(phrase: Phrase, lexicon: Lexicon) -> list[list[int]]:
    """Return a phrase's first few pronunciations as phone ids. There are none if the lexicon lacks one of its words."""
    variants = product(*(lexicon.get(word, ()) for word in phrase))
    return [phones.ids_of(" ".join(variant)) for variant in islice(variants, _MAX_PRONUNCIATIONS)]


def hits_in(candidates: Candidates, readings: Readings, phone_ids: Sequence[Sequence[int]]) -> list[Hit]:
    """Match a phrase's readings in the word lattices and its pronunciations in the phone lattices. Score each hit."""
    vocabulary = np.array(candidates.vocabulary, str)
    evidence = []
    for phrase in readings:
        word_matches = matches(candidates.word_graph, [vocabulary == word for word in phrase])
        evidence += [_Evidence(match, by_words=min(match.mass, 1)) for match in word_matches]
    for pronunciation in phone_ids:
        weights = [phones.confusion_weights()[phone] for phone in pronunciation]
        sound_matches = matches(candidates.phone_graph, weights, phones.DELETION_WEIGHT, phones.INSERTION_WEIGHT)
        evidence += [
            _Evidence(match, by_sound=phones.match_probability(match.mass, len(pronunciation)))
            for match in sound_matches[:_MAX_SOUND_MATCHES]
        ]
    hits = []
    for place in _combine_overlapping(evidence):
        lecture, segment = candidates.segments[place.match.lattice]
        start, end = place.match.start / 100, place.match.end / 100
        if start >= segment.end:  # The match lies in the part that was copied from the next passage.
            continue
        by_sound = _adjust_for_transcript(place.by_sound, segment, start, end)
        before, text, after = _quote(segment.words, start, end)
        hits.append(
            Hit(
                lecture=lecture,
                start=start,
                end=end,
                score=_score(place.by_words, by_sound),
                speaker=segment.speaker,
                phrase=" ".join(readings[0]),
                before=before,
                text=text,
                after=after,
                by_words=float(place.by_words),
                by_sound=float(by_sound),
            )
        )
    # A hit quotes no words if it lies in a pause, or in the end of a cue that overlaps the next one. In the second
    # case, the next cue's passage has the same hit.
    return [hit for hit in hits if hit.text]


def _combine_overlapping(evidence: Sequence[_Evidence]) -> list[_Evidence]:
    """Merge each match into a stronger one that it overlaps.

    The probabilities by words are added, since they come from different readings. Of those by sound, the highest is
    kept.
    """
    places_by_lattice: defaultdict[int, list[_Evidence]] = defaultdict(list)
    for item in sorted(evidence, key=lambda item: (-item.by_words, -item.by_sound, -item.match.mass)):
        places = places_by_lattice[item.match.lattice]
        for place in places:
            if _overlap_by_half(item.match, place.match):
                place.by_words = min(place.by_words + item.by_words, 1)
                place.by_sound = max(place.by_sound, item.by_sound)
                break
        else:
            places.append(item)
    return [place for places in places_by_lattice.values() for place in places]


def _overlap_by_half(match: Match, other: Match) -> bool:
    """Tell whether two matches share at least half of the shorter one's frames."""
    shared_frames = min(match.end, other.end) - max(match.start, other.start)
    return 2 * shared_frames >= min(match.end - match.start, other.end - other.start)


def _overlap(hit: Hit, other: Hit) -> bool:
    return hit.phrase == other.phrase and overlap_in_time(hit, other)


def _score(by_words: float, by_sound: float) -> float:
    """Return a hit's score: `by_words`, plus a share of `1 - by_words` that grows with `by_sound`."""
    return float(by_words + (1 - by_words) * _SOUND_WEIGHT * by_sound**_SOUND_EXPONENT)


def _multiply_odds(probability: float, factor: float) -> float:
    """Return the probability whose odds are `factor` times those of the given one."""
    return probability * factor / (1 + probability * (factor - 1))


def _adjust_for_transcript(by_sound: float, segment: Segment, start: float, end: float) -> float:
    """Return the probability of a match by sound, given the transcript's words at its time.

    Where the recogniser missed a word, it usually wrote other words over the same time, with low confidence. So the
    probability rises if the transcript's confidence is low there, and falls if the match's ends miss word boundaries.
    """
    words = [word for word in segment.words if word.start < end - _EDGE_SECONDS and start + _EDGE_SECONDS < word.end]
    if not words:
        return by_sound
    misaligned_seconds = min(abs(words[0].start - start) + abs(words[-1].end - end), 0.5)
    doubt = 0.5 - min(word.confidence for word in words)
    return _multiply_odds(by_sound, math.exp(_DOUBT_NATS * doubt - _MISALIGNMENT_NATS_PER_SECOND * misaligned_seconds))


def _quote(words: Sequence[Word], start: float, end: float) -> tuple[str, str, str]:
    """Return the text before a stretch of time, in it, and after it. A word belongs where its middle is."""

    def text_between(earliest: float, latest: float) -> str:
        return " ".join(word.word for word in words if earliest <= (word.start + word.end) / 2 < latest)

    if not text_between(start, end):  # If the stretch is only a part of one word, it is widened to that word.
        enclosing = (word for word in words if word.start < (start + end) / 2 < word.end)
        start, end = next(((word.start, word.end) for word in enclosing), (start, end))
    before, after = text_between(start - _CONTEXT_SECONDS, start), text_between(end, end + _CONTEXT_SECONDS)
    return before, text_between(start, end), after


def _satisfying(clause: Clause, hits_by_phrase: Mapping[Readings, list[Hit]]) -> list[Hit]:
    """Return the hits of a clause's wanted phrases in the lectures that satisfy it.

    Each hit's score is multiplied by the best scores of the other wanted phrases in its lecture.
    """

    def best_score_by_lecture(phrase: Readings) -> defaultdict[str, float]:
        ascending = sorted(hits_by_phrase[phrase], key=lambda hit: hit.score)
        return defaultdict(float, {hit.lecture: hit.score for hit in ascending if not hit.is_weak})

    best_scores = {phrase: best_score_by_lecture(phrase) for phrase in (*clause.wanted, *clause.unwanted)}
    hits = []
    for phrase in clause.wanted:
        for hit in hits_by_phrase[phrase]:
            other_scores = [best_scores[other][hit.lecture] for other in clause.wanted if other != phrase]
            has_unwanted = any(best_scores[unwanted][hit.lecture] >= _PRESENT_SCORE for unwanted in clause.unwanted)
            if min(other_scores, default=1) >= _PRESENT_SCORE and not has_unwanted:
                hits.append(replace(hit, score=hit.score * float(np.prod(other_scores))))
    return hits


def _distinct(ranked: list[Hit], limit: int) -> list[Hit]:
    """Return the first `limit` hits, skipping any that is at the same place as a better one."""
    distinct: list[Hit] = []
    for hit in ranked:
        if not any(hit.source == better.source and _is_same_place(hit, better) for better in distinct):
            distinct.append(hit)
        if len(distinct) == limit:
            break
    return distinct


def _is_same_place(hit: Hit, other: Hit) -> bool:
    """Tell whether two hits of a phrase overlap, or are in two parts of one written word such as "l'église"."""
    if (hit.text, hit.after) == (other.text, other.after):
        hit = replace(hit, start=hit.start - _SAME_WORD_SECONDS, end=hit.end + _SAME_WORD_SECONDS)
    return _overlap(hit, other)
