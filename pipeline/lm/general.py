"""The model of Wikipedia at large."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pipeline.errors import SourceError
from pipeline.lm.estimation import Corpus, estimate
from pipeline.progress import log
from pipeline.text.conditioning import Conditioned
from pipeline.tsv import read_tsv, write_tsv

_SMALL_CORPUS = 5_000_000  # Words. Below this, every n-gram is worth its room.


def write_general(sample: Iterable[Conditioned], max_words: int, folder: Path, source_name: str) -> None:
    corpus = Corpus.of(_sentences(sample, max_words))
    if not len(corpus.tokens):
        raise SourceError(f"{source_name} holds no English sentences. Use an English Wikipedia source.")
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


def commonest_words(folder: Path) -> list[str]:
    return [word for word, _ in read_tsv(folder / "counts.tsv", has_header=False)]


def _sentences(sample: Iterable[Conditioned], max_words: int) -> Iterator[str]:
    for article in sample:
        yield from article.sentences
        max_words -= article.words
        if max_words <= 0:
            return
