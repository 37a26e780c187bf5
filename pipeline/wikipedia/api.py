"""Articles from a live MediaWiki, through a disk cache that makes reruns work offline."""

import gzip
import json
import os
import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from pipeline.files import atomic, digest
from pipeline.progress import Progress
from pipeline.settings import Settings
from pipeline.wikipedia.client import Client
from pipeline.wikipedia.source import BROAD_MIN_WORDS, Article, canonical_title, related_by_narrowing

TITLES_PER_REQUEST = 50
_MAX_QUERY_CHARACTERS = 300
_BYTES_PER_WORD = 7
_MAX_EMPTY_BATCHES = 20
_ILLEGAL_IN_TITLE = re.compile(r"[|\x00-\x1f]")


class ApiSource:
    def __init__(self, address: str, folder: Path, settings: Settings) -> None:
        contact = settings.contact or os.environ.get("WIKISCRIBE_CONTACT", "")
        self._client = Client(address, folder, contact, settings.requests_per_minute)
        self._folder = folder / digest(address)

    def fetch(self, titles: Iterable[str]) -> dict[str, Article]:
        names = {title: canonical_title(title) for title in titles if not _ILLEGAL_IN_TITLE.search(title)}
        entries = {name: self._recall("page", name) for name in names.values() if name}
        unknown = [name for name, entry in entries.items() if entry is None]
        for start in range(0, len(unknown), TITLES_PER_REQUEST):
            entries |= self._download(unknown[start : start + TITLES_PER_REQUEST])
        return {title: Article(**entry) for title, name in names.items() if (entry := entries.get(name))}

    def _download(self, names: list[str]) -> dict[str, Any]:
        renamed: dict[str, str] = {}
        texts: dict[str, str] = {}
        parameters = {"prop": "revisions", "rvprop": "ids|content", "rvslots": "main", "redirects": "1"}
        for reply in self._client.query({**parameters, "titles": "|".join(names)}):
            for step in (*reply.get("normalized", ()), *reply.get("redirects", ())):
                origin = unquote(step["from"]) if step.get("fromencoded") else step["from"]
                renamed[origin] = "" if "tointerwiki" in step else step["to"]
            for page in reply.get("pages", ()):
                if page.get("ns") == 0 and page.get("revisions"):
                    texts[page["title"]] = page["revisions"][0]["slots"]["main"].get("content", "")
        entries = {}
        for name in names:
            title, passed = name, set()
            while title in renamed and title not in passed:
                passed.add(title)
                title = renamed[title]
            found = title in texts and title not in renamed
            entries[name] = {"title": title, "wikitext": texts[title]} if found else {}
            for known_as in {name, title} if found else {name}:
                self._remember("page", known_as, entries[name])
        return entries

    def search(self, words: Sequence[str], limit: int) -> list[str]:
        # Letters and digits only, in lower case: nothing is left that reads as search syntax.
        query = " ".join(re.findall(r"\w+", " ".join(words).lower()))[:_MAX_QUERY_CHARACTERS]
        if not query:
            return []
        reply = self._cached({"list": "search", "srsearch": query, "srwhat": "text", "srlimit": limit, "srprop": ""})
        return [hit["title"] for hit in reply.get("search", ())]

    def related(self, words: Sequence[str], limit: int) -> list[str]:
        return related_by_narrowing(self, words, limit)

    def broad_titles(self, count: int) -> list[str]:
        """The oldest substantial articles, as from a dump. Short ones only fill up a small wiki."""
        long, short = list[str](), list[str]()
        first, empty_batches = 1, 0
        progress = Progress("broad articles listed", count)
        while len(long) < count and empty_batches < _MAX_EMPTY_BATCHES:
            ids = "|".join(map(str, range(first, first + TITLES_PER_REQUEST)))
            pages = [p for p in self._cached({"prop": "info", "pageids": ids}).get("pages", ()) if "title" in p]
            for page in sorted(pages, key=lambda page: page["pageid"]):
                if page["ns"] == 0 and not page.get("redirect") and not page["title"].startswith("List of "):
                    (long if page["length"] >= BROAD_MIN_WORDS * _BYTES_PER_WORD else short).append(page["title"])
            first, empty_batches = first + TITLES_PER_REQUEST, 0 if pages else empty_batches + 1
            progress.update(len(long))
        return [*long, *short][:count]

    def _cached(self, parameters: Mapping[str, str | int]) -> dict[str, Any]:
        reply = self._recall("query", parameters)
        if reply is None:
            reply = next(self._client.query(parameters, follow=False))
            self._remember("query", parameters, reply)
        return reply

    def _entry(self, kind: str, key: object) -> Path:
        name = digest(key)
        return self._folder / kind / name[:2] / f"{name}.json.gz"

    def _recall(self, kind: str, key: object) -> dict[str, Any] | None:
        try:
            return json.loads(gzip.decompress(self._entry(kind, key).read_bytes()))["content"]
        except (FileNotFoundError, gzip.BadGzipFile, zlib.error, EOFError, ValueError):
            return None

    def _remember(self, kind: str, key: object, content: dict[str, Any]) -> None:
        with atomic(self._entry(kind, key)) as scratch:
            scratch.write_bytes(gzip.compress(json.dumps({"version": 1, "content": content}).encode(), 3))
