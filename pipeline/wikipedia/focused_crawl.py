"""The default crawler, which ranks articles by their similarity to the lecture itself.

Candidates come from the broad sample (a prepared set of articles on all subjects), from searches, and from the links of
the best articles so far. Scoring each against the lecture, and not against the article that linked to it, keeps the
crawl from drifting off the subject.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import numpy.typing as npt
from scipy import sparse

from pipeline.language.current import rank
from pipeline.progress import Progress
from pipeline.settings import Settings
from pipeline.wikipedia.articles import Visit
from pipeline.wikipedia.library import Library
from pipeline.wikipedia.seeds import Seeds
from pipeline.wikipedia.similarity import VectorSpace, count_terms, to_unit_length
from pipeline.wikipedia.sources.source import sample_evenly
from pipeline.wikipedia.sources.titles import namesakes
from pipeline.wikipedia.vectors import ArticleVectors

ARTICLES = 800  # The most articles that a crawl returns.
_LSI_SHARE = 0.1  # The weight of the LSI cosine in an article's score. The rest is the TF-IDF cosine.
# The weight of each of a lecture's texts in the lecture's vector. The keywords have a weight of 1, and so do the seeds,
# which are the best articles that a search for the keywords finds.
_TEXT_WEIGHT = 10.0
# Words up to this frequency rank are ignored: "okay" and "really" are rare in Wikipedia, but name no topic.
_EVERYDAY_RANK = 500
_PASSAGE_WORDS = 100
_MAX_PASSAGES = 40  # For each text. A longer text is cut into longer passages.
_PASSAGE_TERMS = 6  # How many of a passage's terms are searched for.
# When search hits are interleaved, each round takes this many of the keywords' hits, and one hit of each passage.
_KEYWORD_TURNS = 10
# A namesake is an article whose title sounds like a doubtful word of the transcript.
_MAX_NAMESAKES = 8
_NAMESAKE_POSITION = 22  # Namesakes are inserted after this many of the best articles.
_MIN_NAMESAKE_COSINE = 0.25  # The least LSI cosine between a namesake and the lecture.


@dataclass(frozen=True)
class Effort:
    """Limits on how widely a crawl looks. Where a limit is None, only the setting `max_candidates` applies."""

    passages: int | None = None  # How many passages are searched for, over all the texts.
    hits_for_a_passage: int = 15
    search_hits: int | None = None  # How many search hits are scored, for the keywords and the passages together.
    expanded_articles: int = 40  # How many articles have their links scored.
    links_for_an_article: int | None = None  # How many new links of each such article are scored.
    namesake_titles: int | None = None  # How many titles that sound like doubtful words are scored.


THOROUGH = Effort()
# The limits for a live wiki, which come to about 100 requests and at most 500 articles.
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
    """Everything that is known about a lecture's subject."""

    keywords: str
    seeds: Seeds
    texts: list[str]  # The user's lecture notes and corrections, and a first transcript.
    # Words that the recogniser was unsure of, and the terms in the title and keywords. They are looked up by sound
    # among all the wiki's titles.
    names: Sequence[str] = ()


def focused_crawl(
    library: Library, vectors: ArticleVectors, topic: Topic, settings: Settings, effort: Effort = THOROUGH
) -> list[Visit]:
    """Return the articles that are most similar to a lecture, best first."""
    space = vectors.space
    query = _lecture_vector(vectors, topic)
    if not query.any():
        return []
    query_row = sparse.csr_matrix(query)
    sample_cosines = space.article_topics @ space.topics(query_row)[0]
    scores = (1 - _LSI_SHARE) * (space.article_tfidf @ query) + _LSI_SHARE * sample_cosines
    limit = min(ARTICLES, settings.max_articles)
    visits = {
        space.titles[row]: Visit(space.titles[row], "", 0, float(scores[row]))
        for row in np.argsort(-scores, kind="stable")[:limit]
    }

    def consider(names: list[str], parent: str, depth: int) -> None:
        """Score the articles with these titles that have not been scored yet."""
        titles = [title for title in dict.fromkeys(vectors.resolve(names).values()) if title not in visits]
        rows = vectors.tfidf(titles)
        cosines = (1 - _LSI_SHARE) * (rows @ query) + _LSI_SHARE * space.topic_cosines(rows, query_row)
        visits.update(
            {title: Visit(title, parent, depth, float(cosine)) for title, cosine in zip(titles, cosines, strict=True)}
        )

    def ranking() -> list[Visit]:
        return sorted(visits.values(), key=lambda visit: (-visit.score, visit.title))

    consider([*topic.seeds.titles, *_search_hits(library, space, topic, effort)], "", 0)
    expanded: set[str] = set()
    progress, link_counts = Progress("articles whose links were scored", effort.expanded_articles), Counter[str]()
    while len(expanded) < effort.expanded_articles:
        best = next(
            (visit for visit in ranking() if visit.title not in expanded and visit.depth < settings.max_depth), None
        )
        if not best:
            break
        expanded.add(best.title)
        for _, article in library.read([best.title]):
            link_counts.update(article.links)
            # Most links are to countries, years and passing mentions, and each costs a download. So a link is followed
            # only if an earlier article had it too, or if its title shares a word with the lecture.
            weights = {link: _weight_of_title(link, space, query) for link in article.links}
            promising = [link for link in weights if link_counts[link] > 1 or weights[link] > 0]
            if effort.links_for_an_article:
                untried = sorted(filter(vectors.is_new, promising), key=lambda link: -weights[link])
                promising = untried[: effort.links_for_an_article]
            consider(promising, best.title, best.depth + 1)
        progress.update(len(expanded))
    ranked = [visit for visit in ranking()[:limit] if visit.score > 0]
    names = namesakes(library.source, topic.names)[: effort.namesake_titles]
    return _with_namesakes(ranked, names, vectors, query_row)[:limit]


def _search_hits(library: Library, space: VectorSpace, topic: Topic, effort: Effort) -> list[str]:
    """Search for each passage, and return the titles found, with those that the keywords found.

    The lists of hits are interleaved, so that the best hits of every search come first.
    """
    all_passages = [passage for text in topic.texts for passage in passages(text)]
    chosen = sample_evenly(all_passages, effort.passages or len(all_passages))
    searches = [
        library.source.related(distinctive_terms(space, passage), effort.hits_for_a_passage) for passage in chosen
    ]
    # The keywords' hits come from several searches, so they get several turns in each round.
    keyword_hits = [topic.seeds.other_hits[turn::_KEYWORD_TURNS] for turn in range(_KEYWORD_TURNS)]
    in_turns = (title for titles in zip_longest(*keyword_hits, *searches) for title in titles if title)
    return list(dict.fromkeys(in_turns))[: effort.search_hits]


def _weight_of_title(title: str, space: VectorSpace, query: npt.NDArray[np.float32]) -> float:
    """Return the mean weight of a title's words in the lecture's vector."""
    weights = [query[space.column_of[term]] for term in count_terms(title) if term in space.column_of]
    return float(np.mean(weights)) if weights else 0


def _with_namesakes(
    ranked: list[Visit], names: list[str], vectors: ArticleVectors, query_row: sparse.csr_matrix
) -> list[Visit]:
    """Insert near the top of a ranking the namesakes, from `names`, that are related to the lecture's subject."""
    vectors.allow(len(names))
    closest = {visit.title for visit in ranked[:_NAMESAKE_POSITION]}
    titles = [title for title in dict.fromkeys(vectors.resolve(names).values()) if title not in closest]
    cosines = dict(zip(titles, vectors.space.topic_cosines(vectors.tfidf(titles), query_row).tolist(), strict=True))
    related = (title for title in titles if cosines[title] >= _MIN_NAMESAKE_COSINE)
    chosen = sorted(related, key=lambda title: -cosines[title])[:_MAX_NAMESAKES]
    rest = [visit for visit in ranked[_NAMESAKE_POSITION:] if visit.title not in chosen]
    score = ranked[:_NAMESAKE_POSITION][-1].score if ranked else 0
    return [*ranked[:_NAMESAKE_POSITION], *(Visit(title, "", 0, score) for title in chosen), *rest]


def _spoken_terms(text: str) -> Counter[str]:
    """Count the terms of a text, without everyday words."""
    return Counter({term: count for term, count in count_terms(text).items() if rank(term) > _EVERYDAY_RANK})


def _lecture_vector(vectors: ArticleVectors, topic: Topic) -> npt.NDArray[np.float32]:
    """Return a unit TF-IDF vector for the lecture, from its seeds, keywords and texts."""
    seeds = vectors.tfidf(list(vectors.resolve(topic.seeds.titles).values()))
    query = to_unit_length(np.asarray(seeds.sum(axis=0))[0])
    query += vectors.space.tfidf([count_terms(topic.keywords)]).toarray()[0]
    for text in topic.texts:
        query += _TEXT_WEIGHT * vectors.space.tfidf([_spoken_terms(text)]).toarray()[0]
    return to_unit_length(query).astype(np.float32)


def passages(text: str) -> list[str]:
    """Cut a text into passages of equal numbers of words."""
    words = text.split()
    size = max(_PASSAGE_WORDS, -(-len(words) // _MAX_PASSAGES))
    return [" ".join(words[start : start + size]) for start in range(0, len(words), size)]


def distinctive_terms(space: VectorSpace, passage: str) -> list[str]:
    """Return the terms of a passage with the highest TF-IDF. A term that the space lacks gets the space's top idf."""
    rarest = float(space.idf.max(initial=0))
    weights = {
        term: (1 + np.log(count)) * (space.idf[space.column_of[term]] if term in space.column_of else rarest)
        for term, count in _spoken_terms(passage).items()
    }
    return sorted(weights, key=lambda term: -weights[term])[:_PASSAGE_TERMS]
