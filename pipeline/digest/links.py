"""Finding the Wikipedia article for the lecture's sense of each key phrase, and taking a definition from it."""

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
_QUALIFIER = re.compile(r" \([^()]*\)$")  # The end of a title such as "Shell (computing)".
_FIRST_HEADING = re.compile(r"^==", re.MULTILINE)
_ASIDE = re.compile(r" ?\([^()]*\)")
_MAX_SENSES = 8  # Only this many of the senses on a phrase's disambiguation pages are read.
_MIN_SIMILARITY = 0.4  # The least cosine between an article and the lecture, in the latent semantic (LSI) space.
_DEFINITION_WORDS = range(4, 80)
_LEAD_PARAGRAPHS = 3  # This many paragraphs are tried, since a note about other uses may come before the definition.


def find_articles(
    source: ArticleSource, space: VectorSpace, lecture_text: str, related: Sequence[str], phrases: Sequence[Phrase]
) -> dict[Key, Link]:
    """Return a link for each phrase that has an article. `related` has the titles of the crawled articles.

    An article is linked only if it is about the very thing that the phrase names, and is near the lecture's subject.
    """
    candidates = _candidate_articles(source, related, phrases)
    lecture_counts = count_terms(lecture_text)
    links = {}
    for phrase in phrases:
        articles = [article for article in candidates[phrase.key] if _is_about(article, phrase)]
        if not articles:
            continue
        word_counts = [lecture_counts, *(count_terms(rough_text(article.wikitext)) for article in articles)]
        # The phrase's own words are in every candidate article, whatever its sense, so the comparison leaves them out.
        ignored = {*phrase.words, *(f"{word}s" for word in phrase.words), *phrase.key}
        rows = space.tfidf(
            Counter({word: n for word, n in counts.items() if word not in ignored}) for counts in word_counts
        )
        similarities = space.topic_cosines(rows[1:], rows[0]).tolist()
        if max(similarities) >= _MIN_SIMILARITY:
            nearest = articles[similarities.index(max(similarities))]
            links[phrase.key] = Link(nearest.title, first_sentence(nearest))
    return links


def _candidate_articles(
    source: ArticleSource, related: Sequence[str], phrases: Sequence[Phrase]
) -> dict[Key, list[Article]]:
    """Fetch the articles that each phrase may name: by its spellings, from the crawl, and from disambiguation pages."""
    crawled_titles: dict[Key, list[str]] = {}
    for title in related:
        crawled_titles.setdefault(_sense_key(title), []).append(title)
    titles_by_key = {phrase.key: [*_possible_titles(phrase), *crawled_titles.get(phrase.key, ())] for phrase in phrases}
    fetched = source.fetch({title for titles in titles_by_key.values() for title in titles})
    for key, titles in titles_by_key.items():
        pages = (fetched[title].wikitext for title in titles if title in fetched)
        link_targets = (target for page in pages if lists_senses(page) for target in _LINK.findall(page))
        senses = dict.fromkeys(target for target in link_targets if _sense_key(target) == key)
        titles += list(senses)[:_MAX_SENSES]
    fetched |= source.fetch({title for titles in titles_by_key.values() for title in titles} - fetched.keys())
    # Several titles may redirect to one article.
    return {
        key: list({fetched[title].title: fetched[title] for title in titles if title in fetched}.values())
        for key, titles in titles_by_key.items()
    }


def first_sentence(article: Article) -> str:
    """Return the sentence with which an article defines its subject, without asides, or "" if it cannot be read."""
    subject = set(_sense_key(article.title))
    lead = _FIRST_HEADING.split(article.wikitext, 1)[0]
    for paragraph in read_prose(lead).paragraphs[:_LEAD_PARAGRAPHS]:
        plain = _ASIDE.sub("", _ASIDE.sub("", paragraph))  # The second removal is for brackets inside brackets.
        for sentence in language().split_sentences(plain)[:1]:
            is_whole = HOLE not in sentence and len(sentence.split()) in _DEFINITION_WORDS
            if is_whole and language().ends_sentence(sentence.split()[-1]) and subject & set(key_of(sentence)):
                return sentence
    return ""


def _is_about(article: Article, phrase: Phrase) -> bool:
    """Tell whether an article's subject is the very thing that a phrase names.

    A title may redirect to an article on something wider, whose first sentence then lacks the phrase.
    """
    if lists_senses(article.wikitext):
        return False
    return _sense_key(article.title) == phrase.key or phrase.key in parts_of(key_of(first_sentence(article)))


def _possible_titles(phrase: Phrase) -> list[str]:
    spellings = phrase.text, phrase.text.removesuffix("s")
    return [form for spelling in spellings for form in (spelling, spelling.lower(), spelling.title())]


def _sense_key(title: str) -> Key:
    """Return a title's key without a qualifier such as "(computing)", so that all senses of a name have one key."""
    return key_of(_QUALIFIER.sub("", title))
