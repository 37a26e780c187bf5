"""A dump on disk: shards with text, one catalogue of titles, and their indexes."""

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
    evenly,
)
from pipeline.wikipedia.sources.titles import sound_key
from pipeline.wikipedia.wikitext.markup import rough_text

_SHARD = """
CREATE TABLE pages(page_id INTEGER, title TEXT, redirect TEXT, words INTEGER);
CREATE TABLE texts(wikitext BLOB);
"""
_CATALOGUE = """
CREATE TABLE titles(
    title TEXT PRIMARY KEY, redirect TEXT, page_id INTEGER, words INTEGER, shard INTEGER, row INTEGER
) WITHOUT ROWID;
"""
_REDIRECT = re.compile(r"\s*#REDIRECT\s*:?\s*\[\[([^\]|]+)", re.IGNORECASE)
_SOUNDS = "CREATE TABLE sounds(key TEXT, title TEXT, PRIMARY KEY (key, title)) WITHOUT ROWID;"
_SOUNDS_FILE = "sounds.sqlite"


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


def index_shard(shard: Path, folder: Path, label: str = "pages") -> None:
    """Its articles by their words, and its titles, redirects too, by their sounds."""
    pages = database.open_finished(shard)
    rows = pages.execute("SELECT title, wikitext FROM pages JOIN texts ON pages.rowid = texts.rowid")
    texts = ((title, rough_text(zlib.decompress(packed).decode())) for title, packed in tracked(rows, label))
    fulltext.write_index(texts, folder)
    with database.create(folder / _SOUNDS_FILE, _SOUNDS) as sounds:
        keyed = ((sound_key(title), title) for (title,) in pages.execute("SELECT title FROM pages"))
        sounds.executemany("INSERT OR IGNORE INTO sounds VALUES (?, ?)", sorted(row for row in keyed if row[0]))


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
    def __init__(self, catalogue: Path, shards: Sequence[Path], index: Path, shard_indexes: Sequence[Path]) -> None:
        """The indexes are opened only for a search."""
        self._catalogue = database.open_finished(catalogue)
        self._shards = shards
        self._index, self._shard_indexes = index, shard_indexes

    @cached_property
    def _full_text(self) -> fulltext.FullText:
        return fulltext.FullText(self._index)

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
                # No shard stays open: English Wikipedia has up to 180, and macOS lets a program open only 256 files.
                with closing(database.open_finished(self._shards[shard])) as texts:
                    (packed,) = texts.execute("SELECT wikitext FROM texts WHERE rowid = ?", (row,)).fetchone()
                return Article(found, zlib.decompress(packed).decode())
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
                for key, found in titles.items():
                    found += (title for (title,) in sounds.execute("SELECT title FROM sounds WHERE key = ?", (key,)))
        return {text: sorted(titles[key]) for text, key in keys.items()}

    def broad_titles(self, count: int) -> list[str]:
        """The oldest substantial articles: early page ids are the encyclopaedia's core subjects.

        English Wikipedia's run alphabetically, so a smaller sample is taken evenly from among them.
        """
        rows = self._catalogue.execute(
            "SELECT title, words >= ?1 FROM titles WHERE words > 0 AND title NOT LIKE 'List of %' "
            "ORDER BY words < ?1, page_id, title LIMIT ?2",
            (BROAD_MIN_WORDS, max(count, CORE_ARTICLES)),
        ).fetchall()
        long = evenly([title for title, is_long in rows if is_long], count)
        return [*long, *(title for title, is_long in rows if not is_long)][:count]
