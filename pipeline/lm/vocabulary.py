"""Which words the decoder may say."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pipeline.lexicon.dictionary import stock_dictionary
from pipeline.lm.interpolation import unigram_probs
from pipeline.lm.model import END, START, Model
from pipeline.text.ranks import frequencies
from pipeline.tsv import read_tsv, write_tsv

_MAX_LETTERS = 30
_PUBLISHED_MIN_COUNT = 5
_UNLISTED_FREQUENCY = 1e-8  # About that of wordfreq's rarest words.
# The lecture's own texts and its closest articles bring in even a word that they use once.
_ALWAYS_ADMITTED = ("corrected", "notes", "closest")

Vocabulary = dict[str, str]  # Each word, and the text that brought it in.


def _is_word(word: str) -> bool:
    return word in stock_dictionary() or (3 <= len(word) <= _MAX_LETTERS and word not in (START, END))


def published_vocabulary(topic_counts: Mapping[str, int], general_words: list[str], size: int) -> Vocabulary:
    """The crawl's frequent words, filled up with `general_words`, which come commonest first."""
    vocabulary = {w: "topic" for w, n in topic_counts.items() if n >= _PUBLISHED_MIN_COUNT and _is_word(w)}
    for word in filter(_is_word, general_words):
        if len(vocabulary) >= size:
            break
        vocabulary.setdefault(word, "general")
    return vocabulary


def mixture_vocabulary(components: Mapping[str, Model], weights: Mapping[str, float], size: int) -> Vocabulary:
    """The `size` words likeliest both in the mixture and in English, and those of the texts nearest the lecture.

    Of the words that articles use once or twice, English at large tells "vexation" from a footballer's surname.
    """
    probs, english = unigram_probs(components, weights), frequencies()
    origins: Vocabulary = {}
    for name in reversed(list(weights)):
        origins.update(dict.fromkeys(components[name].words, name))
    words = list(probs)
    in_english = np.array([english.get(word, 0) for word in words]) + _UNLISTED_FREQUENCY
    chosen = [words[row] for row in np.argsort(-in_english * list(probs.values()), kind="stable")[:size].tolist()]
    chosen += [word for name in _ALWAYS_ADMITTED if name in weights for word in components[name].words]
    return {word: origins[word] for word in chosen if _is_word(word)}


def write_vocabulary(path: Path, vocabulary: Vocabulary) -> None:
    write_tsv(path, ("word", "source"), sorted(vocabulary.items()))


def read_vocabulary(path: Path) -> Vocabulary:
    return dict(read_tsv(path))
