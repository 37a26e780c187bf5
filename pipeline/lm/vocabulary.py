"""Vocabulary selection: choosing the words that the decoder may write."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pipeline.language.current import frequency, language
from pipeline.lm.interpolation import unigram_probs
from pipeline.lm.model import END, START, NgramModel
from pipeline.storage.tsv import read_tsv, write_tsv

_MAX_LETTERS = 30
_PUBLISHED_MIN_COUNT = 5  # `published_vocabulary` takes a word that the articles use at least this often.
_UNLISTED_FREQUENCY = 1e-8  # This is about the frequency of wordfreq's rarest words.
# Every word of these components is included, even one that they use only once.
_ALWAYS_INCLUDED = ("corrected", "notes", "closest")

Vocabulary = dict[str, str]  # For each word, the name of the component that it came from.


def _is_word(word: str) -> bool:
    """Tell whether a token may enter the vocabulary. A short one that is not in the dictionary is usually a symbol."""
    dictionary = language().dictionary
    min_letters = 3 if dictionary else 1
    return word in dictionary or (min_letters <= len(word) <= _MAX_LETTERS and word not in (START, END))


def published_vocabulary(topic_counts: Mapping[str, int], general_words: list[str], size: int) -> Vocabulary:
    """Select a vocabulary by the method of Marquard (2012).

    It takes every word that is frequent in the lecture's articles, whose word counts are `topic_counts`. It then adds
    `general_words`, which are ordered commonest first, until there are `size` words.
    """
    vocabulary = {
        candidate: "topic"
        for candidate, count in topic_counts.items()
        if count >= _PUBLISHED_MIN_COUNT and _is_word(candidate)
    }
    for word in filter(_is_word, general_words):
        if len(vocabulary) >= size:
            break
        vocabulary.setdefault(word, "general")
    return vocabulary


def mixture_vocabulary(components: Mapping[str, NgramModel], weights: Mapping[str, float], size: int) -> Vocabulary:
    """Select the `size` top-ranked words, and every word of the components in `_ALWAYS_INCLUDED`.

    Words are ranked by their probability in the mixture times their frequency in the language. Among the words that the
    articles use once or twice, that frequency ranks a real word such as "vexation" above a footballer's surname.
    """
    probs = unigram_probs(components, weights)
    origins: Vocabulary = {}
    for name in reversed(list(weights)):
        origins.update(dict.fromkeys(components[name].words, name))
    words = list(probs)
    general_frequencies = np.array([frequency(word) for word in words]) + _UNLISTED_FREQUENCY
    chosen = [
        words[row] for row in np.argsort(-general_frequencies * list(probs.values()), kind="stable")[:size].tolist()
    ]
    chosen += [word for name in _ALWAYS_INCLUDED if name in weights for word in components[name].words]
    return {word: origins[word] for word in chosen if _is_word(word)}


def write_vocabulary(path: Path, vocabulary: Vocabulary) -> None:
    write_tsv(path, ("word", "source"), sorted(vocabulary.items()))


def read_vocabulary(path: Path) -> Vocabulary:
    return dict(read_tsv(path))
