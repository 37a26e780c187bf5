"""Dividing a lecture into chapters, from what is said, the pauses and the slides together.

Dynamic programming finds the division whose chapters are most alike within, with a reward for each sign of a boundary
and a cost for a chapter of unusual length.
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
from pipeline.search.vocabulary import lemma_of, rarity, stem_of
from pipeline.slides.slide import Slide

# A usual chapter has FACTOR * words ** POWER words: one minute of a five-minute lecture, or five of an hour.
_USUAL_FACTOR, _USUAL_POWER = 0.87, 0.75
# A chapter costs this much times the squared logarithm of its length over the usual length.
_LENGTH_COST = 0.5
_CHAPTER_COST = 1.0
# A chapter's length must lie between these multiples of the usual length.
_SHORTEST, _LONGEST = 0.4, 4.0
_FEWEST_WORDS = 30
# Embeddings give this share of the likeness of two sentences, and their shared words give the rest.
_MEANING_SHARE = 0.5
# Rewards for a boundary before a sentence.
_NEW_SUBJECT, _SAME_SUBJECT, _PAUSE, _NEW_SLIDE, _NEW_HEADING = 0.6, -0.4, 0.5, 0.3, 1.2
_MOST_HEADING_WORDS = 7
_TELLING_WORD = 3.5  # A `rarity`, which is about that of the 3,000th word.
_LONG_PAUSE = 2.0  # Seconds beyond the speaker's usual pause, at which the reward is whole.
_SLIDE_LAG = 6.0  # Seconds between a change of slide and the start of a sentence.


def chapter_starts(utterances: Sequence[Utterance], vectors: np.ndarray, slides: Sequence[Slide]) -> list[int]:
    """Return the number of each chapter's first sentence. `vectors` are their embeddings, and may have no columns."""
    if not utterances:
        return []
    terms = [terms_of(utterance.text) for utterance in utterances]
    words_before = np.cumsum([0, *map(len, terms)])
    usual = max(_USUAL_FACTOR * words_before[-1] ** _USUAL_POWER, _FEWEST_WORDS)
    features = _features(terms, vectors)
    sums = np.vstack([np.zeros((1, features.shape[1]), np.float32), np.cumsum(features, axis=0)])
    rewards = _cue_rewards(terms) + _pause_rewards(utterances) + _slide_rewards(utterances, slides)
    rewards[0] = 0

    best, previous = np.zeros(len(terms) + 1), np.zeros(len(terms) + 1, int)
    for end in range(1, len(terms) + 1):
        earliest = min(int(np.searchsorted(words_before, words_before[end] - _LONGEST * usual)), end - 1)
        starts = np.arange(earliest, end)
        lengths = (words_before[end] - words_before[starts]).clip(1)
        # The squared length of the sum over the count is what k-means gains by giving a chapter its own mean.
        likeness = np.square(sums[end] - sums[starts]).sum(axis=1) / (end - starts)
        costs = _CHAPTER_COST + _LENGTH_COST * np.log(lengths / usual) ** 2
        costs += 100 * (lengths < max(_SHORTEST * usual, _FEWEST_WORDS))
        totals = best[starts] + likeness + rewards[starts] - costs
        best[end], previous[end] = totals.max(), starts[totals.argmax()]
    found = [int(previous[-1])]
    while found[-1]:
        found.append(int(previous[found[-1]]))
    return found[::-1]


def _features(terms: Sequence[Sequence[str]], vectors: np.ndarray) -> np.ndarray:
    """Return a row for each sentence, such that the product of two rows is their likeness."""
    bags = [dict.fromkeys(stem_of(lemma_of(term)) for term in sentence if rarity(term)) for sentence in terms]
    holders = Counter(stem for bag in bags for stem in bag)
    # A word of only one sentence shows no likeness. It gets no column, but counts in that sentence's length.
    columns = {stem: number for number, stem in enumerate(stem for stem, count in holders.items() if count > 1)}
    by_words = np.zeros((len(bags), len(columns)), np.float32)
    for row, bag in zip(by_words, bags, strict=True):
        weights = {stem: math.log(1 + len(bags) / holders[stem]) for stem in bag}
        norm = math.hypot(*weights.values())
        for stem in weights.keys() & columns.keys():
            row[columns[stem]] = weights[stem] / norm
    by_words -= by_words.mean(axis=0)
    if not vectors.size:
        return by_words
    by_meaning = vectors - vectors.mean(axis=0)
    by_meaning /= np.linalg.norm(by_meaning, axis=1, keepdims=True).clip(1e-6)
    return np.hstack([math.sqrt(1 - _MEANING_SHARE) * by_words, math.sqrt(_MEANING_SHARE) * by_meaning])


def _cue_rewards(terms: Sequence[Sequence[str]]) -> np.ndarray:
    def reward(text: str) -> float:
        if re.match(f"(?:{phrasing().new_subject}) ", text):
            return _NEW_SUBJECT
        return _SAME_SUBJECT if re.match(f"(?:{phrasing().same_subject}) ", text) else 0.0

    return np.array([reward(" ".join(sentence) + " ") for sentence in terms])


def _pause_rewards(utterances: Sequence[Utterance]) -> np.ndarray:
    pauses = np.array([0, *(after.start - before.end for before, after in pairwise(utterances))])
    return _PAUSE * ((pauses - np.median(pauses)) / _LONG_PAUSE).clip(0, 1)


def reads_as_heading(title: str) -> bool:
    """Tell whether a slide's title is a few plain words, and not a formula, a figure, a quotation or a question."""
    words = title.split()
    is_plain = all(letter.isalnum() or letter in " -–:,'’&/" for letter in title)
    return is_plain and 0 < len(words) <= _MOST_HEADING_WORDS and not any(word[0].isdigit() for word in words)


def _slide_rewards(utterances: Sequence[Utterance], slides: Sequence[Slide]) -> np.ndarray:
    """A slide counts for most if it has a new heading, and that has a word which is not an everyday one."""
    starts, rewards, earlier = np.array([one.start for one in utterances]), np.zeros(len(utterances)), set[str]()
    for slide in slides:
        nearest = int(np.abs(starts - slide.start).argmin())
        words = set(map(lemma_of, terms_of(slide.title))) if reads_as_heading(slide.title) else set()
        has_new_heading = max(map(rarity, words - earlier), default=0) >= _TELLING_WORD
        earlier = words or earlier
        if abs(starts[nearest] - slide.start) <= _SLIDE_LAG:
            rewards[nearest] = max(rewards[nearest], _NEW_HEADING if has_new_heading else _NEW_SLIDE)
    return rewards
