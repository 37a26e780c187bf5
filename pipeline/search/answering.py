"""Ranking a course's passages for a question, by their words (BM25) and by their meaning (sentence embeddings).

A passage starts at every sentence, and takes in the next few with falling weights. So the best passage is the one that
starts where the answer does. A slide or a title is a passage by itself.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.language.search_terms import terms_of
from pipeline.recognition.transformer.bert import Bert
from pipeline.search.course_text import SOURCES, CourseText, Terms
from pipeline.search.hit import Hit
from pipeline.search.query import term_asked_about
from pipeline.search.text_index import Cue, Kind
from pipeline.search.vocabulary import lemma_of, rarity, stem_of

OpenModel = Callable[[str], Bert | None]  # By its name. None if it is not at hand.

SENTENCE_WEIGHTS = 1.0, 1.0, 0.5, 0.25
SATURATION = 1.2  # BM25's k1. Passages are of much the same length, so it is not corrected for.
LEAST_COVERAGE = 0.45  # The share of a question's telling words, by rarity, that a passage needs if words alone judge.
UNSPOKEN_SHARE = 0.6  # What is left of the score of a slide or a title, which names a subject but explains little.
_SHARPNESS = 10.0  # Of the soft maximum over the cosines of a passage's sentences.
_MEANING_WEIGHT = 1.5  # Beside 1 for the words. Both scores are standardised first.
_COVERAGE_WEIGHT, _LEAST_EVIDENCE = 0.25, 0.55  # A passage needs that much of its cosine plus its weighted coverage.
_MOST_BEHIND = 0.5  # A passage is shown only with this share of the best one's score.
_HIGHEST_SCORE = 0.49  # Under that of any place that has the phrase itself.
MOST_PASSAGES = 10


@dataclass(frozen=True)
class Question:
    text: str
    terms: Terms  # With misspellings put right.
    defined_at: np.ndarray | None = None  # If it asks what a term is: the positions where that is explained.
    needs_every_word: bool = False

    @classmethod
    def of(cls, course: CourseText, typed: str, terms: Terms, needs_every_word: bool = False) -> "Question":
        """`terms` are those of the query as the course has them. If they are not as typed, they are embedded."""
        asked_about = term_asked_about(terms)
        defined_at = course.defining_place(course.places(course.spacings(asked_about))) if asked_about else None
        return cls(typed if list(terms) == terms_of(typed) else " ".join(terms), terms, defined_at, needs_every_word)


def answers(text: CourseText, question: Question, open_model: OpenModel, limit: int = MOST_PASSAGES) -> list[Hit]:
    """Return the passages that best answer a question, or none if it is off the subject."""
    if not len(text.kinds) or not any(map(rarity, question.terms)):
        return []
    by_words, coverage, unit_matches = _by_words(text, question.terms)
    unit_cosines = _cosines(text, question.text, open_model)
    has_vector = ~np.isnan(unit_cosines)
    scores, evidence = _standardised(by_words), coverage * _LEAST_EVIDENCE / LEAST_COVERAGE
    if has_vector.any():
        cosines = np.log(_over_passages(text, np.exp(_SHARPNESS * np.nan_to_num(unit_cosines)))) / _SHARPNESS
        by_meaning = scores.copy()  # A lecture with no vectors competes by its words.
        by_meaning[has_vector] = _standardised(cosines[has_vector])
        scores = scores + _MEANING_WEIGHT * by_meaning
        evidence = np.where(has_vector, cosines + _COVERAGE_WEIGHT * coverage, evidence)
    is_fit = (evidence >= _LEAST_EVIDENCE - 1e-9) & (coverage > 1 - 1e-6 if question.needs_every_word else True)
    scores = scores - min(float(np.median(scores)), float(scores.max()) - 1)
    scores[text.kinds != Kind.SENTENCE] *= UNSPOKEN_SHARE
    unit_matches = np.where(has_vector, unit_cosines, unit_matches)
    if question.defined_at is not None:
        unit = int(text.token_units[question.defined_at[0]])
        start = _start_of_explanation(text, unit, bool(text.token_cues[question.defined_at[0]] & Cue.IS_NAMED))
        scores[start], is_fit[start], unit_matches[unit] = scores.max() * 1.05, True, np.inf
        evidence[start] = 1
    starts = _best_apart(text, np.where(is_fit, scores, -np.inf), min(limit, MOST_PASSAGES))
    if not starts:
        return []
    # The evidence, unlike a standardised score, can be compared between courses and languages.
    scale = _HIGHEST_SCORE * min(float(evidence[starts[0]]), 1) / float(scores[starts[0]])
    return [_hit(text, start, unit_matches, scale * float(scores[start]), question.terms) for start in starts]


def _by_words(text: CourseText, terms: Terms) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each passage's BM25 score and its coverage of the terms, and the rarity of the terms in each unit."""
    rarities = {stem_of(lemma_of(term)): rarity(term) for term in terms if rarity(term)}
    scores, coverage, in_units = np.zeros((3, len(text.kinds)))
    for stem, weight in rarities.items():
        units = [text.token_units[text.token_lemmas == lemma] for lemma in text.lemmas_by_stem.get(stem, ())]
        if units:
            counts = np.bincount(np.concatenate(units), minlength=len(text.kinds))
            frequencies = _over_passages(text, counts)
            holders = np.count_nonzero(frequencies)
            idf = math.log(1 + (len(frequencies) - holders + 0.5) / (holders + 0.5))
            scores += idf * frequencies * (SATURATION + 1) / (frequencies + SATURATION)
            coverage += (frequencies > 0) * weight / sum(rarities.values())
            in_units += (counts > 0) * weight
    return scores, coverage, in_units


def _cosines(text: CourseText, question: str, open_model: OpenModel) -> np.ndarray:
    """Return the cosine of each unit with the question, or NaN where the lecture's model is missing."""
    models = {name: open_model(name) for name in {index.model for index in text.indexes} if name}
    asked = {name: model.embed(question) for name, model in models.items() if model}
    cosines = np.full(len(text.kinds), np.nan)
    for number, index in enumerate(text.indexes):
        if index.model in asked and len(asked[index.model]) == index.vectors.shape[1]:
            cosines[text.first_units[number] : text.first_units[number + 1]] = text.vectors[number] @ asked[index.model]
    return cosines


def _over_passages(text: CourseText, of_units: np.ndarray) -> np.ndarray:
    """Return the weighted sum of a value over the units of each passage."""
    totals, stretches = SENTENCE_WEIGHTS[0] * of_units, text.unit_stretches
    for ahead, weight in enumerate(SENTENCE_WEIGHTS[1:], 1):
        totals[:-ahead] += weight * of_units[ahead:] * (stretches[ahead:] == stretches[:-ahead])
    return totals


def _standardised(scores: np.ndarray) -> np.ndarray:
    return (scores - scores.mean()) / max(float(scores.std()), 1e-9)


def _start_of_explanation(text: CourseText, unit: int, is_named_there: bool) -> int:
    """A speaker who says "this is called X" has explained X in the sentence before."""
    has_earlier = unit > 0 and text.unit_stretches[unit - 1] == text.unit_stretches[unit]
    return unit - 1 if is_named_there and has_earlier else unit


def _best_apart(text: CourseText, scores: np.ndarray, limit: int) -> list[int]:
    """Return the first units of the best passages that do not overlap."""
    scores, starts = scores.copy(), list[int]()
    least = max(_MOST_BEHIND * float(scores.max()), 1e-9)
    while len(starts) < limit and scores[best := int(scores.argmax())] >= least:
        starts.append(best)
        near = np.arange(max(best - len(SENTENCE_WEIGHTS) + 1, 0), min(best + len(SENTENCE_WEIGHTS), len(scores)))
        scores[near[text.unit_stretches[near] == text.unit_stretches[best]]] = -np.inf
    return starts


def _hit(text: CourseText, start: int, unit_matches: np.ndarray, score: float, terms: Sequence[str]) -> Hit:
    """Quote the passage's best sentence, with those before it and one after."""
    lecture = int(text.unit_lectures[start])
    index, first = text.indexes[lecture], start - int(text.first_units[lecture])
    count = int((text.unit_stretches[start : start + len(SENTENCE_WEIGHTS)] == text.unit_stretches[start]).sum())
    best, kind = first + int(unit_matches[start : start + count].argmax()), Kind(index.kinds[first])
    return Hit(
        lecture=text.ids[lecture],
        start=float(index.unit_times[first, 0]),
        end=float(index.unit_times[first + count - 1, 1]),
        score=score,
        speaker=index.speakers[best],
        phrase=" ".join(terms),
        before=" ".join(index.texts[first:best]),
        text=index.texts[best],
        after=" ".join(index.texts[best + 1 : min(best + 2, first + count)]),
        by_words=0.0,
        by_sound=0.0,
        source="passage" if kind is Kind.SENTENCE else SOURCES[kind],
    )
