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

_TRIES_PER_ARTICLE = 30
_HEAD_BYTES = 2000
_REFRESH_ADDRESS = re.compile(r'url\s*=\s*([^"]+)"', re.IGNORECASE)
_NOT_PROSE = (
    "//table | //figure | //style | //script | //ul | //ol | //dl | //footer | //sup[.//a] | //*["
    + " or ".join(f"contains(@class, '{name}')" for name in "thumb hatnote reference navbox mw-ref footer".split())
    + "][not(self::body or self::html)]"
)
_LIST_OF_SENSES = "//meta[@property='mw:PageProp/disambiguation'] | //*[@id='disambigbox' or @id='disambig']"
_UNREADABLE = "//math | //code | //sub | //sup | //img | //*[contains(@class, 'mwe-math')]"


class ZimSource:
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
        """An archive in several languages counts as in any."""
        named = self._archive.get_metadata("Language") if "Language" in self._archive.metadata_keys else b""
        return Site.of(named.decode(errors="replace"))

    def fetch(self, titles: Iterable[str]) -> dict[str, Article]:
        return {title: article for title in titles if (article := self._article(self._entry(title)))}

    def _entry(self, title: str) -> Any:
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
        """An archive has no page ids, so this is a seeded random sample that prefers long articles."""
        entries = self._archive.entry_count
        long, short = list[str](), list[str]()
        for number in random.Random(0).sample(range(entries), min(entries, _TRIES_PER_ARTICLE * count)):
            entry = self._archive._get_entry_by_id(number)  # The binding's only way to list entries.
            if not entry.is_redirect and (article := self._article(entry, follow=False)):
                (long if len(article.wikitext.split()) >= BROAD_MIN_WORDS else short).append(article.title)
            if len(long) == count:
                break
        return [*long, *short][:count]

    def _article(self, entry: Any, follow: bool = True) -> Article | None:
        """A redirect to a section is not one of the archive's own, but a page that refreshes to it."""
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
    for tag in re.findall(r"<meta\b[^<>]*>", markup[:_HEAD_BYTES].decode(errors="replace"), re.IGNORECASE):
        if "refresh" in tag.lower() and (match := _REFRESH_ADDRESS.search(html.unescape(tag))):
            return match[1].strip("' ")
    return None


def _linked_title(address: str, page_path: str) -> str:
    """An address is relative to its page, and a title may have slashes: "AC/DC" links to "../Angus_Young"."""
    folder = posixpath.dirname(page_path.removeprefix("A/"))
    path = posixpath.normpath(posixpath.join("/", folder, unquote(address.partition("#")[0]) or "/"))
    # Old archives keep articles in a folder A.
    return canonical_title(
        path.lstrip("/").removeprefix("A/" if page_path.startswith("A/") else "").removesuffix(".html")
    )


def html_to_wikitext(markup: bytes, page_path: str) -> str:
    try:
        page = lxml.html.document_fromstring(markup, lxml.html.HTMLParser(encoding="utf-8"))
    except lxml.etree.ParserError:
        return ""
    is_list_of_senses = page.xpath(_LIST_OF_SENSES)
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
    return "\n\n".join([*blocks, DISAMBIGUATION_MARK] if blocks and is_list_of_senses else blocks)
