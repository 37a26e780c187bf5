"""The Wikipedia article of each key phrase, in the lecture's sense of it, and the article's first sentence."""

import re
from collections import Counter
from collections.abc import Sequence

from pipeline.digest.phrases import Key, Phrase, key_of, parts_of
from pipeline.digest.stored_phrases import Link
from pipeline.language.current import language
from pipeline.wikipedia.similarity import VectorSpace, count_terms
from pipeline.wikipedia.sources.source import Article, ArticleSource
from pipeline.wikipedia.wikitext.local_markup import lists_senses
from pipeline.wikipedia.wikitext.markup import HOLE, rough_text
from pipeline.wikipedia.wikitext.prose import read_prose

_LINK = re.compile(r"\[\[([^\[\]|#]{1,200})")
_QUALIFIER = re.compile(r" \([^()]*\)$")
_FIRST_HEADING = re.compile(r"^==", re.MULTILINE)
_ASIDE = re.compile(r" ?\([^()]*\)")
_MOST_SENSES = 8  # Of those that a disambiguation page lists.
_LEAST_SIMILARITY = 0.4  # The cosine between an article and the lecture, in LSI.
_DEFINITION_WORDS = range(4, 80)
_FIRST_PARAGRAPHS = 3  # A note about other uses may come before the one that defines the subject.


def find_articles(
    source: ArticleSource, space: VectorSpace, lecture_text: str, related: Sequence[str], phrases: Sequence[Phrase]
) -> dict[Key, Link]:
    """Return the links. `related` are the titles of the lecture's crawl.

    An article is linked only if it is about the very thing that the phrase names, and is near the lecture's subject.
    """
    senses: dict[Key, list[str]] = {}
    for title in related:
        senses.setdefault(_sense_key(title), []).append(title)
    names = {phrase.key: [*_forms(phrase), *senses.get(phrase.key, ())] for phrase in phrases}
    found = source.fetch({name for titles in names.values() for name in titles})
    for key, titles in names.items():
        lists = (found[name].wikitext for name in titles if name in found and lists_senses(found[name].wikitext))
        listed = dict.fromkeys(link for text in lists for link in _LINK.findall(text) if _sense_key(link) == key)
        titles += list(listed)[:_MOST_SENSES]
    found |= source.fetch({name for titles in names.values() for name in titles} - found.keys())
    lecture, links = count_terms(lecture_text), {}
    for phrase in phrases:
        distinct = {found[name].title: found[name] for name in names[phrase.key] if name in found}
        if articles := [article for article in distinct.values() if _is_about(article, phrase)]:
            bags = [lecture, *(count_terms(rough_text(article.wikitext)) for article in articles)]
            # Every sense shares the phrase itself, so that is left out.
            shared = {*phrase.words, *(f"{word}s" for word in phrase.words), *phrase.key}
            rows = space.tfidf(Counter({word: n for word, n in bag.items() if word not in shared}) for bag in bags)
            similarities = space.topic_cosines(rows[1:], rows[0]).tolist()
            if max(similarities) >= _LEAST_SIMILARITY:
                nearest = articles[similarities.index(max(similarities))]
                links[phrase.key] = Link(nearest.title, first_sentence(nearest))
    return links


def first_sentence(article: Article) -> str:
    """Return the sentence with which an article defines its subject, without asides, or "" if it cannot be read."""
    subject = set(_sense_key(article.title))
    lead = _FIRST_HEADING.split(article.wikitext, 1)[0]
    for paragraph in read_prose(lead).paragraphs[:_FIRST_PARAGRAPHS]:
        plain = _ASIDE.sub("", _ASIDE.sub("", paragraph))  # Twice, for brackets inside brackets.
        for sentence in language().split_sentences(plain)[:1]:
            is_whole = HOLE not in sentence and len(sentence.split()) in _DEFINITION_WORDS
            if is_whole and language().ends_sentence(sentence.split()[-1]) and subject & set(key_of(sentence)):
                return sentence
    return ""


def _is_about(article: Article, phrase: Phrase) -> bool:
    """A title may redirect to an article on something wider, whose first sentence then lacks the phrase."""
    if lists_senses(article.wikitext):
        return False
    return _sense_key(article.title) == phrase.key or phrase.key in parts_of(key_of(first_sentence(article)))


def _forms(phrase: Phrase) -> list[str]:
    spellings = phrase.text, phrase.text.removesuffix("s")
    return [form for spelling in spellings for form in (spelling, spelling.lower(), spelling.title())]


def _sense_key(title: str) -> Key:
    return key_of(_QUALIFIER.sub("", title))
