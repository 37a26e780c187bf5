"""A dump as it is stored for use: shards with the text, one catalogue of titles, and search indexes.

Each slice of the dump becomes one shard, which is a SQLite database.
"""

import re
import zlib
from collections.abc import Iterable, Sequence
from contextlib import closing
from functools import cached_property
from pathlib import Path

from pipeline.errors import SourceError
from pipeline.progress import tracked
from pipeline.storage import database
from pipeline.wikipedia.sources import fulltext
from pipeline.wikipedia.sources.dump import Page
from pipeline.wikipedia.sources.source import (
    BROAD_MIN_WORDS,
    CORE_ARTICLES,
    MAX_REDIRECTS,
    Article,
    canonical_title,
    sample_evenly,
)
from pipeline.wikipedia.sources.titles import sound_key
from pipeline.wikipedia.wikitext.markup import rough_text

_SHARD_SCHEMA = """
CREATE TABLE pages(page_id INTEGER, title TEXT, redirect TEXT, words INTEGER);
CREATE TABLE texts(wikitext BLOB);
"""
_CATALOGUE_SCHEMA = """
CREATE TABLE titles(
    title TEXT PRIMARY KEY, redirect TEXT, page_id INTEGER, words INTEGER, shard INTEGER, row INTEGER
) WITHOUT ROWID;
"""
_REDIRECT = re.compile(r"\s*#REDIRECT\s*:?\s*\[\[([^\]|]+)", re.IGNORECASE)
_SOUNDS_SCHEMA = "CREATE TABLE sounds(key TEXT, title TEXT, PRIMARY KEY (key, title)) WITHOUT ROWID;"
_SOUNDS_FILE = "sounds.sqlite"


def write_shard(pages: Iterable[Page], path: Path, label: str = "pages") -> None:
    """Store some pages as a shard, with the wikitext compressed."""
    with database.create(path, _SHARD_SCHEMA) as shard:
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


def index_shard(shard: Path, folder: Path, label: str = "pages") -> None:
    """Index a shard's articles by their words, and all its titles, including redirects, by their sound."""
    pages = database.open_finished(shard)
    rows = pages.execute("SELECT title, wikitext FROM pages JOIN texts ON pages.rowid = texts.rowid")
    texts = ((title, rough_text(zlib.decompress(packed).decode())) for title, packed in tracked(rows, label))
    fulltext.write_index(texts, folder)
    with database.create(folder / _SOUNDS_FILE, _SOUNDS_SCHEMA) as sounds:
        keyed = ((sound_key(title), title) for (title,) in pages.execute("SELECT title FROM pages"))
        sounds.executemany("INSERT OR IGNORE INTO sounds VALUES (?, ?)", sorted(row for row in keyed if row[0]))


def write_catalogue(shards: Sequence[Path], path: Path, source_name: str) -> None:
    """Write the table that gives each title's shard and row. If a title occurs twice, the later page wins."""
    with database.create(path, _CATALOGUE_SCHEMA) as catalogue:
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
    """An `ArticleSource` for a stored dump. Its indexes are opened only when they are searched."""

    def __init__(self, catalogue: Path, shards: Sequence[Path], index: Path, shard_indexes: Sequence[Path]) -> None:
        self._catalogue = database.open_finished(catalogue)
        self._shards = shards
        self._index, self._shard_indexes = index, shard_indexes

    @cached_property
    def _full_text(self) -> fulltext.FullText:
        return fulltext.FullText(self._index)

    def fetch(self, titles: Iterable[str]) -> dict[str, Article]:
        return {title: article for title in titles if (article := self._article(title))}

    def _article(self, title: str) -> Article | None:
        """Return the article that a title leads to, or None if it is missing or lies behind too many redirects."""
        for _ in range(MAX_REDIRECTS):
            query = "SELECT title, redirect, shard, row FROM titles WHERE title IN (?, ?)"
            entry = self._catalogue.execute(query, (title, canonical_title(title))).fetchone()
            if not entry:
                break
            stored_title, redirect, shard, row = entry
            if not redirect:
                # No shard stays open: English Wikipedia has up to 180, and macOS lets a program open only 256 files.
                with closing(database.open_finished(self._shards[shard])) as texts:
                    (packed,) = texts.execute("SELECT wikitext FROM texts WHERE rowid = ?", (row,)).fetchone()
                return Article(stored_title, zlib.decompress(packed).decode())
            title = redirect
        return None

    def search(self, words: Sequence[str], limit: int) -> list[str]:
        return self._full_text.best(words, limit, needs_all=True)

    def related(self, words: Sequence[str], limit: int) -> list[str]:
        return self._full_text.best(words, limit, needs_all=False)

    def titles_like(self, texts: Iterable[str]) -> dict[str, list[str]]:
        keys = {text: key for text in texts if (key := sound_key(text))}
        titles: dict[str, list[str]] = {key: [] for key in keys.values()}
        for folder in self._shard_indexes:
            with closing(database.open_finished(folder / _SOUNDS_FILE)) as sounds:
                for key, matches in titles.items():
                    matches += (title for (title,) in sounds.execute("SELECT title FROM sounds WHERE key = ?", (key,)))
        return {text: sorted(titles[key]) for text, key in keys.items()}

    def broad_titles(self, count: int) -> list[str]:
        """Return the oldest substantial articles, since the early page ids are an encyclopaedia's core subjects.

        English Wikipedia's early ids are in alphabetical order, so a sample of fewer than CORE_ARTICLES is spread
        evenly over that many. Short articles are used only if there are too few others.
        """
        rows = self._catalogue.execute(
            "SELECT title, words >= ?1 FROM titles WHERE words > 0 AND title NOT LIKE 'List of %' "
            "ORDER BY words < ?1, page_id, title LIMIT ?2",
            (BROAD_MIN_WORDS, max(count, CORE_ARTICLES)),
        ).fetchall()
        long_titles = sample_evenly([title for title, is_long in rows if is_long], count)
        return [*long_titles, *(title for title, is_long in rows if not is_long)][:count]
