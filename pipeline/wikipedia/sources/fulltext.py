"""Full-text search of a dump, with Tantivy.

Each shard (a stored part of the dump) is indexed separately. The segments of those indexes are then joined into one
index, which has the BM25 statistics of the whole dump. So the ranking does not depend on how the dump was split.
"""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

import tantivy

from pipeline.errors import SourceError
from pipeline.language.current import language
from pipeline.storage.files import link_or_copy

_TITLE_WEIGHT = 8  # The title is indexed as if it occurred this many times in the text.
_WRITER_BYTES = 256 << 20
_MAX_WORD_BYTES = 40
# To order tied hits by title, a search fetches more and more hits. It stops once it has asked for more than this many.
_MAX_TIED_HITS = 5000
_ANALYSER_NAME = "english"  # The name under which indexes store their analyser. It is the same for every language.


def _analyser() -> tantivy.TextAnalyzer:
    """Return the analyser for the current language, which lower-cases, removes accents and stems."""
    builder = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.simple()).filter(
        tantivy.Filter.remove_long(_MAX_WORD_BYTES)
    )
    stemming = [tantivy.Filter.stemmer(name)] if (name := language().stemmer_name) else []
    for step in (tantivy.Filter.lowercase(), tantivy.Filter.ascii_fold(), *stemming):
        builder = builder.filter(step)
    return builder.build()


def new_index(folder: Path | None) -> tantivy.Index:
    """Create an index of documents with a stored `title` and a searched `text`. With no folder it is in memory."""
    builder = tantivy.SchemaBuilder()
    builder.add_bytes_field("title", stored=True)
    builder.add_text_field("text", tokenizer_name=_ANALYSER_NAME, index_option="freq")
    index = tantivy.Index(builder.build(), str(folder) if folder else None)
    index.register_tokenizer(_ANALYSER_NAME, _analyser())
    return index


def any_or_all(index: tantivy.Index, words: Sequence[str], needs_all: bool) -> tantivy.Query:
    """Return a query for the documents that have all of the words, or any of them."""
    occur = tantivy.Occur.Must if needs_all else tantivy.Occur.Should
    terms = sorted(set(_analyser().analyze(" ".join(words))))
    return tantivy.Query.boolean_query(
        [(occur, tantivy.Query.term_query(index.schema, "text", term, "freq")) for term in terms]
    )


def write_index(articles: Iterable[tuple[str, str]], folder: Path) -> None:
    """Index titles and their plain texts."""
    index = new_index(folder)
    try:
        writer = index.writer(_WRITER_BYTES, 1)
        for title, text in articles:
            writer.add_document(tantivy.Document(title=title.encode(), text=f"{title} " * _TITLE_WEIGHT + text))
        writer.commit()
        writer.wait_merging_threads()
    except ValueError as error:  # Tantivy reports a full disk as a ValueError.
        raise SourceError(
            f"The index in {folder} cannot be written ({error}). Free some space and run again."
        ) from error


def join_indexes(parts: Sequence[Path], folder: Path) -> None:
    """Join indexes into one in `folder`, by linking their segments' files and listing them all in one meta.json."""
    listings = [json.loads((part / "meta.json").read_bytes()) for part in parts]
    for part, listing in zip(parts, listings, strict=True):
        for segment in listing["segments"]:
            for file in part.glob(f"{segment['segment_id'].replace('-', '')}.*"):
                if not (folder / file.name).exists():
                    link_or_copy(file, folder / file.name)
    segments = {segment["segment_id"]: segment for listing in listings for segment in listing["segments"]}
    (folder / "meta.json").write_text(json.dumps(listings[0] | {"segments": list(segments.values())}))


class FullText:
    """The joined index of a dump, opened for searching."""

    def __init__(self, folder: Path) -> None:
        try:
            self._index = tantivy.Index.open(str(folder))
        except ValueError as error:
            raise SourceError(f"The index {folder} is damaged ({error}). Move it away and run again.") from error
        self._searcher = self._index.searcher()

    def best(self, words: Sequence[str], limit: int, needs_all: bool) -> list[str]:
        """Return the titles of the best hits. Equal scores are ordered by title, so that the result is reproducible."""
        query, wanted = any_or_all(self._index, words, needs_all), limit + 1
        while True:
            # Scores are rounded, since a sum of floats depends on the order of adding.
            hits = [
                (round(score, 3), address) for score, address in self._searcher.search(query, wanted, count=False).hits
            ]
            if len(hits) < wanted or hits[-1][0] < hits[limit - 1][0] or wanted > _MAX_TIED_HITS:
                break
            wanted *= 4
        ranked = sorted((-score, self._searcher.doc(address)["title"][0].decode()) for score, address in hits)
        return list(dict.fromkeys(title for _, title in ranked))[:limit]
