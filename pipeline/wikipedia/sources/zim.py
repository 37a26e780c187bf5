"""Articles from a Kiwix archive. Its rendered HTML is turned back into simple wikitext."""

import html
import posixpath
import random
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import lxml.etree
import lxml.html

from pipeline.errors import SourceError
from pipeline.language.current import pattern
from pipeline.wikipedia.sources.site import Site
from pipeline.wikipedia.sources.source import (
    BROAD_MIN_WORDS,
    MAX_REDIRECTS,
    Article,
    canonical_title,
    related_by_narrowing,
    titles_as_spelled,
)
from pipeline.wikipedia.wikitext.local_markup import DISAMBIGUATION_MARK
from pipeline.wikipedia.wikitext.markup import HOLE, MAX_PAGE_CHARACTERS

_TRIES_PER_ARTICLE = 30  # How many entries are sampled for each article that the broad sample needs.
_HEAD_BYTES = 2000  # How much of a page is searched for a redirect.
_REFRESH_ADDRESS = re.compile(r'url\s*=\s*([^"]+)"', re.IGNORECASE)
# An XPath for the elements that are removed whole.
_NOT_PROSE = (
    "//table | //figure | //style | //script | //ul | //ol | //dl | //footer | //sup[.//a] | //*["
    + " or ".join(f"contains(@class, '{name}')" for name in "thumb hatnote reference navbox mw-ref footer".split())
    + "][not(self::body or self::html)]"
)
_DISAMBIGUATION = "//meta[@property='mw:PageProp/disambiguation'] | //*[@id='disambigbox' or @id='disambig']"
# An XPath for the elements that cannot be read aloud. A sentence that has one is dropped.
_UNREADABLE = "//math | //code | //sub | //sup | //img | //*[contains(@class, 'mwe-math')]"


class ZimSource:
    """An `ArticleSource` for a ZIM file."""

    def __init__(self, path: Path) -> None:
        try:
            from libzim.reader import Archive
        except ImportError as error:
            raise SourceError(f"{path} is a ZIM archive. Install the extra: pip install '.[zim]'.") from error
        try:
            self._archive = Archive(path)
        except RuntimeError as error:
            raise SourceError(f"{path} is truncated or not a ZIM archive ({error}). Download it again.") from error

    @property
    def site(self) -> Site:
        """The archive's language, which is unknown for an archive in several languages."""
        language = self._archive.get_metadata("Language") if "Language" in self._archive.metadata_keys else b""
        return Site.of(language.decode(errors="replace"))

    def fetch(self, titles: Iterable[str]) -> dict[str, Article]:
        return {title: article for title in titles if (article := self._article(self._entry(title)))}

    def _entry(self, title: str) -> Any:
        """Return the archive's entry for a title, or None. Archives of different ages use different paths."""
        title = canonical_title(title)
        if self._archive.has_entry_by_title(title):
            return self._archive.get_entry_by_title(title)
        name = title.replace(" ", "_")
        paths = (path for path in (name, f"A/{name}", f"A/{name}.html") if self._archive.has_entry_by_path(path))
        return next(map(self._archive.get_entry_by_path, paths), None)

    def search(self, words: Sequence[str], limit: int) -> list[str]:
        from libzim.search import Query, Searcher
        from libzim.suggestion import SuggestionSearcher

        query = " ".join(pattern(r"\w+").findall(" ".join(words).lower()))
        if not query:
            return []
        if self._archive.has_fulltext_index:
            paths = Searcher(self._archive).search(Query().set_query(query)).getResults(0, limit)
        else:
            paths = SuggestionSearcher(self._archive).suggest(query.capitalize()).getResults(0, limit)
        return [self._archive.get_entry_by_path(path).title for path in paths]

    def related(self, words: Sequence[str], limit: int) -> list[str]:
        return related_by_narrowing(self, words, limit)

    def titles_like(self, texts: Iterable[str]) -> dict[str, list[str]]:
        return titles_as_spelled(texts)

    def broad_titles(self, count: int) -> list[str]:
        """Return a reproducible random sample that prefers long articles. An archive has no page ids to go by."""
        entries = self._archive.entry_count
        long_titles, short_titles = list[str](), list[str]()
        for number in random.Random(0).sample(range(entries), min(entries, _TRIES_PER_ARTICLE * count)):
            entry = self._archive._get_entry_by_id(number)  # libzim has no public way to list entries.
            if not entry.is_redirect and (article := self._article(entry, follow=False)):
                (long_titles if len(article.wikitext.split()) >= BROAD_MIN_WORDS else short_titles).append(
                    article.title
                )
            if len(long_titles) == count:
                break
        return [*long_titles, *short_titles][:count]

    def _article(self, entry: Any, follow: bool = True) -> Article | None:
        """Return the article that an entry leads to, or None.

        A redirect to a section is stored as an HTML page that refreshes to its target. Such a redirect is followed only
        if `follow` is true.
        """
        for _ in range(MAX_REDIRECTS):
            if entry is None:
                break
            if entry.is_redirect:
                entry = entry.get_redirect_entry()
                continue
            item = entry.get_item()
            if not item.mimetype.startswith("text/html") or item.size > 5 * MAX_PAGE_CHARACTERS:
                break
            markup = bytes(item.content)
            if not (target := _refreshes_to(markup)):
                wikitext = html_to_wikitext(markup, entry.path)
                return Article(entry.title, wikitext) if wikitext else None
            entry = self._entry(_linked_title(target, entry.path)) if follow else None
        return None


def _refreshes_to(markup: bytes) -> str | None:
    """Return the address that a page's <meta> refresh leads to, if it has one."""
    for tag in re.findall(r"<meta\b[^<>]*>", markup[:_HEAD_BYTES].decode(errors="replace"), re.IGNORECASE):
        if "refresh" in tag.lower() and (match := _REFRESH_ADDRESS.search(html.unescape(tag))):
            return match[1].strip("' ")
    return None


def _linked_title(address: str, page_path: str) -> str:
    """Return the title that a link leads to.

    An address is relative to its page, and a title may have slashes, so "AC/DC" links to "../Angus_Young".
    """
    folder = posixpath.dirname(page_path.removeprefix("A/"))
    path = posixpath.normpath(posixpath.join("/", folder, unquote(address.partition("#")[0]) or "/"))
    # Old archives keep articles in a folder A.
    return canonical_title(
        path.lstrip("/").removeprefix("A/" if page_path.startswith("A/") else "").removesuffix(".html")
    )


def html_to_wikitext(markup: bytes, page_path: str) -> str:
    """Convert an article's HTML to wikitext that has only paragraphs, headings and links."""
    try:
        page = lxml.html.document_fromstring(markup, lxml.html.HTMLParser(encoding="utf-8"))
    except lxml.etree.ParserError:
        return ""
    is_disambiguation = page.xpath(_DISAMBIGUATION)
    for element in page.xpath(_NOT_PROSE):
        element.drop_tree()
    for element in page.xpath(_UNREADABLE):
        element.clear(keep_tail=True)
        element.text = HOLE
    for link in page.xpath("//p//a[@href][not(contains(@href, '//'))]"):
        target = _linked_title(link.get("href"), page_path)
        label = link.text_content()
        link.clear(keep_tail=True)
        link.text = f"[[{target}|{label}]]" if target and label else label
    blocks = []
    for element in page.iter("p", "h2", "h3", "h4"):
        if text := html.escape(" ".join(element.text_content().split()), quote=False):
            marks = "" if element.tag == "p" else "=" * int(element.tag[1])
            blocks.append(f"{marks}{text}{marks}")
    return "\n\n".join([*blocks, DISAMBIGUATION_MARK] if blocks and is_disambiguation else blocks)
