"""The protocol that dumps, the live API and ZIM archives share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from pipeline.language.current import language

BROAD_MIN_WORDS = 400
CORE_ARTICLES = 20_000  # English Wikipedia's oldest substantial articles, which run from A to Z.
MAX_REDIRECTS = 5
_DOTTED_CAPITAL_I = ("tr", "az", "kk")


@dataclass(frozen=True)
class Article:
    title: str
    wikitext: str


class ArticleSource(Protocol):
    def fetch(self, titles: Iterable[str]) -> dict[str, Article]:
        """Articles by the title asked for, after redirects. Missing ones are left out."""

    def search(self, words: Sequence[str], limit: int) -> list[str]:
        """Titles of the articles that hold every word, best first."""

    def related(self, words: Sequence[str], limit: int) -> list[str]:
        """Titles of the articles that best match some of the words, given most telling first."""

    def titles_like(self, texts: Iterable[str]) -> dict[str, list[str]]:
        """For each text, titles that may sound like it. They need not exist."""

    def broad_titles(self, count: int) -> list[str]:
        """Substantial articles on all subjects, for the general model and LSI."""


class NoSource:
    """For a lecture in a language of which there is no Wikipedia at hand."""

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
    """The form in which MediaWiki stores the title that a link names."""
    title = " ".join(title.partition("#")[0].replace("_", " ").split())
    # Georgian has capitals for all of a word but none for its first letter, as `title` knows. An ß stays too.
    initial = "İ" if title[:1] == "i" and language().code in _DOTTED_CAPITAL_I else title[:1].title()
    return initial + title[1:] if len(initial) == 1 else title


def evenly(titles: Sequence[str], count: int) -> list[str]:
    return list(titles) if len(titles) <= count else [titles[n * len(titles) // count] for n in range(count)]


def titles_as_spelled(texts: Iterable[str]) -> dict[str, list[str]]:
    """`titles_like` for a source whose titles cannot be searched by sound: the text, and its words closed up."""
    return {text: list(dict.fromkeys([text, text.replace(" ", "").capitalize()])) for text in texts}


def related_by_narrowing(source: ArticleSource, words: Sequence[str], limit: int) -> list[str]:
    """`related` for search engines that can only join words by AND."""
    return source.search(words[:3], limit) or source.search(words[:1], limit)
