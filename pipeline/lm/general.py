"""The language models that do not depend on a lecture: one of Wikipedia in general, and one of a word list."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from pipeline.errors import SourceError
from pipeline.language.current import language, normalise
from pipeline.lm.estimation import Corpus, estimate
from pipeline.lm.model import END, START, NgramModel, Ngrams, normalised
from pipeline.progress import log
from pipeline.storage.tsv import read_tsv, write_tsv

_WORD_LIST_SIZE = 100_000
_SENTENCE_END_PROB = 0.07
_SMALL_CORPUS_TOKENS = 5_000_000  # A smaller corpus keeps every n-gram. A larger one drops the rarest.


def word_list_model() -> NgramModel:
    """Return a unigram model of the language's word frequencies, for use where there is no better model."""
    frequencies = language().frequencies
    listed = (word for word in frequencies.commonest(_WORD_LIST_SIZE) if normalise(word) == [word])
    probs = {START: 0, END: _SENTENCE_END_PROB} | {word: frequencies.of(word) for word in listed}
    words, no_ngrams = sorted(probs), Ngrams.of(np.zeros(0, np.int64), np.zeros(0))
    return normalised(words, np.array([probs[word] for word in words]), no_ngrams, no_ngrams)


def write_general(sentences: Iterable[str], folder: Path, source_name: str) -> None:
    """Estimate the general model from Wikipedia's sentences, and write it and its word counts into `folder`."""
    corpus = Corpus.of(sentences)
    if not len(corpus.tokens):
        name = language().name
        raise SourceError(f"{source_name} holds no {name} sentences. Use a Wikipedia in {name}, or another --language.")
    counts = corpus.counts()
    log.info("  estimating from %s words", f"{sum(counts.values()):,}")
    ranked = sorted(counts, key=lambda word: (-counts[word], word))
    write_tsv(folder / "counts.tsv", (), ((word, counts[word]) for word in ranked))
    if len(corpus.tokens) < _SMALL_CORPUS_TOKENS:
        model = estimate(corpus)
    else:
        model = estimate(corpus, min_bigram_count=2, min_trigram_count=3)
        model = model.with_vocabulary([word for word in model.words if counts.get(word, 2) >= 2])
    model.save(folder / "model.npz")


def write_without_wikipedia(folder: Path) -> None:
    """Write the files of `write_general` from the language's word list instead, with no word counts."""
    write_tsv(folder / "counts.tsv", (), ())
    word_list_model().save(folder / "model.npz")


def commonest_words(folder: Path) -> list[str]:
    """Return the words of the general model's corpus, commonest first."""
    return [word for word, _ in read_tsv(folder / "counts.tsv", has_header=False)]
