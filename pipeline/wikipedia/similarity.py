"""TF-IDF and LSI vectors of texts. gensim trains them; using them needs only NumPy."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path

import numpy as np
from scipy import sparse

from pipeline.language.current import language, pattern
from pipeline.progress import log
from pipeline.storage.files import read_lines, write_json, write_lines
from pipeline.wikipedia.sources.source import Article
from pipeline.wikipedia.wikitext.markup import rough_text

MAX_TERMS = 100_000
_MAX_DOCUMENT_SHARE = 0.5
_MAX_TERMS_PER_TEXT = 500  # The heaviest terms carry an article's subject, and bound the memory.
# For a space with no articles. Both were fitted to a space of 20,000 English articles.
_WORDS_IN_AN_ARTICLE = 3000  # A word of frequency f is in an article with probability 1 - exp(-f * this).
_TOPIC_COSINE_RATIO = 8.0  # Related texts have about so many times the cosine in LSI that they have in TF-IDF.
_LEAST_DOCUMENT_SHARE = 1e-4


def count_terms(text: str) -> Counter[str]:
    return Counter(pattern("[a-z]{3,30}").findall(language().plain(text).lower()))


def _weigh(columns: np.ndarray, counts: np.ndarray, idf: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    weights = ((1 + np.log(counts)) * idf[columns]).astype(np.float32)
    heaviest = np.argsort(-weights, kind="stable")[:_MAX_TERMS_PER_TEXT]
    return columns[heaviest], weights[heaviest] / max(float(np.linalg.norm(weights[heaviest])), 1e-9)


def _matrix(rows: Sequence[tuple[np.ndarray, np.ndarray]], width: int) -> sparse.csr_matrix:
    if not rows:
        return sparse.csr_matrix((0, width), dtype=np.float32)
    columns, weights = (np.concatenate(parts) for parts in zip(*rows, strict=True))
    offsets = np.cumsum([0, *(len(row[0]) for row in rows)])
    return sparse.csr_matrix((weights, columns, offsets), shape=(len(rows), width))


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9)


def train(articles: Iterable[Article], topics: int, folder: Path) -> None:
    ids: defaultdict[str, int] = defaultdict(count().__next__)
    titles, bags = [], []
    for article in articles:
        bag = count_terms(f"{article.title} {rough_text(article.wikitext)}")
        titles.append(article.title)
        bags.append((np.array([ids[term] for term in bag], np.int32), np.array(list(bag.values()), np.int32)))
    frequency = np.bincount(
        np.concatenate([np.zeros(0, np.int32), *(columns for columns, _ in bags)]), minlength=len(ids)
    )
    usable = np.flatnonzero(frequency <= max(_MAX_DOCUMENT_SHARE * len(titles), 10))
    kept = usable[np.argsort(-frequency[usable], kind="stable")[:MAX_TERMS]]
    column_of = np.full(len(ids), -1, np.int32)
    column_of[kept] = np.arange(len(kept))
    idf = np.log((len(titles) + 1) / frequency[kept]).astype(np.float32)
    rows = [_weigh(column_of[c][column_of[c] >= 0], n[column_of[c] >= 0], idf) for c, n in bags]
    matrix = _matrix(rows, len(kept))
    names = list(ids)
    terms = [names[number] for number in kept]
    del bags, rows, ids, names

    log.info("  training LSI on %s articles and %s terms", f"{len(titles):,}", f"{len(terms):,}")
    # With as many topics as articles, LSI would find no two articles alike.
    rank = max(1, min(topics, len(titles) // 4, len(terms)))
    projection = _projection(matrix, rank) if terms else np.zeros((0, rank), np.float32)

    _write_space(folder, terms, titles, idf, projection, matrix)


def write_from_frequencies(folder: Path) -> None:
    """Write a space that needs no articles. Its idf comes from the language's word frequencies, and it has no LSI."""
    frequencies, shares = language().frequencies, dict[str, float]()
    for word in frequencies.commonest(MAX_TERMS):
        for term in count_terms(word):
            shares.setdefault(term, -math.expm1(-frequencies.of(word) * _WORDS_IN_AN_ARTICLE))
    terms = [term for term, share in shares.items() if share <= _MAX_DOCUMENT_SHARE]
    idf = -np.log(np.array([shares[term] for term in terms], np.float32).clip(_LEAST_DOCUMENT_SHARE))
    _write_space(folder, terms, [], idf, np.zeros((len(terms), 0), np.float32), _matrix([], len(terms)))


def _write_space(
    folder: Path, terms: list[str], titles: list[str], idf: np.ndarray, projection: np.ndarray, tfidf: sparse.csr_matrix
) -> None:
    write_lines(folder / "terms.txt", terms)
    write_lines(folder / "titles.txt", titles)
    np.save(folder / "idf.npy", idf)
    np.save(folder / "projection.npy", projection)
    np.save(folder / "topics.npy", unit(tfidf @ projection))
    sparse.save_npz(folder / "tfidf.npz", tfidf, compressed=False)
    write_json(folder / "about.json", {"articles": len(titles), "terms": len(terms), "topics": projection.shape[1]})


def _projection(matrix: sparse.csr_matrix, rank: int) -> np.ndarray:
    """Not through LsiModel, which drops the seed when it is given a sparse matrix."""
    from gensim.models.lsimodel import Projection

    lsi = Projection(matrix.shape[1], rank, matrix.T.tocsc(), dtype=np.float32, random_seed=0)
    return np.ascontiguousarray(lsi.u, np.float32)


class VectorSpace:
    """A trained space, with the vectors of the articles that it was trained on."""

    def __init__(self, folder: Path) -> None:
        self.terms = read_lines(folder / "terms.txt")
        self.titles = read_lines(folder / "titles.txt")
        self.idf = np.load(folder / "idf.npy")
        self.article_tfidf = sparse.load_npz(folder / "tfidf.npz")
        self.article_topics = np.load(folder / "topics.npy")
        self._projection = np.load(folder / "projection.npy", mmap_mode="r")
        self.column_of = {term: column for column, term in enumerate(self.terms)}

    def tfidf(self, bags: Iterable[Counter[str]]) -> sparse.csr_matrix:
        """One unit row for each bag of terms."""
        rows = []
        for bag in bags:
            known = [(self.column_of[term], n) for term, n in bag.items() if term in self.column_of]
            columns, counts = np.array(known, np.int32).reshape(-1, 2).T
            rows.append(_weigh(columns, counts, self.idf))
        return _matrix(rows, len(self.terms))

    def topics(self, tfidf: sparse.csr_matrix) -> np.ndarray:
        """Unit LSI vectors of TF-IDF rows."""
        return unit(tfidf @ self._projection)

    def topic_cosines(self, tfidf: sparse.csr_matrix, other: sparse.csr_matrix) -> np.ndarray:
        """Return the cosine in LSI between each TF-IDF row and one other. A space with no LSI estimates it."""
        if not self._projection.shape[1]:
            return np.minimum(_TOPIC_COSINE_RATIO * (tfidf @ other.T).toarray()[:, 0], 1)
        return self.topics(tfidf) @ self.topics(other)[0]
