"""Dividing a lecture into chapters, from what is said, the pauses and the slides together.

Dynamic programming finds the division whose chapters are each most coherent, with a reward for each sign of a
boundary, such as a pause or a new slide, and a cost for a chapter of unusual length.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pipeline.digest.utterances import Utterance
from pipeline.language.phrasing import phrasing
from pipeline.language.search_terms import terms_of
from pipeline.search.arrays import FloatArray
from pipeline.search.vocabulary import lemma_of, rarity, stem_of
from pipeline.slides.slide import Slide

# In a lecture of n words, a usual chapter has _USUAL_FACTOR * n ** _USUAL_POWER words. That is about one minute of a
# five-minute lecture, or five minutes of an hour.
_USUAL_FACTOR = 0.87
_USUAL_POWER = 0.75
_CHAPTER_COST = 1.0
_LENGTH_COST = 0.5  # A chapter also costs this much times log(length / usual length) squared.
# A chapter's length should lie between these multiples of the usual length.
_MIN_LENGTH_RATIO = 0.4
_MAX_LENGTH_RATIO = 4.0
_MIN_CHAPTER_WORDS = 30
_TOO_SHORT_COST = 100  # This is finite, so that a very short lecture still gets one chapter.
# Embeddings give this share of the similarity of two sentences, and their shared words give the rest.
_MEANING_SHARE = 0.5

# These are the rewards for a boundary before a sentence.
_NEW_SUBJECT_REWARD = 0.6  # The sentence opens with words such as "now let's".
_SAME_SUBJECT_REWARD = -0.4  # The sentence opens with a word such as "because".
_PAUSE_REWARD = 0.5
_NEW_SLIDE_REWARD = 0.3
_NEW_HEADING_REWARD = 1.2

_LONG_PAUSE_SECONDS = 2.0  # A pause earns the whole reward if it is this much longer than the lecture's median pause.
_MAX_SLIDE_LAG_SECONDS = 6.0  # A change of slide counts only if a sentence starts within this time of it.
_MAX_HEADING_WORDS = 7
_MIN_HEADING_RARITY = 3.5  # A heading is new only if it adds a word of at least this `rarity` (a rank of about 3,300).


def chapter_starts(utterances: Sequence[Utterance], vectors: FloatArray, slides: Sequence[Slide]) -> list[int]:
    """Return the index of each chapter's first sentence. `vectors` are the sentences' embeddings, and may be empty."""
    if not utterances:
        return []
    terms = [terms_of(utterance.text) for utterance in utterances]
    words_before = np.cumsum([0, *map(len, terms)])
    usual_length = max(_USUAL_FACTOR * words_before[-1] ** _USUAL_POWER, _MIN_CHAPTER_WORDS)
    features = _features(terms, vectors)
    cumulative_features = np.vstack([np.zeros((1, features.shape[1]), np.float32), np.cumsum(features, axis=0)])
    rewards = _opening_rewards(terms) + _pause_rewards(utterances) + _slide_rewards(utterances, slides)
    rewards[0] = 0

    # Item n of these arrays is for the best division of the first n sentences: its score, and its last chapter's start.
    best_scores = np.zeros(len(terms) + 1)
    last_starts = np.zeros(len(terms) + 1, int)
    for end in range(1, len(terms) + 1):
        earliest = min(
            int(np.searchsorted(words_before, words_before[end] - _MAX_LENGTH_RATIO * usual_length)), end - 1
        )
        starts = np.arange(earliest, end)
        lengths = (words_before[end] - words_before[starts]).clip(1)
        # As in k-means, coherence is the fall in squared error when the chapter's sentences get a mean of their own.
        # That equals the squared norm of the sum of their features, divided by the number of sentences.
        coherence = np.square(cumulative_features[end] - cumulative_features[starts]).sum(axis=1) / (end - starts)
        costs = _CHAPTER_COST + _LENGTH_COST * np.log(lengths / usual_length) ** 2
        costs += _TOO_SHORT_COST * (lengths < max(_MIN_LENGTH_RATIO * usual_length, _MIN_CHAPTER_WORDS))
        totals = best_scores[starts] + coherence + rewards[starts] - costs
        best_scores[end] = totals.max()
        last_starts[end] = starts[totals.argmax()]
    boundaries = [int(last_starts[-1])]
    while boundaries[-1]:
        boundaries.append(int(last_starts[boundaries[-1]]))
    return boundaries[::-1]


def _features(terms: Sequence[Sequence[str]], vectors: FloatArray) -> FloatArray:
    """Return a row for each sentence, such that the dot product of two rows is their similarity."""
    sentence_stems = [dict.fromkeys(stem_of(lemma_of(term)) for term in sentence if rarity(term)) for sentence in terms]
    sentence_counts = Counter(stem for stems in sentence_stems for stem in stems)
    # A stem that is in only one sentence adds no similarity. It gets no column, but counts in that sentence's norm.
    columns = {stem: number for number, stem in enumerate(stem for stem, count in sentence_counts.items() if count > 1)}
    by_words = np.zeros((len(sentence_stems), len(columns)), np.float32)
    for row, stems in zip(by_words, sentence_stems, strict=True):
        weights = {stem: math.log(1 + len(sentence_stems) / sentence_counts[stem]) for stem in stems}
        norm = math.hypot(*weights.values())
        for stem in weights.keys() & columns.keys():
            row[columns[stem]] = weights[stem] / norm
    by_words -= by_words.mean(axis=0)
    if not vectors.size:
        return by_words
    by_meaning = vectors - vectors.mean(axis=0)
    by_meaning /= np.linalg.norm(by_meaning, axis=1, keepdims=True).clip(1e-6)
    return np.hstack([math.sqrt(1 - _MEANING_SHARE) * by_words, math.sqrt(_MEANING_SHARE) * by_meaning])


def _opening_rewards(terms: Sequence[Sequence[str]]) -> FloatArray:
    """Return each sentence's reward for opening with words that change the subject, or that continue it."""

    def reward(text: str) -> float:
        if re.match(f"(?:{phrasing().new_subject}) ", text):
            return _NEW_SUBJECT_REWARD
        return _SAME_SUBJECT_REWARD if re.match(f"(?:{phrasing().same_subject}) ", text) else 0.0

    return np.array([reward(" ".join(sentence) + " ") for sentence in terms])


def _pause_rewards(utterances: Sequence[Utterance]) -> FloatArray:
    """Return each sentence's reward for following a longer pause than usual."""
    pauses = np.array([0, *(after.start - before.end for before, after in pairwise(utterances))])
    rewards: FloatArray = _PAUSE_REWARD * ((pauses - np.median(pauses)) / _LONG_PAUSE_SECONDS).clip(0, 1)
    return rewards


def reads_as_heading(title: str) -> bool:
    """Tell whether a slide's title is a few plain words, and not a formula, a figure, a quotation or a question."""
    words = title.split()
    is_plain = all(letter.isalnum() or letter in " -–:,'’&/" for letter in title)
    return is_plain and 0 < len(words) <= _MAX_HEADING_WORDS and not any(word[0].isdigit() for word in words)


def _slide_rewards(utterances: Sequence[Utterance], slides: Sequence[Slide]) -> FloatArray:
    """Return each sentence's reward for starting at a change of slide.

    The reward is greater if the slide's heading has an uncommon word that the previous heading lacked.
    """
    starts = np.array([utterance.start for utterance in utterances])
    rewards = np.zeros(len(utterances))
    previous_heading: set[str] = set()
    for slide in slides:
        nearest = int(np.abs(starts - slide.start).argmin())
        heading = set(map(lemma_of, terms_of(slide.title))) if reads_as_heading(slide.title) else set()
        has_new_heading = max(map(rarity, heading - previous_heading), default=0) >= _MIN_HEADING_RARITY
        previous_heading = heading or previous_heading
        if abs(starts[nearest] - slide.start) <= _MAX_SLIDE_LAG_SECONDS:
            rewards[nearest] = max(rewards[nearest], _NEW_HEADING_REWARD if has_new_heading else _NEW_SLIDE_REWARD)
    return rewards
