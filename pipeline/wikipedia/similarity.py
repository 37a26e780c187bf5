"""Vectors for comparing texts: TF-IDF, and its reduction to a few hundred topics by latent semantic indexing (LSI).

gensim trains the LSI projection. Using it needs only NumPy and SciPy.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path

import numpy as np
import numpy.typing as npt
from scipy import sparse

from pipeline.language.current import language, pattern
from pipeline.progress import log
from pipeline.storage.files import read_lines, write_json, write_lines
from pipeline.wikipedia.sources.source import Article
from pipeline.wikipedia.wikitext.markup import rough_text

MAX_TERMS = 100_000
_MAX_DOCUMENT_SHARE = 0.5  # A term that is in a larger share of the articles is dropped.
# Only this many of a text's highest term weights are kept. They carry its subject, and the limit bounds the memory.
_MAX_TERMS_PER_TEXT = 500
# The next two constants are for a vector space that is made from word frequencies, with no articles. They were fitted
# to a space that was trained on 20,000 English articles.
# A word of frequency f occurs in an article with probability 1 - exp(-f * _WORDS_IN_AN_ARTICLE).
_WORDS_IN_AN_ARTICLE = 3000
_TOPIC_COSINE_RATIO = 8.0  # The LSI cosine of two related texts is about this many times their TF-IDF cosine.
_MIN_DOCUMENT_SHARE = 1e-4  # A floor on a term's estimated share of articles, which caps its idf.

Floats = npt.NDArray[np.float32]
_Integers = npt.NDArray[np.int32]


def count_terms(text: str) -> Counter[str]:
    """Count the words of a text that have 3 to 30 letters, in lower case."""
    return Counter(pattern("[a-z]{3,30}").findall(language().plain(text).lower()))


def _weigh(columns: _Integers, counts: _Integers, idf: Floats) -> tuple[_Integers, Floats]:
    """Return a text's TF-IDF vector of unit length, as its columns and their weights."""
    weights = ((1 + np.log(counts)) * idf[columns]).astype(np.float32)
    heaviest = np.argsort(-weights, kind="stable")[:_MAX_TERMS_PER_TEXT]
    return columns[heaviest], weights[heaviest] / max(float(np.linalg.norm(weights[heaviest])), 1e-9)


def _matrix(rows: Sequence[tuple[_Integers, Floats]], width: int) -> sparse.csr_matrix:
    """Stack vectors from `_weigh` as the rows of a sparse matrix."""
    if not rows:
        return sparse.csr_matrix((0, width), dtype=np.float32)
    columns, weights = (np.concatenate(parts) for parts in zip(*rows, strict=True))
    offsets = np.cumsum([0, *(len(row[0]) for row in rows)])
    return sparse.csr_matrix((weights, columns, offsets), shape=(len(rows), width))


def to_unit_length(vectors: Floats) -> Floats:
    """Scale a vector, or each row of a matrix, to unit length. Zero vectors stay zero."""
    scaled: Floats = vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9)
    return scaled


def train(articles: Iterable[Article], topics: int, folder: Path) -> None:
    """Train a vector space with at most `topics` LSI dimensions on some articles, and write it to a folder."""
    ids: defaultdict[str, int] = defaultdict(count().__next__)
    titles, bags = [], []
    for article in articles:
        bag = count_terms(f"{article.title} {rough_text(article.wikitext)}")
        titles.append(article.title)
        bags.append((np.array([ids[term] for term in bag], np.int32), np.array(list(bag.values()), np.int32)))
    document_counts = np.bincount(
        np.concatenate([np.zeros(0, np.int32), *(term_ids for term_ids, _ in bags)]), minlength=len(ids)
    )
    usable = np.flatnonzero(document_counts <= max(_MAX_DOCUMENT_SHARE * len(titles), 10))
    kept_ids = usable[np.argsort(-document_counts[usable], kind="stable")[:MAX_TERMS]]
    column_of = np.full(len(ids), -1, np.int32)  # Each term's column, or -1 if it is dropped.
    column_of[kept_ids] = np.arange(len(kept_ids))
    idf = np.log((len(titles) + 1) / document_counts[kept_ids]).astype(np.float32)
    rows = []
    for term_ids, counts in bags:
        columns = column_of[term_ids]
        rows.append(_weigh(columns[columns >= 0], counts[columns >= 0], idf))
    matrix = _matrix(rows, len(kept_ids))
    names = list(ids)
    terms = [names[number] for number in kept_ids]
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
    idf = -np.log(np.array([shares[term] for term in terms], np.float32).clip(_MIN_DOCUMENT_SHARE))
    _write_space(folder, terms, [], idf, np.zeros((len(terms), 0), np.float32), _matrix([], len(terms)))


def _write_space(
    folder: Path, terms: list[str], titles: list[str], idf: Floats, projection: Floats, tfidf: sparse.csr_matrix
) -> None:
    write_lines(folder / "terms.txt", terms)
    write_lines(folder / "titles.txt", titles)
    np.save(folder / "idf.npy", idf)
    np.save(folder / "projection.npy", projection)
    np.save(folder / "topics.npy", to_unit_length(tfidf @ projection))
    sparse.save_npz(folder / "tfidf.npz", tfidf, compressed=False)
    write_json(folder / "about.json", {"articles": len(titles), "terms": len(terms), "topics": projection.shape[1]})


def _projection(matrix: sparse.csr_matrix, rank: int) -> Floats:
    """Return the LSI projection from terms to topics.

    gensim's `LsiModel` is not used, because it ignores its random seed when it is given a sparse matrix.
    """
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
        """Return a TF-IDF row of unit length for each bag of terms."""
        rows = []
        for bag in bags:
            entries = [
                (self.column_of[term], occurrences) for term, occurrences in bag.items() if term in self.column_of
            ]
            columns, counts = np.array(entries, np.int32).reshape(-1, 2).T
            rows.append(_weigh(columns, counts, self.idf))
        return _matrix(rows, len(self.terms))

    def topics(self, tfidf: sparse.csr_matrix) -> Floats:
        """Project TF-IDF rows to LSI vectors of unit length."""
        return to_unit_length(tfidf @ self._projection)

    def topic_cosines(self, tfidf: sparse.csr_matrix, other: sparse.csr_matrix) -> Floats:
        """Return the LSI cosine between each row of `tfidf` and the single row of `other`.

        A space with no LSI estimates it from the TF-IDF cosine.
        """
        if self._projection.shape[1]:
            cosines = self.topics(tfidf) @ self.topics(other)[0]
        else:
            cosines = np.minimum(_TOPIC_COSINE_RATIO * (tfidf @ other.T).toarray()[:, 0], 1)
        return np.asarray(cosines)
