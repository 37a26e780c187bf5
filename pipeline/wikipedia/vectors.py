"""The vectors of the articles that a crawl meets, fetched within a budget of downloads."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from pipeline.wikipedia.library import BATCH
from pipeline.wikipedia.similarity import Floats, VectorSpace, count_terms
from pipeline.wikipedia.sources.source import ArticleSource, canonical_title
from pipeline.wikipedia.wikitext.markup import rough_text


class ArticleVectors:
    """Article vectors by title. The space holds those of its training articles, and any other costs one download."""

    def __init__(self, space: VectorSpace, source: ArticleSource, budget: int) -> None:
        self.space = space
        self._source = source
        self._budget = budget
        self._row_of = {title: row for row, title in enumerate(space.titles)}
        self._fetched: dict[str, sparse.csr_matrix] = {}
        self._targets: dict[str, str | None] = {}  # The article that each fetched title led to, if any.

    def allow(self, downloads: int) -> None:
        """Raise the budget by this many downloads."""
        self._budget += downloads

    def is_new(self, name: str) -> bool:
        """Tell whether resolving a name would cost a download."""
        return (title := canonical_title(name)) not in self._row_of and title not in self._targets

    def resolve(self, names: Iterable[str]) -> dict[str, str]:
        """Fetch articles as far as the budget allows, and return the title that each name leads to after redirects.

        Names that have no article, or that the budget did not cover, are left out.
        """
        wanted = {name: canonical_title(name) for name in names}
        new = list(filter(self.is_new, dict.fromkeys(wanted.values())))[: self._budget]
        self._budget -= len(new)
        for start in range(0, len(new), BATCH):
            self._add(new[start : start + BATCH])
        targets = (
            (name, title if title in self._row_of else self._targets.get(title)) for name, title in wanted.items()
        )
        return {name: title for name, title in targets if title}

    def _add(self, titles: list[str]) -> None:
        """Fetch some articles, and compute their vectors."""
        by_title = self._source.fetch(titles)
        self._targets |= {title: by_title[title].title if title in by_title else None for title in titles}
        articles = [
            article
            for article in by_title.values()
            if article.title not in self._row_of and article.title not in self._fetched
        ]
        matrix = self.space.tfidf(
            count_terms(f"{article.title} {rough_text(article.wikitext)}") for article in articles
        )
        self._fetched |= {article.title: matrix[row] for row, article in enumerate(articles)}

    def tfidf(self, titles: list[str]) -> sparse.csr_matrix:
        """Return the TF-IDF rows, in order, of titles that `resolve` has returned."""
        in_space = [index for index, title in enumerate(titles) if title in self._row_of]
        fetched = [index for index, title in enumerate(titles) if title not in self._row_of]
        blocks = [self.space.article_tfidf[[self._row_of[titles[index]] for index in in_space]]]
        stacked = sparse.vstack(blocks + [self._fetched[titles[index]] for index in fetched], format="csr")
        return stacked[np.argsort(np.array(in_space + fetched, int))]

    def topics(self, titles: list[str]) -> Floats:
        """Return the LSI vectors, in order, of titles that `resolve` has returned."""
        rows = np.array([self._row_of.get(title, -1) for title in titles], int)
        result: Floats = self.space.article_topics[rows]
        if others := [title for title in titles if title not in self._row_of]:
            result[rows < 0] = self.space.topics(self.tfidf(others))
        return result
