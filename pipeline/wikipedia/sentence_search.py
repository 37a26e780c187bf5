"""Searching the sentences of a lecture's articles for those that resemble what is being said."""

from collections.abc import Iterable, Sequence

import tantivy

from pipeline.wikipedia.sources.fulltext import any_or_all, new_index

_WRITER_BYTES = 64 << 20


class SentenceSearch:
    """An index of sentences in memory, ranked by Tantivy's BM25."""

    def __init__(self, sentences: Iterable[str]) -> None:
        self._index = new_index(None)
        writer = self._index.writer(_WRITER_BYTES, 1)
        for sentence in dict.fromkeys(sentences):
            writer.add_document(tantivy.Document(title=sentence.encode(), text=sentence))
        writer.commit()
        writer.wait_merging_threads()
        self._index.reload()

    def best(self, words: Sequence[str], limit: int) -> list[tuple[float, str]]:
        """Return the score and text of the best sentences that have any of the words, best first."""
        searcher = self._index.searcher()
        hits = searcher.search(any_or_all(self._index, words, needs_all=False), limit, count=False).hits
        return [(score, searcher.doc(address)["title"][0].decode()) for score, address in hits]
