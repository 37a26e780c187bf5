"""The Wikipedia article of each key phrase, in the lecture's sense of it."""

import re
from collections import Counter
from collections.abc import Sequence

from pipeline.digest.phrases import Key, Phrase, key_of
from pipeline.wikipedia.similarity import VectorSpace, count_terms
from pipeline.wikipedia.sources.source import Article, ArticleSource
from pipeline.wikipedia.wikitext.markup import rough_text

_DISAMBIGUATION = re.compile(r"may (also )?refer to|\{\{\s*(disambig|dab\b|hndis|geodis)", re.IGNORECASE)
_LINK = re.compile(r"\[\[([^\[\]|#]{1,200})")
_QUALIFIER = re.compile(r" \([^()]*\)$")
_MOST_SENSES = 8  # Of those that a disambiguation page lists.
_LEAST_SIMILARITY = 0.4  # The cosine between an article and the lecture, in LSI.


def find_articles(
    source: ArticleSource, space: VectorSpace, lecture_text: str, related: Sequence[str], phrases: Sequence[Phrase]
) -> dict[Key, str]:
    """`related` are the titles of the lecture's crawl. An article that is far from the lecture is never linked."""
    senses: dict[Key, list[str]] = {}
    for title in related:
        senses.setdefault(_sense_key(title), []).append(title)
    names = {phrase.key: [*_forms(phrase.text), *senses.get(phrase.key, ())] for phrase in phrases}
    found = source.fetch({name for own in names.values() for name in own})
    for key, own in names.items():
        lists = (found[name].wikitext for name in own if name in found and _is_list_of_senses(found[name]))
        listed = dict.fromkeys(link for text in lists for link in _LINK.findall(text) if _sense_key(link) == key)
        own += list(listed)[:_MOST_SENSES]
    found |= source.fetch({name for own in names.values() for name in own} - found.keys())
    lecture, nearest = count_terms(lecture_text), {}
    for phrase in phrases:
        own_articles = {found[name].title: found[name] for name in names[phrase.key] if name in found}
        if articles := [article for article in own_articles.values() if not _is_list_of_senses(article)]:
            bags = [lecture, *(count_terms(rough_text(article.wikitext)) for article in articles)]
            # Every sense shares the phrase itself, so that is left out.
            own_words = {*phrase.words, *(f"{word}s" for word in phrase.words), *phrase.key}
            rows = space.tfidf(Counter({w: n for w, n in bag.items() if w not in own_words}) for bag in bags)
            similarities = space.topic_cosines(rows[1:], rows[0]).tolist()
            if max(similarities) >= _LEAST_SIMILARITY:
                nearest[phrase.key] = articles[similarities.index(max(similarities))].title
    return nearest


def _forms(text: str) -> list[str]:
    return [form for stem in (text, text.removesuffix("s")) for form in (stem, stem.lower(), stem.title())]


def _sense_key(title: str) -> Key:
    return key_of(_QUALIFIER.sub("", title))


def _is_list_of_senses(article: Article) -> bool:
    return bool(_DISAMBIGUATION.search(article.wikitext[:3000]))
