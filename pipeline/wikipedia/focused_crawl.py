"""Our crawler: rank articles by their similarity to the lecture itself, wherever they are found.

Candidates come from the broad sample, from searches, and from the links of the best so far.
Scoring against the lecture instead of the parent article keeps the crawl from drifting.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pipeline.language.current import rank
from pipeline.progress import Progress
from pipeline.settings import Settings
from pipeline.wikipedia.articles import Visit
from pipeline.wikipedia.library import Library
from pipeline.wikipedia.seeds import Seeds
from pipeline.wikipedia.similarity import VectorSpace, count_terms, unit
from pipeline.wikipedia.sources.titles import namesakes
from pipeline.wikipedia.vectors import ArticleVectors

ARTICLES = 800
_EXPANDED = 40
_LSI_SHARE = 0.1
_TEXT_WEIGHT = 10.0  # Against one each for the seeds and the keywords.
_EVERYDAY_RANK = 500  # Words like "okay" and "really" are rare in Wikipedia, but name no topic.
_PASSAGE_WORDS = 100
_MAX_PASSAGES = 40
_PASSAGE_TERMS = 6
_PASSAGE_HITS = 15
_NAMESAKES, _NAMESAKES_FROM = 8, 22  # How many, and their place in the ranking.
_NAMESAKE_COSINE = 0.25  # In LSI.


@dataclass(frozen=True)
class Topic:
    """All that is known of a lecture's subject."""

    keywords: str
    seeds: Seeds
    texts: list[str]  # Notes, a first transcript, corrections.
    names: Sequence[str] = ()  # Doubtful words and the title's terms, to look up among all titles.


def focused_crawl(library: Library, vectors: ArticleVectors, topic: Topic, settings: Settings) -> list[Visit]:
    space = vectors.space
    query = _query(vectors, topic)
    if not query.any():
        return []
    query_topics = space.topics(sparse.csr_matrix(query))[0]
    scores = (1 - _LSI_SHARE) * (space.article_tfidf @ query) + _LSI_SHARE * (space.article_topics @ query_topics)
    limit = min(ARTICLES, settings.max_articles)
    found = {
        space.titles[row]: Visit(space.titles[row], "", 0, float(scores[row]))
        for row in np.argsort(-scores, kind="stable")[:limit]
    }

    def consider(names: list[str], parent: str, depth: int) -> None:
        titles = [title for title in dict.fromkeys(vectors.resolve(names).values()) if title not in found]
        cosines = (1 - _LSI_SHARE) * (vectors.tfidf(titles) @ query)
        cosines += _LSI_SHARE * (vectors.topics(titles) @ query_topics)
        found.update({t: Visit(t, parent, depth, float(c)) for t, c in zip(titles, cosines, strict=True)})

    def ranking() -> list[Visit]:
        return sorted(found.values(), key=lambda visit: (-visit.score, visit.title))

    hits = [
        title
        for text in topic.texts
        for passage in passages(text)
        for title in library.source.related(telling_terms(space, passage), _PASSAGE_HITS)
    ]
    consider([*topic.seeds.titles, *topic.seeds.other_hits, *hits], "", 0)
    expanded: set[str] = set()
    progress, linked = Progress("articles whose links were scored", _EXPANDED), Counter[str]()
    while len(expanded) < _EXPANDED:
        best = next((v for v in ranking() if v.title not in expanded and v.depth < settings.max_depth), None)
        if not best:
            break
        expanded.add(best.title)
        for _, article in library.read([best.title]):
            linked.update(article.links)
            # Most links are to countries, years and passing mentions, and each costs a download.
            worth = (link for link in article.links if linked[link] > 1 or _is_said(link, space, query))
            consider(list(worth), best.title, best.depth + 1)
        progress.update(len(expanded))
    ranked = [visit for visit in ranking()[:limit] if visit.score > 0]
    return _with_namesakes(ranked, library, vectors, topic, query_topics)[:limit]


def _is_said(title: str, space: VectorSpace, query: np.ndarray) -> bool:
    """Whether the lecture or its seeds have a word of the title."""
    return any(query[space.column_of[term]] > 0 for term in count_terms(title) if term in space.column_of)


def _with_namesakes(
    ranked: list[Visit], library: Library, vectors: ArticleVectors, topic: Topic, query_topics: np.ndarray
) -> list[Visit]:
    """An article named like a doubtful word goes among the closest, if it is at all on the lecture's subject."""
    names = namesakes(library.source, topic.names)
    vectors.allow(len(names))
    closest = {visit.title for visit in ranked[:_NAMESAKES_FROM]}
    titles = [title for title in dict.fromkeys(vectors.resolve(names).values()) if title not in closest]
    cosines = dict(zip(titles, (vectors.topics(titles) @ query_topics).tolist(), strict=True))
    chosen = sorted((t for t in titles if cosines[t] >= _NAMESAKE_COSINE), key=lambda title: -cosines[title])[
        :_NAMESAKES
    ]
    rest = [visit for visit in ranked[_NAMESAKES_FROM:] if visit.title not in chosen]
    score = ranked[:_NAMESAKES_FROM][-1].score if ranked else 0
    return [*ranked[:_NAMESAKES_FROM], *(Visit(title, "", 0, score) for title in chosen), *rest]


def _spoken_terms(text: str) -> Counter[str]:
    return Counter({term: n for term, n in count_terms(text).items() if rank(term) > _EVERYDAY_RANK})


def _query(vectors: ArticleVectors, topic: Topic) -> np.ndarray:
    """A unit TF-IDF vector for the lecture."""
    seeds = vectors.tfidf(list(vectors.resolve(topic.seeds.titles).values()))
    query = unit(np.asarray(seeds.sum(axis=0))[0])
    query += vectors.space.tfidf([count_terms(topic.keywords)]).toarray()[0]
    for text in topic.texts:
        query += _TEXT_WEIGHT * vectors.space.tfidf([_spoken_terms(text)]).toarray()[0]
    return unit(query).astype(np.float32)


def passages(text: str) -> list[str]:
    words = text.split()
    size = max(_PASSAGE_WORDS, -(-len(words) // _MAX_PASSAGES))
    return [" ".join(words[start : start + size]) for start in range(0, len(words), size)]


def telling_terms(space: VectorSpace, passage: str) -> list[str]:
    """The passage's heaviest terms. One that the space lacks counts as rare as its rarest."""
    rarest = float(space.idf.max(initial=0))
    weights = {
        term: (1 + np.log(n)) * (space.idf[space.column_of[term]] if term in space.column_of else rarest)
        for term, n in _spoken_terms(passage).items()
    }
    return sorted(weights, key=lambda term: -weights[term])[:_PASSAGE_TERMS]
