"""Our crawler: rank articles by their similarity to the lecture itself, wherever they are found.

Candidates come from the broad sample, from searches, and from the links of the best so far.
Scoring against the lecture instead of the parent article keeps the crawl from drifting.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from scipy import sparse

from pipeline.language.current import rank
from pipeline.progress import Progress
from pipeline.settings import Settings
from pipeline.wikipedia.articles import Visit
from pipeline.wikipedia.library import Library
from pipeline.wikipedia.seeds import Seeds
from pipeline.wikipedia.similarity import VectorSpace, count_terms, unit
from pipeline.wikipedia.sources.source import evenly
from pipeline.wikipedia.sources.titles import namesakes
from pipeline.wikipedia.vectors import ArticleVectors

ARTICLES = 800
_LSI_SHARE = 0.1
_TEXT_WEIGHT = 10.0  # Against one each for the seeds and the keywords.
_EVERYDAY_RANK = 500  # Words like "okay" and "really" are rare in Wikipedia, but name no topic.
_PASSAGE_WORDS = 100
_MAX_PASSAGES = 40  # Of one text. A longer text has longer passages.
_PASSAGE_TERMS = 6
_KEYWORD_TURNS = 10
_NAMESAKES, _NAMESAKES_FROM = 8, 22  # How many, and their place in the ranking.
_NAMESAKE_COSINE = 0.25  # In LSI.


@dataclass(frozen=True)
class Effort:
    """How widely a crawl looks. A limit of None leaves only the setting max_candidates."""

    passages: int | None = None  # How many are searched for, of all the texts together.
    hits_for_a_passage: int = 15
    search_hits: int | None = None  # How many are scored, of the keywords' and the passages' together.
    expanded_articles: int = 40  # Those whose links are scored.
    links_for_an_article: int | None = None
    namesake_titles: int | None = None


THOROUGH = Effort()
# For a live wiki: about 100 requests and at most 500 articles.
FRUGAL = Effort(
    passages=20,
    hits_for_a_passage=10,
    search_hits=250,
    expanded_articles=15,
    links_for_an_article=10,
    namesake_titles=150,
)


@dataclass(frozen=True)
class Topic:
    """All that is known of a lecture's subject."""

    keywords: str
    seeds: Seeds
    texts: list[str]  # Notes, a first transcript, corrections.
    names: Sequence[str] = ()  # Doubtful words and the title's terms, to look up among all titles.


def focused_crawl(
    library: Library, vectors: ArticleVectors, topic: Topic, settings: Settings, effort: Effort = THOROUGH
) -> list[Visit]:
    space = vectors.space
    query = _query(vectors, topic)
    if not query.any():
        return []
    query_row = sparse.csr_matrix(query)
    sample_cosines = space.article_topics @ space.topics(query_row)[0]
    scores = (1 - _LSI_SHARE) * (space.article_tfidf @ query) + _LSI_SHARE * sample_cosines
    limit = min(ARTICLES, settings.max_articles)
    found = {
        space.titles[row]: Visit(space.titles[row], "", 0, float(scores[row]))
        for row in np.argsort(-scores, kind="stable")[:limit]
    }

    def consider(names: list[str], parent: str, depth: int) -> None:
        titles = [title for title in dict.fromkeys(vectors.resolve(names).values()) if title not in found]
        rows = vectors.tfidf(titles)
        cosines = (1 - _LSI_SHARE) * (rows @ query) + _LSI_SHARE * space.topic_cosines(rows, query_row)
        found.update({t: Visit(t, parent, depth, float(c)) for t, c in zip(titles, cosines, strict=True)})

    def ranking() -> list[Visit]:
        return sorted(found.values(), key=lambda visit: (-visit.score, visit.title))

    consider([*topic.seeds.titles, *_search_hits(library, space, topic, effort)], "", 0)
    expanded: set[str] = set()
    progress, linked = Progress("articles whose links were scored", effort.expanded_articles), Counter[str]()
    while len(expanded) < effort.expanded_articles:
        best = next((v for v in ranking() if v.title not in expanded and v.depth < settings.max_depth), None)
        if not best:
            break
        expanded.add(best.title)
        for _, article in library.read([best.title]):
            linked.update(article.links)
            # Most links are to countries, years and passing mentions, and each costs a download.
            weights = {link: _weight_of_title(link, space, query) for link in article.links}
            worth = [link for link in weights if linked[link] > 1 or weights[link] > 0]
            if effort.links_for_an_article:
                untried = sorted(filter(vectors.is_new, worth), key=lambda link: -weights[link])
                worth = untried[: effort.links_for_an_article]
            consider(worth, best.title, best.depth + 1)
        progress.update(len(expanded))
    ranked = [visit for visit in ranking()[:limit] if visit.score > 0]
    names = namesakes(library.source, topic.names)[: effort.namesake_titles]
    return _with_namesakes(ranked, names, vectors, query_row)[:limit]


def _search_hits(library: Library, space: VectorSpace, topic: Topic, effort: Effort) -> list[str]:
    """Return the keywords' hits and each passage's, the best of every search first."""
    all_passages = [passage for text in topic.texts for passage in passages(text)]
    chosen = evenly(all_passages, effort.passages or len(all_passages))
    searches = [library.source.related(telling_terms(space, passage), effort.hits_for_a_passage) for passage in chosen]
    # The keywords' hits come from several searches, so they get several turns in each round.
    keyword_hits = [topic.seeds.other_hits[turn::_KEYWORD_TURNS] for turn in range(_KEYWORD_TURNS)]
    in_turns = (title for titles in zip_longest(*keyword_hits, *searches) for title in titles if title)
    return list(dict.fromkeys(in_turns))[: effort.search_hits]


def _weight_of_title(title: str, space: VectorSpace, query: np.ndarray) -> float:
    """Return the mean weight of a title's words in the lecture and its seeds."""
    weights = [query[space.column_of[term]] for term in count_terms(title) if term in space.column_of]
    return float(np.mean(weights)) if weights else 0


def _with_namesakes(
    ranked: list[Visit], names: list[str], vectors: ArticleVectors, query_row: sparse.csr_matrix
) -> list[Visit]:
    """An article named like a doubtful word goes among the closest, if it is at all on the lecture's subject."""
    vectors.allow(len(names))
    closest = {visit.title for visit in ranked[:_NAMESAKES_FROM]}
    titles = [title for title in dict.fromkeys(vectors.resolve(names).values()) if title not in closest]
    cosines = dict(zip(titles, vectors.space.topic_cosines(vectors.tfidf(titles), query_row).tolist(), strict=True))
    related = (title for title in titles if cosines[title] >= _NAMESAKE_COSINE)
    chosen = sorted(related, key=lambda title: -cosines[title])[:_NAMESAKES]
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
