"""A dump on disk: shards with text and a full-text index, and one catalogue of titles."""

import re
import sqlite3
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path

from pipeline import database
from pipeline.errors import SourceError
from pipeline.progress import tracked
from pipeline.text.markup import rough_text
from pipeline.wikipedia.dump import Page
from pipeline.wikipedia.source import BROAD_MIN_WORDS, MAX_REDIRECTS, Article, canonical_title

_SHARD = """
CREATE TABLE pages(page_id INTEGER, title TEXT, redirect TEXT, words INTEGER);
CREATE TABLE texts(wikitext BLOB);
CREATE VIRTUAL TABLE search USING fts5(title, body, content='', tokenize='porter unicode61');
"""
_CATALOGUE = """
CREATE TABLE titles(
    title TEXT PRIMARY KEY, redirect TEXT, page_id INTEGER, words INTEGER, shard INTEGER, row INTEGER
) WITHOUT ROWID;
"""
_REDIRECT = re.compile(r"\s*#REDIRECT\s*:?\s*\[\[([^\]|]+)", re.IGNORECASE)
_TITLE_WEIGHT = 8.0
# Bounds a query's cost on a full dump: past it, the newer matches of each shard go unranked.
_MAX_RANKED = 100_000


def write_shard(pages: Iterable[Page], path: Path, label: str = "pages") -> None:
    with database.create(path, _SHARD) as shard:
        for row, page in enumerate(tracked(pages, label), 1):
            target = page.redirect or (match[1] if (match := _REDIRECT.match(page.wikitext)) else None)
            body = "" if target else rough_text(page.wikitext)
            shard.execute(
                "INSERT INTO pages(rowid, page_id, title, redirect, words) VALUES (?, ?, ?, ?, ?)",
                (row, page.id, page.title, target and canonical_title(target), len(body.split())),
            )
            if not target:
                packed = zlib.compress(page.wikitext.encode(), 3)
                shard.execute("INSERT INTO texts(rowid, wikitext) VALUES (?, ?)", (row, packed))
                shard.execute("INSERT INTO search(rowid, title, body) VALUES (?, ?, ?)", (row, page.title, body))


def write_catalogue(shards: Sequence[Path], path: Path, source_name: str) -> None:
    with database.create(path, _CATALOGUE) as catalogue:
        for number, shard in enumerate(tracked(shards, "shards catalogued", len(shards))):
            catalogue.execute("ATTACH ? AS shard", (str(shard),))
            catalogue.execute(
                "INSERT OR REPLACE INTO titles "
                "SELECT title, redirect, page_id, words, ?, rowid FROM shard.pages ORDER BY title, rowid",
                (number,),
            )
            catalogue.commit()
            catalogue.execute("DETACH shard")
        if not catalogue.execute("SELECT 1 FROM titles WHERE words > 0").fetchone():
            raise SourceError(f"{source_name} holds no articles with text. Use a pages-articles dump.")


class DumpStore:
    def __init__(self, catalogue: Path, shards: Sequence[Path]) -> None:
        self._catalogue = database.open_finished(catalogue)
        self._shards = [database.open_finished(shard) for shard in shards]

    def fetch(self, titles: Iterable[str]) -> dict[str, Article]:
        return {title: article for title in titles if (article := self._article(title))}

    def _article(self, title: str) -> Article | None:
        for _ in range(MAX_REDIRECTS):
            query = "SELECT title, redirect, shard, row FROM titles WHERE title IN (?, ?)"
            entry = self._catalogue.execute(query, (title, canonical_title(title))).fetchone()
            if not entry:
                break
            found, title, shard, row = entry
            if not title:
                query = "SELECT wikitext FROM texts WHERE rowid = ?"
                (packed,) = self._shards[shard].execute(query, (row,)).fetchone()
                return Article(found, zlib.decompress(packed).decode())
        return None

    def search(self, words: Sequence[str], limit: int) -> list[str]:
        return self._match(words, " AND ", limit)

    def related(self, words: Sequence[str], limit: int) -> list[str]:
        return self._match(words, " OR ", limit)

    def _match(self, words: Sequence[str], operator: str, limit: int) -> list[str]:
        # Quoting makes each word plain text to FTS5.
        query = operator.join(f'"{" ".join(parts)}"' for word in words if (parts := re.findall(r"\w+", word)))
        if not query:
            return []
        hits = [hit for shard in self._shards for hit in self._ranked(shard, query, limit)]
        return list(dict.fromkeys(title for _, title in sorted(hits)))[:limit]

    def _ranked(self, shard: sqlite3.Connection, query: str, limit: int) -> list[tuple[float, str]]:
        return shard.execute(
            f"""SELECT cost, title FROM pages JOIN (
                SELECT * FROM (
                    SELECT rowid AS row, bm25(search, {_TITLE_WEIGHT}, 1.0) AS cost
                    FROM search WHERE search MATCH ? LIMIT ?
                ) ORDER BY cost LIMIT ?
            ) ON pages.rowid = row""",
            (query, _MAX_RANKED // len(self._shards), limit),
        ).fetchall()

    def broad_titles(self, count: int) -> list[str]:
        """The oldest substantial articles: early page ids are the encyclopaedia's core subjects."""
        rows = self._catalogue.execute(
            "SELECT title FROM titles WHERE words > 0 AND title NOT LIKE 'List of %' "
            "ORDER BY words < ?, page_id, title LIMIT ?",
            (BROAD_MIN_WORDS, count),
        )
        return [title for (title,) in rows]
