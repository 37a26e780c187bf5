"""Vocabulary selection: the words that the decoder may write."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pipeline.language.current import frequency, language
from pipeline.lm.interpolation import unigram_probs
from pipeline.lm.model import END, START, Model
from pipeline.storage.tsv import read_tsv, write_tsv

_MAX_LETTERS = 30
_PUBLISHED_MIN_COUNT = 5
_UNLISTED_FREQUENCY = 1e-8  # About that of wordfreq's rarest words.
# The lecture's own texts and its closest articles bring in even a word that they use once.
_ALWAYS_ADMITTED = ("corrected", "notes", "closest")

Vocabulary = dict[str, str]  # Each word, and the text that brought it in.


def _is_word(word: str) -> bool:
    """A short word that a dictionary lacks is mostly a symbol."""
    known = language().dictionary
    shortest = 3 if known else 1
    return word in known or (shortest <= len(word) <= _MAX_LETTERS and word not in (START, END))


def published_vocabulary(topic_counts: Mapping[str, int], general_words: list[str], size: int) -> Vocabulary:
    """The crawl's frequent words, filled up with `general_words`, which come commonest first."""
    vocabulary = {w: "topic" for w, n in topic_counts.items() if n >= _PUBLISHED_MIN_COUNT and _is_word(w)}
    for word in filter(_is_word, general_words):
        if len(vocabulary) >= size:
            break
        vocabulary.setdefault(word, "general")
    return vocabulary


def mixture_vocabulary(components: Mapping[str, Model], weights: Mapping[str, float], size: int) -> Vocabulary:
    """The `size` words likeliest both in the mixture and at large, and those of the texts nearest the lecture.

    Of the words that articles use once or twice, frequency at large tells "vexation" from a footballer's surname.
    """
    probs = unigram_probs(components, weights)
    origins: Vocabulary = {}
    for name in reversed(list(weights)):
        origins.update(dict.fromkeys(components[name].words, name))
    words = list(probs)
    at_large = np.array([frequency(word) for word in words]) + _UNLISTED_FREQUENCY
    chosen = [words[row] for row in np.argsort(-at_large * list(probs.values()), kind="stable")[:size].tolist()]
    chosen += [word for name in _ALWAYS_ADMITTED if name in weights for word in components[name].words]
    return {word: origins[word] for word in chosen if _is_word(word)}


def write_vocabulary(path: Path, vocabulary: Vocabulary) -> None:
    write_tsv(path, ("word", "source"), sorted(vocabulary.items()))


def read_vocabulary(path: Path) -> Vocabulary:
    return dict(read_tsv(path))
