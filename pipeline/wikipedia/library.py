"""Reading articles as normalised sentences: from the broad sample if it has them, and otherwise from the source.

The broad sample is a prepared set of articles on all subjects. To condition an article is to reduce its wikitext to
sentences, links and pronunciations.
"""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pipeline.progress import tracked
from pipeline.storage import database
from pipeline.wikipedia.sources.source import Article, ArticleSource
from pipeline.wikipedia.wikitext.conditioning import Conditioned, condition

BATCH = 50  # Articles are fetched this many at a time.


def fetch_in_batches(source: ArticleSource, titles: Sequence[str]) -> Iterator[Article]:
    """Yield the articles with these titles, in order, without the missing ones."""
    for start in range(0, len(titles), BATCH):
        batch = titles[start : start + BATCH]
        articles = source.fetch(batch)
        yield from (articles[title] for title in batch if title in articles)


def write_sample(source: ArticleSource, titles: Sequence[str], path: Path) -> None:
    """Fetch and condition some articles, and store them as one part of the broad sample."""
    with database.create(path, "CREATE TABLE articles(title TEXT PRIMARY KEY, json BLOB);") as sample:
        for article in tracked(fetch_in_batches(source, titles), "articles conditioned", len(titles)):
            packed = zlib.compress(condition(article.title, article.wikitext).to_json().encode(), 1)
            sample.execute("INSERT OR IGNORE INTO articles VALUES (?, ?)", (article.title, packed))


def read_sample(paths: Iterable[Path]) -> Iterator[Conditioned]:
    """Yield every article in the parts of the broad sample."""
    for path in paths:
        for (packed,) in database.open_finished(path).execute("SELECT json FROM articles"):
            yield Conditioned.from_json(zlib.decompress(packed))


class Library:
    """Conditioned articles by title. Those of the broad sample need no fetching or parsing."""

    def __init__(self, source: ArticleSource, sample: Iterable[Path]) -> None:
        self.source = source
        self._sample = [database.open_finished(path) for path in sample]

    def read(self, titles: Iterable[str]) -> Iterator[tuple[str, Conditioned]]:
        """Yield each title with the article that it leads to, in order, without the missing ones."""
        wanted = list(titles)
        for start in range(0, len(wanted), BATCH):
            batch = {title: self._sampled(title) for title in wanted[start : start + BATCH]}
            fetched = self.source.fetch([title for title, article in batch.items() if not article])
            for title, article in batch.items():
                if article:
                    yield title, article
                elif raw := fetched.get(title):
                    yield title, self._sampled(raw.title) or condition(raw.title, raw.wikitext)

    def _sampled(self, title: str) -> Conditioned | None:
        for part in self._sample:
            if row := part.execute("SELECT json FROM articles WHERE title = ?", (title,)).fetchone():
                return Conditioned.from_json(zlib.decompress(row[0]))
        return None


def sentences_of(sample: Iterable[Conditioned], max_words: int) -> Iterator[str]:
    """Yield the sentences of one whole article after another, until at least `max_words` words have been yielded."""
    for article in sample:
        yield from article.sentences
        max_words -= article.words
        if max_words <= 0:
            return
