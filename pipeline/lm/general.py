"""The models that know nothing of a lecture: of Wikipedia at large, and of a word list."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from pipeline.errors import SourceError
from pipeline.language.current import language, normalise
from pipeline.lm.estimation import Corpus, estimate
from pipeline.lm.model import END, START, Model, Ngrams, normalised
from pipeline.progress import log
from pipeline.storage.tsv import read_tsv, write_tsv

_LISTED_WORDS = 100_000
_SENTENCE_END = 0.07  # Its share of all words.
_SMALL_CORPUS = 5_000_000  # Words. Below this, every n-gram is worth its room.


def word_list_model() -> Model:
    """Unigrams alone, from the language's word frequencies. It stands in where there is no better model."""
    frequencies = language().frequencies
    listed = (word for word in frequencies.commonest(_LISTED_WORDS) if normalise(word) == [word])
    probs = {START: 0, END: _SENTENCE_END} | {word: frequencies.of(word) for word in listed}
    words, none = sorted(probs), Ngrams.of(np.zeros(0, np.int64), np.zeros(0))
    return normalised(words, np.array([probs[word] for word in words]), none, none)


def write_general(sentences: Iterable[str], folder: Path, source_name: str) -> None:
    corpus = Corpus.of(sentences)
    if not len(corpus.tokens):
        name = language().name
        raise SourceError(f"{source_name} holds no {name} sentences. Use a Wikipedia in {name}, or another --language.")
    counts = corpus.counts()
    log.info("  estimating from %s words", f"{sum(counts.values()):,}")
    ranked = sorted(counts, key=lambda word: (-counts[word], word))
    write_tsv(folder / "counts.tsv", (), ((word, counts[word]) for word in ranked))
    if len(corpus.tokens) < _SMALL_CORPUS:
        model = estimate(corpus)
    else:
        model = estimate(corpus, min_bigram_count=2, min_trigram_count=3)
        model = model.over([word for word in model.words if counts.get(word, 2) >= 2])
    model.save(folder / "model.npz")


def write_without_wikipedia(folder: Path) -> None:
    write_tsv(folder / "counts.tsv", (), ())
    word_list_model().save(folder / "model.npz")


def commonest_words(folder: Path) -> list[str]:
    return [word for word, _ in read_tsv(folder / "counts.tsv", has_header=False)]
