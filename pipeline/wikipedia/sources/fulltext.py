"""Full-text search of a dump, by Tantivy.

Each shard is indexed by itself. Their segments then become one index, with the BM25 statistics of the whole dump.
So the ranking does not depend on how the dump was split.
"""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

import tantivy

from pipeline.errors import SourceError
from pipeline.language.current import language
from pipeline.storage.files import link_or_copy

_TITLE_WEIGHT = 8  # The title counts as if it stood so many times in the text.
_WRITER_BYTES = 256 << 20
_LONGEST_WORD = 40
_MOST_TIED = 5000
_ANALYSER = "english"  # Only a name, which indexes hold.


def _analyser() -> tantivy.TextAnalyzer:
    builder = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.simple()).filter(tantivy.Filter.remove_long(_LONGEST_WORD))
    stemming = [tantivy.Filter.stemmer(name)] if (name := language().stemmer_name) else []
    for step in (tantivy.Filter.lowercase(), tantivy.Filter.ascii_fold(), *stemming):
        builder = builder.filter(step)
    return builder.build()


def new_index(folder: Path | None) -> tantivy.Index:
    """Create an index of documents with a stored `title` and a searched `text`. With no folder it is in memory."""
    builder = tantivy.SchemaBuilder()
    builder.add_bytes_field("title", stored=True)
    builder.add_text_field("text", tokenizer_name=_ANALYSER, index_option="freq")
    index = tantivy.Index(builder.build(), str(folder) if folder else None)
    index.register_tokenizer(_ANALYSER, _analyser())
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
    except ValueError as error:  # It reports a full disk so.
        raise SourceError(
            f"The index in {folder} cannot be written ({error}). Free some space and run again."
        ) from error


def join_indexes(parts: Sequence[Path], folder: Path) -> None:
    """An index is a list of segments, and each segment is a few files that never change."""
    listings = [json.loads((part / "meta.json").read_bytes()) for part in parts]
    for part, listing in zip(parts, listings, strict=True):
        for segment in listing["segments"]:
            for file in part.glob(f"{segment['segment_id'].replace('-', '')}.*"):
                if not (folder / file.name).exists():
                    link_or_copy(file, folder / file.name)
    segments = {segment["segment_id"]: segment for listing in listings for segment in listing["segments"]}
    (folder / "meta.json").write_text(json.dumps(listings[0] | {"segments": list(segments.values())}))


class FullText:
    def __init__(self, folder: Path) -> None:
        try:
            self._index = tantivy.Index.open(str(folder))
        except ValueError as error:
            raise SourceError(f"The index {folder} is damaged ({error}). Move it away and run again.") from error
        self._searcher = self._index.searcher()

    def best(self, words: Sequence[str], limit: int, needs_all: bool) -> list[str]:
        """Titles, best first. Equal scores go by title."""
        query, wanted = any_or_all(self._index, words, needs_all), limit + 1
        while True:
            # Sums of floats differ in their last digits with the order of adding.
            hits = [(round(score, 3), place) for score, place in self._searcher.search(query, wanted, count=False).hits]
            if len(hits) < wanted or hits[-1][0] < hits[limit - 1][0] or wanted > _MOST_TIED:
                break
            wanted *= 4
        ranked = sorted((-score, self._searcher.doc(place)["title"][0].decode()) for score, place in hits)
        return list(dict.fromkeys(title for _, title in ranked))[:limit]
