"""Finding the seeds: the articles at which a crawl starts, by searching for a lecture's keywords."""

import re
from dataclasses import dataclass

from pipeline.language.current import language, pattern
from pipeline.settings import Settings
from pipeline.wikipedia.library import fetch_in_batches
from pipeline.wikipedia.sources.source import ArticleSource
from pipeline.wikipedia.wikitext.markup import rough_text

MAX_KEYWORDS = 20
_HITS_PER_SEARCH = 20


@dataclass(frozen=True)
class Seeds:
    """The result of searching for the keywords."""

    titles: list[str]
    other_hits: list[str]  # All the hits, best first, including the seeds.
    unmatched: list[str]  # The keywords that no article has.


def keyword_list(keywords: str) -> list[str]:
    """Split keywords into distinct lower-case words, without function words."""
    words = pattern(r"[^\W_]+").findall(re.sub(r"['’]s\b", "", keywords.lower()))
    return list(dict.fromkeys(word for word in words if word not in language().function_words))[:MAX_KEYWORDS]


def find_seeds(source: ArticleSource, keywords: str, settings: Settings) -> Seeds:
    """Search for the keywords, and choose as seeds the best hits that are long enough.

    Articles that have all the keywords rank above those that have only some.
    """
    hits = {word: source.search([word], _HITS_PER_SEARCH) for word in keyword_list(keywords)}
    matched = [word for word, titles in hits.items() if titles]
    if not matched:
        return Seeds([], [], list(hits))
    ranked = [*source.search(matched, _HITS_PER_SEARCH), *source.related(matched, _HITS_PER_SEARCH)]
    ranked += [
        titles[position] for position in range(_HITS_PER_SEARCH) for titles in hits.values() if position < len(titles)
    ]
    ranked = list(dict.fromkeys(ranked))
    titles: list[str] = []
    for article in fetch_in_batches(source, ranked):
        if len(rough_text(article.wikitext).split()) >= settings.min_seed_words and article.title not in titles:
            titles.append(article.title)
        if len(titles) == settings.seeds:
            break
    return Seeds(titles, ranked, [word for word in hits if word not in matched])
