"""Articles from a live MediaWiki, through a disk cache that makes reruns work offline."""

import gzip
import itertools
import json
import os
import random
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from pipeline.language.codes import ENGLISH
from pipeline.language.current import language, pattern
from pipeline.progress import Progress
from pipeline.settings import Settings
from pipeline.storage.files import atomic, digest
from pipeline.wikipedia.sources.client import Client
from pipeline.wikipedia.sources.site import Site
from pipeline.wikipedia.sources.source import (
    BROAD_MIN_WORDS,
    Article,
    canonical_title,
    related_by_narrowing,
    sample_evenly,
    titles_as_spelled,
)
from pipeline.wikipedia.wikitext.local_markup import DISAMBIGUATION_MARK

TITLES_PER_REQUEST = 50
_MAX_QUERY_CHARACTERS = 300
_BYTES_PER_WORD = 7  # Bytes of wikitext per word, for estimating a page's word count from its size.
# The wiki is taken to have no more pages after this many consecutive batches of page ids that match no page.
_MAX_EMPTY_BATCHES = 20
_MAX_SPELLING_SEARCHES = 25  # The limit for one lecture, since each search is a request.
_PREFIX_LETTERS = 3  # A wiki with no fuzzy search is asked for the titles that share this many first letters.
_ANY_LAG_SECONDS = 10**6  # A value of `maxlag` that no database's lag reaches.
_CORE_IDS = 60_000  # Page ids up to this are the oldest articles, on an encyclopaedia's core subjects.
# English Wikipedia's list of its thousand most important articles, under each name that it has had.
_VITAL_LISTS = ("Wikipedia:Vital articles/Level/3", "Wikipedia:Vital articles/Level 3", "Wikipedia:Vital articles")
_PROJECT_NAMESPACE = 4
_OTHER_NAMESPACE = re.compile(r"\[\[[^\[\]|:]{1,30}:")
_ILLEGAL_IN_TITLE = re.compile(r"[|\x00-\x1f]")


class ApiSource:
    """An `ArticleSource` for the address of a wiki's api.php. Replies are cached in `folder`.

    If `is_patient` is false, failed requests are not retried.
    """

    def __init__(self, address: str, folder: Path, settings: Settings, is_patient: bool = True) -> None:
        contact = settings.contact or os.environ.get("WIKISCRIBE_CONTACT", "")
        self._client = Client(address, folder, contact, settings.requests_per_minute, is_patient)
        self._folder = folder / digest(address)

    @cached_property
    def site(self) -> Site:
        """The wiki's language and its names for namespaces."""
        reply = self._cached({"meta": "siteinfo", "siprop": "general|namespaces|namespacealiases"})
        names = [
            *((namespace["id"], namespace["name"]) for namespace in reply.get("namespaces", {}).values()),
            *((namespace["id"], namespace["alias"]) for namespace in reply.get("namespacealiases", ())),
        ]
        return Site.of(reply.get("general", {}).get("lang", ""), names)

    def check_address(self) -> None:
        """Send one small request, bypassing the cache, to check the address.

        Raise `SourceDown` if nothing answers, or `SourceError` if the address is not that of a public wiki's API.
        """
        # A lagging database does not make the address wrong, so this request does not wait for it.
        next(self._client.query({"meta": "siteinfo", "maxlag": _ANY_LAG_SECONDS}, follow=False))

    def fetch(self, titles: Iterable[str]) -> dict[str, Article]:
        names = {title: canonical_title(title) for title in titles if not _ILLEGAL_IN_TITLE.search(title)}
        entries = {name: self._read_cache("page", name) for name in names.values() if name}
        unknown = [name for name, entry in entries.items() if entry is None]
        for start in range(0, len(unknown), TITLES_PER_REQUEST):
            entries |= self._download(unknown[start : start + TITLES_PER_REQUEST])
        return {title: Article(**entry) for title, name in names.items() if (entry := entries.get(name))}

    def _download(self, names: list[str]) -> dict[str, Any]:
        """Fetch and cache some pages. Return each name's title and wikitext, or an empty entry if it has no article."""
        redirects: dict[str, str] = {}
        texts: dict[str, str] = {}
        parameters = {"prop": "revisions|pageprops", "rvprop": "content", "rvslots": "main", "redirects": "1"}
        parameters["ppprop"] = "disambiguation"
        disambiguation_pages = set[str]()
        for reply in self._client.query({**parameters, "titles": "|".join(names)}):
            for step in (*reply.get("normalized", ()), *reply.get("redirects", ())):
                origin = unquote(step["from"]) if step.get("fromencoded") else step["from"]
                redirects[origin] = "" if "tointerwiki" in step else step["to"]
            for page in reply.get("pages", ()):
                if "disambiguation" in page.get("pageprops", ()):
                    disambiguation_pages.add(page["title"])
                if page.get("ns") == 0 and page.get("revisions"):
                    texts[page["title"]] = page["revisions"][0]["slots"]["main"].get("content", "")
        for title in disambiguation_pages & texts.keys():
            texts[title] += f"\n{DISAMBIGUATION_MARK}"
        entries = {}
        for name in names:
            title, visited = name, set()
            while title in redirects and title not in visited:
                visited.add(title)
                title = redirects[title]
            exists = title in texts and title not in redirects
            entries[name] = {"title": title, "wikitext": self._canonical(texts[title])} if exists else {}
            for cache_key in {name, title} if exists else {name}:
                self._write_cache("page", cache_key, entries[name])
        return entries

    def _canonical(self, wikitext: str) -> str:
        """Return wikitext with the English names of namespaces.

        The wiki is asked for its local names only if the text has a link that may use one.
        """
        return self.site.canonical(wikitext) if _OTHER_NAMESPACE.search(wikitext) else wikitext

    def search(self, words: Sequence[str], limit: int) -> list[str]:
        # Letters and digits only, in lower case: nothing is left that reads as search syntax.
        query = " ".join(pattern(r"\w+").findall(" ".join(words).lower()))[:_MAX_QUERY_CHARACTERS]
        if not query:
            return []
        reply = self._cached({"list": "search", "srsearch": query, "srwhat": "text", "srlimit": limit, "srprop": ""})
        return [hit["title"] for hit in reply.get("search", ())]

    def related(self, words: Sequence[str], limit: int) -> list[str]:
        return related_by_narrowing(self, words, limit)

    def titles_like(self, texts: Iterable[str]) -> dict[str, list[str]]:
        titles = titles_as_spelled(texts)
        for text in itertools.islice(titles, _MAX_SPELLING_SEARCHES):
            titles[text] = list(dict.fromkeys([*titles[text], *self._titles_spelled_like(text)]))
        return titles

    def _titles_spelled_like(self, text: str) -> list[str]:
        """Return titles that are spelled like a text.

        Wikipedia's title search tolerates two wrong letters. A wiki without the CirrusSearch extension only matches
        prefixes, so it is asked for the titles that start with the same few letters.
        """
        words = " ".join(pattern(r"\w+").findall(text))
        extensions = self._cached({"meta": "siteinfo", "siprop": "extensions"}).get("extensions", ())
        is_fuzzy = any(extension.get("name") == "CirrusSearch" for extension in extensions)
        prefix, limit = (words, 10) if is_fuzzy else (words[:_PREFIX_LETTERS].capitalize(), 500)
        reply = self._cached({"list": "prefixsearch", "pssearch": prefix, "pslimit": limit}) if prefix else {}
        return [hit["title"] for hit in reply.get("prefixsearch", ())]

    def broad_titles(self, count: int) -> list[str]:
        """Return the wiki's vital articles, then long articles, oldest first. A small wiki gives short ones too."""
        long_titles, short_titles = dict.fromkeys(sample_evenly(self._vital_titles(), count)), list[str]()
        progress, empty_batches = Progress("broad articles listed", count), 0
        for ids, is_past_core in self._id_batches():
            if len(long_titles) >= count or empty_batches >= _MAX_EMPTY_BATCHES:
                break
            reply = self._cached({"prop": "info", "pageids": "|".join(map(str, ids))})
            pages = sorted(
                (page for page in reply.get("pages", ()) if "title" in page), key=lambda page: page["pageid"]
            )
            for page in pages:
                if page["ns"] == 0 and not page.get("redirect") and not page["title"].startswith("List of "):
                    if page["length"] >= BROAD_MIN_WORDS * _BYTES_PER_WORD:
                        long_titles[page["title"]] = None
                    else:
                        short_titles.append(page["title"])
            empty_batches = empty_batches + 1 if is_past_core and not pages else 0
            progress.update(len(long_titles))
        return list(dict.fromkeys([*long_titles, *short_titles]))[:count]

    def _vital_list(self) -> str | None:
        """Return the title of the wiki's list of vital articles, if it has one. An English wiki is assumed to.

        In another language, it is the "Wikipedia:" page with an interlanguage link to English Wikipedia's list.
        """
        if language() == ENGLISH:
            return _VITAL_LISTS[0]
        for title in _VITAL_LISTS:
            pages = self._cached({"list": "langbacklinks", "lbllang": ENGLISH.code, "lbltitle": title})
            for page in pages.get("langbacklinks", ()):
                if page["ns"] == _PROJECT_NAMESPACE:
                    return str(page["title"])
        return None

    def _vital_titles(self) -> list[str]:
        if not (vital_list := self._vital_list()):
            return []
        parameters = {"prop": "links", "titles": vital_list, "plnamespace": "0", "pllimit": "max", "redirects": "1"}
        if (entry := self._read_cache("query", parameters)) is None:
            pages = (page for reply in self._client.query(parameters) for page in reply.get("pages", ()))
            entry = {"titles": [link["title"] for page in pages for link in page.get("links", ())]}
            self._write_cache("query", parameters, entry)
        return [title for title in entry["titles"] if not title.startswith(("List of ", "Lists of "))]

    def _id_batches(self) -> Iterator[tuple[range, bool]]:
        """Yield batches of page ids without end, each with whether it lies past the core ids.

        English Wikipedia's early ids are in alphabetical order of title, so each batch of core ids is spread evenly
        over the whole range of them.
        """
        pages = self._cached({"meta": "siteinfo", "siprop": "statistics"}).get("statistics", {}).get("pages", 0)
        stride = max(1, min(pages, _CORE_IDS) // TITLES_PER_REQUEST)
        core = stride * TITLES_PER_REQUEST
        for first in random.Random(0).sample(range(1, stride + 1), stride):
            yield range(first, core + 1, stride), False
        for first in itertools.count(core + 1, TITLES_PER_REQUEST):
            yield range(first, first + TITLES_PER_REQUEST), True

    def _cached(self, parameters: Mapping[str, str | int]) -> dict[str, Any]:
        """Return the first reply to a query, from the cache if it is there."""
        reply = self._read_cache("query", parameters)
        if reply is None:
            reply = next(self._client.query(parameters, follow=False))
            self._write_cache("query", parameters, reply)
        return reply

    def _cache_path(self, kind: str, key: object) -> Path:
        name = digest(key)
        return self._folder / kind / name[:2] / f"{name}.json.gz"

    def _read_cache(self, kind: str, key: object) -> dict[str, Any] | None:
        """Return an entry of the cache, or None if it is missing or damaged."""
        try:
            content: dict[str, Any] = json.loads(gzip.decompress(self._cache_path(kind, key).read_bytes()))["content"]
            return content
        except (FileNotFoundError, gzip.BadGzipFile, zlib.error, EOFError, ValueError):
            return None

    def _write_cache(self, kind: str, key: object, content: dict[str, Any]) -> None:
        with atomic(self._cache_path(kind, key)) as scratch:
            scratch.write_bytes(gzip.compress(json.dumps({"version": 1, "content": content}).encode(), 3))
