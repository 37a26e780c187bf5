"""Vectors of the articles that a crawl meets, within a budget of downloads."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from pipeline.wikipedia.library import BATCH
from pipeline.wikipedia.similarity import VectorSpace, count_terms
from pipeline.wikipedia.sources.source import ArticleSource, canonical_title
from pipeline.wikipedia.wikitext.markup import rough_text


class ArticleVectors:
    """The space's own articles cost nothing; every other one uses up some of the budget."""

    def __init__(self, space: VectorSpace, source: ArticleSource, budget: int) -> None:
        self.space = space
        self._source = source
        self._budget = budget
        self._row_of = {title: row for row, title in enumerate(space.titles)}
        self._fetched: dict[str, sparse.csr_matrix] = {}
        self._targets: dict[str, str | None] = {}

    def allow(self, downloads: int) -> None:
        self._budget += downloads

    def is_new(self, name: str) -> bool:
        """Tell whether resolving a name would cost a download."""
        return (title := canonical_title(name)) not in self._row_of and title not in self._targets

    def resolve(self, names: Iterable[str]) -> dict[str, str]:
        """The title that each name leads to, for those that now have a vector."""
        wanted = {name: canonical_title(name) for name in names}
        new = list(filter(self.is_new, dict.fromkeys(wanted.values())))[: self._budget]
        self._budget -= len(new)
        for start in range(0, len(new), BATCH):
            self._add(new[start : start + BATCH])
        targets = ((name, t if t in self._row_of else self._targets.get(t)) for name, t in wanted.items())
        return {name: title for name, title in targets if title}

    def _add(self, titles: list[str]) -> None:
        found = self._source.fetch(titles)
        self._targets |= {title: found[title].title if title in found else None for title in titles}
        articles = [a for a in found.values() if a.title not in self._row_of and a.title not in self._fetched]
        matrix = self.space.tfidf(count_terms(f"{a.title} {rough_text(a.wikitext)}") for a in articles)
        self._fetched |= {article.title: matrix[row] for row, article in enumerate(articles)}

    def tfidf(self, titles: list[str]) -> sparse.csr_matrix:
        """Rows for titles that `resolve` has returned."""
        own = [i for i, title in enumerate(titles) if title in self._row_of]
        others = [i for i, title in enumerate(titles) if title not in self._row_of]
        blocks = [self.space.article_tfidf[[self._row_of[titles[i]] for i in own]]]
        stacked = sparse.vstack(blocks + [self._fetched[titles[i]] for i in others], format="csr")
        return stacked[np.argsort(np.array(own + others, int))]

    def topics(self, titles: list[str]) -> np.ndarray:
        rows = np.array([self._row_of.get(title, -1) for title in titles], int)
        result = self.space.article_topics[rows]
        if others := [title for title in titles if title not in self._row_of]:
            result[rows < 0] = self.space.topics(self.tfidf(others))
        return result
