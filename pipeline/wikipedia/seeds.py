"""From keywords to the articles where a crawl starts."""

import re
from dataclasses import dataclass

from pipeline.language.current import language, pattern
from pipeline.settings import Settings
from pipeline.wikipedia.library import fetch_in_batches
from pipeline.wikipedia.sources.source import ArticleSource
from pipeline.wikipedia.wikitext.markup import rough_text

MAX_KEYWORDS = 20
_HITS = 20


@dataclass(frozen=True)
class Seeds:
    titles: list[str]
    other_hits: list[str]
    unmatched: list[str]


def keyword_list(keywords: str) -> list[str]:
    words = pattern(r"[^\W_]+").findall(re.sub(r"['’]s\b", "", keywords.lower()))
    return list(dict.fromkeys(word for word in words if word not in language().function_words))[:MAX_KEYWORDS]


def find_seeds(source: ArticleSource, keywords: str, settings: Settings) -> Seeds:
    """The first long enough hits for all the keywords together, then for only some of them."""
    hits = {word: source.search([word], _HITS) for word in keyword_list(keywords)}
    matched = [word for word, titles in hits.items() if titles]
    if not matched:
        return Seeds([], [], list(hits))
    ranked = [*source.search(matched, _HITS), *source.related(matched, _HITS)]
    ranked += [titles[place] for place in range(_HITS) for titles in hits.values() if place < len(titles)]
    ranked = list(dict.fromkeys(ranked))
    titles: list[str] = []
    for article in fetch_in_batches(source, ranked):
        if len(rough_text(article.wikitext).split()) >= settings.min_seed_words and article.title not in titles:
            titles.append(article.title)
        if len(titles) == settings.seeds:
            break
    return Seeds(titles, ranked, [word for word in hits if word not in matched])
