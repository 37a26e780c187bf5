"""Ranking a course's passages for a question, by their words (BM25) and by their meaning (sentence embeddings).

The text is a series of units: sentences, slides and titles. A passage starts at every sentence, and includes the next
few with falling weights. So the best passage is the one that starts where the answer does. A slide or a title is a
passage by itself. Since one passage starts at each unit, a passage is identified by the position of its first unit.

A passage gets two values. Its "score" is relative to the course's other passages, and sets its rank. Its "evidence" is
absolute, and decides whether it is shown at all, so that a question off the subject gets no answer.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.language.search_terms import terms_of
from pipeline.recognition.transformer.bert import Bert
from pipeline.search.arrays import FloatArray, IntArray
from pipeline.search.course_text import SOURCES, CourseText, Terms
from pipeline.search.hit import Hit
from pipeline.search.query import term_asked_about
from pipeline.search.text_index import DefinitionCue, Kind
from pipeline.search.vocabulary import lemma_of, rarity, stem_of

OpenModel = Callable[[str], Bert | None]  # Returns the embedding model of that name, or None if it is not available.

SENTENCE_WEIGHTS = 1.0, 1.0, 0.5, 0.25  # The weights of a passage's sentences, in order.
BM25_K1 = 1.2  # BM25's k1. Passages are of much the same length, so there is no length normalisation.
# A passage's coverage is the share of the question's terms that it has, with each term weighted by its rarity.
# A passage that has no embedding is shown only if it has at least this coverage.
MIN_COVERAGE = 0.45
UNSPOKEN_SHARE = 0.6  # The factor on the score of a slide or a title, which names a subject but explains little.
_SOFT_MAX_SHARPNESS = 10.0  # A passage's cosine is a soft maximum (log-sum-exp) of its sentences' cosines.
# The weight of the score by meaning, relative to the score by words. Both become z-scores before they are added.
_MEANING_WEIGHT = 1.5
_COVERAGE_WEIGHT = 0.25  # The evidence of a passage with an embedding is its cosine plus this times its coverage.
_MIN_EVIDENCE = 0.55  # A passage with less evidence than this is not shown.
_MIN_SHARE_OF_BEST = 0.5  # A passage is shown only if it has this share of the best one's score.
_MAX_HIT_SCORE = 0.49  # This ranks every passage below the hits that contain the query's own phrase.
MAX_PASSAGES = 10


@dataclass(frozen=True)
class Question:
    """A query that is to be answered with passages."""

    text: str  # The text that is embedded.
    terms: Terms  # The search terms, with misspellings corrected.
    defining_span: IntArray | None = None  # If the question asks what a term is, the span where the course defines it.
    needs_every_word: bool = False  # Whether a passage must have all of the terms, apart from stop words.

    @classmethod
    def of(cls, course: CourseText, typed: str, terms: Terms, needs_every_word: bool = False) -> "Question":
        """Make a question from the `typed` query and its `terms`, which are spelled as the course spells them.

        If respelling changed any term, `terms` are embedded in place of the typed text.
        """
        asked_about = term_asked_about(terms)
        span = course.defining_place(course.places(course.spacing_variants(asked_about))) if asked_about else None
        text = typed if list(terms) == terms_of(typed) else " ".join(terms)
        return cls(text, terms, span, needs_every_word)


def answers(text: CourseText, question: Question, open_model: OpenModel, limit: int = MAX_PASSAGES) -> list[Hit]:
    """Return the passages that best answer a question, or none if it is off the subject."""
    if not len(text.kinds) or not any(map(rarity, question.terms)):
        return []
    bm25, coverage, unit_rarities = _score_by_words(text, question.terms)
    unit_cosines = _cosines(text, question.text, open_model)
    has_vector = ~np.isnan(unit_cosines)
    scores = _standardised(bm25)
    evidence = coverage * _MIN_EVIDENCE / MIN_COVERAGE
    if has_vector.any():
        exponentials = np.exp(_SOFT_MAX_SHARPNESS * np.nan_to_num(unit_cosines))
        cosines = np.log(_sum_over_passages(text, exponentials)) / _SOFT_MAX_SHARPNESS
        by_meaning = scores.copy()  # A lecture with no vectors competes by its words.
        by_meaning[has_vector] = _standardised(cosines[has_vector])
        scores = scores + _MEANING_WEIGHT * by_meaning
        evidence = np.where(has_vector, cosines + _COVERAGE_WEIGHT * coverage, evidence)
    is_eligible = evidence >= _MIN_EVIDENCE - 1e-9
    if question.needs_every_word:
        is_eligible &= coverage > 1 - 1e-6
    # Shift the scores so that a typical passage has zero, and the best has at least 1. Their ratios then make sense.
    scores = scores - min(float(np.median(scores)), float(scores.max()) - 1)
    scores[text.kinds != Kind.SENTENCE] *= UNSPOKEN_SHARE
    unit_scores = np.where(has_vector, unit_cosines, unit_rarities)  # These choose the sentence that a hit quotes.
    if question.defining_span is not None:  # The definition comes first, and its own sentence is quoted.
        token = question.defining_span[0]
        unit = int(text.token_units[token])
        start = _start_of_explanation(text, unit, bool(text.token_cues[token] & DefinitionCue.IS_NAMED))
        unit_scores[unit] = np.inf
        scores[start] = scores.max() * 1.05
        is_eligible[start] = True
        evidence[start] = 1
    starts = _best_disjoint(text, np.where(is_eligible, scores, -np.inf), min(limit, MAX_PASSAGES))
    if not starts:
        return []
    # Hits are scaled to the best one's evidence, which, unlike a standardised score, is comparable between languages.
    scale = _MAX_HIT_SCORE * min(float(evidence[starts[0]]), 1) / float(scores[starts[0]])
    return [_hit(text, start, unit_scores, scale * float(scores[start]), question.terms) for start in starts]


class _WordScores(NamedTuple):
    bm25: FloatArray  # Each passage's BM25 score.
    coverage: FloatArray  # Each passage's coverage of the terms, from 0 to 1.
    unit_rarities: FloatArray  # For each unit, the summed rarity of the question's terms that it has.


def _score_by_words(text: CourseText, terms: Terms) -> _WordScores:
    """Score every passage by the question's terms. A term matches any word with its stem. Stop words are ignored."""
    rarities = {stem_of(lemma_of(term)): rarity(term) for term in terms if rarity(term)}
    scores, coverage, unit_rarities = np.zeros((3, len(text.kinds)))
    for stem, weight in rarities.items():
        units = [text.token_units[text.token_lemmas == lemma] for lemma in text.lemmas_by_stem.get(stem, ())]
        if units:
            counts = np.bincount(np.concatenate(units), minlength=len(text.kinds))
            frequencies = _sum_over_passages(text, counts)
            passage_count = np.count_nonzero(frequencies)
            idf = math.log(1 + (len(frequencies) - passage_count + 0.5) / (passage_count + 0.5))
            scores += idf * frequencies * (BM25_K1 + 1) / (frequencies + BM25_K1)
            coverage += (frequencies > 0) * weight / sum(rarities.values())
            unit_rarities += (counts > 0) * weight
    return _WordScores(scores, coverage, unit_rarities)


def _cosines(text: CourseText, question: str, open_model: OpenModel) -> FloatArray:
    """Return the cosine of each unit with the question, or NaN if its lecture has no usable embedding model."""
    models = {name: open_model(name) for name in {index.model for index in text.indexes} if name}
    question_vectors = {name: model.embed(question) for name, model in models.items() if model}
    cosines = np.full(len(text.kinds), np.nan)
    for number, index in enumerate(text.indexes):
        if index.model in question_vectors and len(question_vectors[index.model]) == index.vectors.shape[1]:
            units = slice(text.first_units[number], text.first_units[number + 1])
            cosines[units] = text.vectors[number] @ question_vectors[index.model]
    return cosines


def _sum_over_passages(text: CourseText, unit_values: FloatArray | IntArray) -> FloatArray:
    """Return the weighted sum of a value over the units of each passage."""
    totals: FloatArray = SENTENCE_WEIGHTS[0] * unit_values
    stretches = text.unit_stretches
    for ahead, weight in enumerate(SENTENCE_WEIGHTS[1:], 1):
        totals[:-ahead] += weight * unit_values[ahead:] * (stretches[ahead:] == stretches[:-ahead])
    return totals


def _standardised(scores: FloatArray) -> FloatArray:
    z_scores: FloatArray = (scores - scores.mean()) / max(float(scores.std()), 1e-9)
    return z_scores


def _start_of_explanation(text: CourseText, unit: int, is_named_there: bool) -> int:
    """Return the unit at which a definition starts. With "this is called X", that is the sentence before."""
    has_earlier = unit > 0 and text.unit_stretches[unit - 1] == text.unit_stretches[unit]
    return unit - 1 if is_named_there and has_earlier else unit


def _best_disjoint(text: CourseText, scores: FloatArray, limit: int) -> list[int]:
    """Return the first units of the best passages that do not overlap."""
    scores = scores.copy()
    starts: list[int] = []
    min_score = max(_MIN_SHARE_OF_BEST * float(scores.max()), 1e-9)
    while len(starts) < limit and scores[best := int(scores.argmax())] >= min_score:
        starts.append(best)
        overlapping = np.arange(
            max(best - len(SENTENCE_WEIGHTS) + 1, 0), min(best + len(SENTENCE_WEIGHTS), len(scores))
        )
        scores[overlapping[text.unit_stretches[overlapping] == text.unit_stretches[best]]] = -np.inf
    return starts


def _hit(text: CourseText, start: int, unit_scores: FloatArray, score: float, terms: Sequence[str]) -> Hit:
    """Return the hit for a passage. It quotes the passage up to one sentence after its best sentence."""
    lecture = int(text.unit_lectures[start])
    index = text.indexes[lecture]
    first_unit = start - int(text.first_units[lecture])
    unit_count = int((text.unit_stretches[start : start + len(SENTENCE_WEIGHTS)] == text.unit_stretches[start]).sum())
    best_unit = first_unit + int(unit_scores[start : start + unit_count].argmax())
    kind = Kind(index.kinds[first_unit])
    return Hit(
        lecture=text.ids[lecture],
        start=float(index.unit_times[first_unit, 0]),
        end=float(index.unit_times[first_unit + unit_count - 1, 1]),
        score=score,
        speaker=index.speakers[best_unit],
        phrase=" ".join(terms),
        before=" ".join(index.texts[first_unit:best_unit]),
        text=index.texts[best_unit],
        after=" ".join(index.texts[best_unit + 1 : min(best_unit + 2, first_unit + unit_count)]),
        by_words=0.0,
        by_sound=0.0,
        source="passage" if kind is Kind.SENTENCE else SOURCES[kind],
    )
