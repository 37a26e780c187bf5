"""Two breadth-first crawlers from the literature: a naive one, and one that is guided by LSI similarity."""

from collections import deque
from collections.abc import Callable
from itertools import islice

from pipeline.progress import Progress, log
from pipeline.settings import Settings
from pipeline.wikipedia.articles import Visit
from pipeline.wikipedia.library import BATCH, Library
from pipeline.wikipedia.sources.source import canonical_title
from pipeline.wikipedia.vectors import ArticleVectors
from pipeline.wikipedia.wikitext.conditioning import Conditioned

# A crawl that finds less than this share of `max_sentences` is repeated with a lower similarity threshold.
_MIN_SENTENCE_SHARE = 0.1
_THRESHOLD_STEP = 0.1  # How much the threshold is lowered each time.

# A function that returns the links to follow from an article at some depth.
Follow = Callable[[Conditioned, int], list[Visit]]


def naive_crawl(library: Library, seeds: list[str], settings: Settings) -> list[Visit]:
    """Follow every link. Nothing is compared, so every score is zero."""

    def follow(article: Conditioned, depth: int) -> list[Visit]:
        return [Visit(canonical_title(link), article.title, depth + 1, 0) for link in article.links]

    return _breadth_first(library, [Visit(title, "", 0, 0) for title in seeds], follow, settings)[0]


def similarity_crawl(library: Library, vectors: ArticleVectors, seeds: list[str], settings: Settings) -> list[Visit]:
    """Follow the links between similar articles. If that finds too little, try again with a lower threshold."""
    threshold = settings.similarity_threshold
    starts = [Visit(title, "", 0, 1) for title in vectors.resolve(seeds).values()]

    def follow(article: Conditioned, depth: int) -> list[Visit]:
        targets = list(dict.fromkeys(vectors.resolve(article.links).values()))
        scores = vectors.topics(targets) @ vectors.topics([article.title])[0]
        return [
            Visit(title, article.title, depth + 1, float(score))
            for title, score in zip(targets, scores, strict=True)
            if score >= threshold + settings.similarity_step * depth
        ]

    while True:
        visits, sentences = _breadth_first(library, starts, follow, settings)
        has_enough = sentences >= _MIN_SENTENCE_SHARE * settings.max_sentences or len(visits) >= settings.max_articles
        if has_enough or not starts or threshold < 2 * _THRESHOLD_STEP:
            return visits
        threshold -= _THRESHOLD_STEP
        log.info("  only %d articles were similar enough; trying a threshold of %.2f", len(visits), threshold)


def _breadth_first(library: Library, seeds: list[Visit], follow: Follow, settings: Settings) -> tuple[list[Visit], int]:
    """Crawl from the seeds until a limit is reached. Return the articles, and how many sentences they have."""
    queue, queued = deque(seeds), {seed.title for seed in seeds}
    visits: dict[str, Visit] = {}
    sentences = 0
    progress = Progress("articles crawled")
    while queue:
        batch = {visit.title: visit for visit in islice(queue, BATCH)}
        for _ in batch:
            queue.popleft()
        for name, article in library.read(batch):
            if article.title in visits:
                continue
            visit = batch[name]
            visits[article.title] = Visit(article.title, visit.parent, visit.depth, visit.score)
            sentences += len(article.sentences)
            if len(visits) >= settings.max_articles or sentences >= settings.max_sentences:
                return list(visits.values()), sentences
            # Links beyond what the crawl can still reach would only cost downloads.
            if visit.depth < settings.max_depth and len(queue) < 2 * settings.max_articles:
                for child in follow(article, visit.depth):
                    if child.title not in queued:
                        queued.add(child.title)
                        queue.append(child)
            progress.update(len(visits))
    return list(visits.values()), sentences
