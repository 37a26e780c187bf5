"""Choosing the articles on one lecture's subject, and taking their sentences and terms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pipeline.formats.notes import read_notes
from pipeline.lexicon.topic_terms import find_terms, write_terms
from pipeline.lexicon.user_terms import collect_user_terms
from pipeline.progress import log, tracked
from pipeline.settings import Settings
from pipeline.storage.files import write_lines
from pipeline.transcript import Transcript
from pipeline.wikipedia.articles import write_visits
from pipeline.wikipedia.library import Library, fetch_in_batches
from pipeline.wikipedia.sources.source import ArticleSource
from pipeline.wikipedia.wikitext import corpus
from pipeline.wikipedia.wikitext.markup import rough_text

ARTICLES, WARNINGS = "articles.tsv", "warnings.txt"
# Terms come from this many of a crawl's best articles. The rest would add less than 2% to the terms' weights.
_ARTICLES_FOR_TERMS = 400


@dataclass(frozen=True)
class Subject:
    """What is known of a lecture before its articles are chosen."""

    lecture_id: str
    title: str
    keywords: str
    are_keywords_guessed: bool  # Whether they come from the title or the file's name, and not from the user.
    user_texts: Sequence[str]
    first_pass: Transcript | None


def title_terms(title: str, keywords: str) -> list[str]:
    """Return the terms in a title and keywords, which a crawl looks up by name."""
    return [term.spelling for term in collect_user_terms([], title, keywords, [])]


def write_crawl(
    folder: Path,
    subject: Subject,
    *,
    method: str,
    library: Library,
    vector_space: Path,
    settings: Settings,
    is_frugal: bool,
    has_articles: bool,
) -> None:
    """Crawl Wikipedia, and store the list of chosen articles and any warnings about the keywords.

    `is_frugal` limits the number of requests, as a live wiki needs. `has_articles` is false if the lecture has no
    Wikipedia source. There are then no warnings here, since the messages at the end of the run explain that.
    """
    from pipeline.wikipedia.crawling import crawl_articles
    from pipeline.wikipedia.focused_crawl import FRUGAL, THOROUGH
    from pipeline.wikipedia.sources.titles import doubtful_texts

    texts, names = list(subject.user_texts), title_terms(subject.title, subject.keywords)
    if subject.first_pass:
        texts.append(subject.first_pass.text)
        names += doubtful_texts(subject.first_pass)
    effort = FRUGAL if is_frugal else THOROUGH
    visits, unmatched = crawl_articles(method, library, vector_space, subject.keywords, texts, settings, names, effort)
    warnings = list(_crawl_warnings(subject, unmatched, bool(visits))) if has_articles else []
    for warning in warnings:
        log.warning("%s: %s", subject.lecture_id, warning)
    write_visits(folder / ARTICLES, visits)
    write_lines(folder / WARNINGS, warnings)


def _crawl_warnings(subject: Subject, unmatched_keywords: Sequence[str], found_articles: bool) -> Iterator[str]:
    if unmatched_keywords and not (subject.are_keywords_guessed and found_articles):
        yield (
            f"No article matches the keywords: {', '.join(unmatched_keywords)}. "
            "Check their spelling, or use a larger Wikipedia source."
        )
    if not found_articles:
        yield "No articles were found, so the model has no topic. Give other keywords, or notes."


def write_article_sentences(folder: Path, library: Library, titles: Sequence[str]) -> None:
    articles = (article for _, article in library.read(titles))
    corpus.write_corpus(folder, tracked(articles, "articles conditioned", len(titles)))


def closest_article_texts(source: ArticleSource, titles: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Yield the title and the text, with its capitals, of each of a crawl's top-ranked articles."""
    for article in fetch_in_batches(source, titles[:_ARTICLES_FOR_TERMS]):
        yield article.title, rough_text(article.wikitext)


def write_article_terms(path: Path, source: ArticleSource, titles: Sequence[str], notes_files: Sequence[Path]) -> None:
    """Store the terms of a crawl's articles. The user's lecture notes count as the top-ranked article."""
    notes = [read_notes(file) for file in notes_files]
    write_terms(path, find_terms(closest_article_texts(source, titles), notes))
