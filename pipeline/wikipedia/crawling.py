"""The entry point to the three crawlers."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.settings import Settings
from pipeline.wikipedia.articles import Visit
from pipeline.wikipedia.focused_crawl import THOROUGH, Effort, Topic, focused_crawl
from pipeline.wikipedia.library import Library
from pipeline.wikipedia.link_crawl import naive_crawl, similarity_crawl
from pipeline.wikipedia.seeds import find_seeds
from pipeline.wikipedia.similarity import VectorSpace
from pipeline.wikipedia.vectors import ArticleVectors


def crawl_articles(
    method: str,
    library: Library,
    space: Path,
    keywords: str,
    texts: list[str],
    settings: Settings,
    names: Sequence[str] = (),
    effort: Effort = THOROUGH,
) -> tuple[list[Visit], list[str]]:
    """Crawl for a lecture's articles. Return them, and the keywords that matched no article.

    `method` is "naive", "similarity", or anything else for the focused crawler. `space` is the folder of a trained
    `VectorSpace`. Only the focused crawler uses `effort`, and `texts` and `names`, which `Topic` describes.
    """
    seeds = find_seeds(library.source, keywords, settings)
    if method == "naive":
        return naive_crawl(library, seeds.titles, settings), seeds.unmatched
    vectors = ArticleVectors(VectorSpace(space), library.source, settings.max_candidates + len(seeds.titles))
    if method == "similarity":
        return similarity_crawl(library, vectors, seeds.titles, settings), seeds.unmatched
    return focused_crawl(library, vectors, Topic(keywords, seeds, texts, names), settings, effort), seeds.unmatched
