"""The protocol that dumps, the live API and ZIM archives share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from pipeline.language.current import language

BROAD_MIN_WORDS = 400  # An article is substantial if it has at least this many words.
# English Wikipedia's oldest substantial articles are in alphabetical order, and about this many cover A to Z.
CORE_ARTICLES = 20_000
MAX_REDIRECTS = 5
_DOTTED_CAPITAL_I = ("tr", "az", "kk")  # The languages in which the capital of "i" is "İ".


@dataclass(frozen=True)
class Article:
    title: str
    wikitext: str


class ArticleSource(Protocol):
    """A place from which articles can be fetched and searched."""

    def fetch(self, titles: Iterable[str]) -> dict[str, Article]:
        """Return the article for each title, following redirects. Missing ones are left out."""

    def search(self, words: Sequence[str], limit: int) -> list[str]:
        """Return the titles of articles that have every one of the words, best first."""

    def related(self, words: Sequence[str], limit: int) -> list[str]:
        """Return the titles of articles that best match some of the words. List the most important `words` first."""

    def titles_like(self, texts: Iterable[str]) -> dict[str, list[str]]:
        """Return, for each text, titles that may sound like it. The titles may have no article."""

    def broad_titles(self, count: int) -> list[str]:
        """Return the titles of substantial articles on all subjects, for the general language model and for LSI."""


class NoSource:
    """An empty source, for a lecture in whose language no Wikipedia is available."""

    def fetch(self, titles: Iterable[str]) -> dict[str, Article]:
        return {}

    def search(self, words: Sequence[str], limit: int) -> list[str]:
        return []

    related = search

    def titles_like(self, texts: Iterable[str]) -> dict[str, list[str]]:
        return {}

    def broad_titles(self, count: int) -> list[str]:
        return []


def canonical_title(title: str) -> str:
    """Return the title that a link names, in the form in which MediaWiki stores it."""
    title = " ".join(title.partition("#")[0].replace("_", " ").split())
    # Unlike `str.upper`, `str.title` leaves Georgian alone, as MediaWiki does. An initial "ß" is kept, since its
    # capital would be two letters.
    initial = "İ" if title[:1] == "i" and language().code in _DOTTED_CAPITAL_I else title[:1].title()
    return initial + title[1:] if len(initial) == 1 else title


def sample_evenly(titles: Sequence[str], count: int) -> list[str]:
    """Return at most `count` of the titles, spread evenly over the sequence."""
    return list(titles) if len(titles) <= count else [titles[index * len(titles) // count] for index in range(count)]


def titles_as_spelled(texts: Iterable[str]) -> dict[str, list[str]]:
    """Implement `titles_like` for a source that cannot search by sound: try the text with and without its spaces."""
    return {text: list(dict.fromkeys([text, text.replace(" ", "").capitalize()])) for text in texts}


def related_by_narrowing(source: ArticleSource, words: Sequence[str], limit: int) -> list[str]:
    """Implement `related` for a search engine that needs every word to match.

    Search for the first three words, and if that finds nothing, for the first word alone.
    """
    return source.search(words[:3], limit) or source.search(words[:1], limit)
