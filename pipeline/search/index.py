"""One lecture's lattice index, search.sqlite: its passages' lattices, and the expected counts of their n-grams.

Each lecture has a file of its own, which is replaced whole. So an update touches no other lecture, and an interrupted
update leaves the old index in place.
"""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pipeline.correction.withdrawn import read_withdrawn
from pipeline.errors import InputError
from pipeline.language.accents import fold
from pipeline.language.current import search_words
from pipeline.search import phones
from pipeline.search.graph import PAUSE, expected_counts
from pipeline.search.passages import Passage, graphs
from pipeline.storage import database
from pipeline.transcript import Segment, Transcript, Word

FILE_NAME = "search.sqlite"
FORMAT_VERSION = 2  # Version 1 had no topic words and no confidences.
WORD_ORDER = 2  # The length of the longest n-grams of words that are indexed. PHONE_ORDER is the same for phones.
PHONE_ORDER = 4
POSTING = np.dtype([("passage", "<u2"), ("count", "<f2")])  # An n-gram's expected count in one passage.
_TOPIC_PREFIX = "#"  # The lecture's topic words are stored in the table of n-grams, with this prefix.
_MIN_PHONE_NGRAM_COUNT = 0.01
_MIN_WORD_NGRAM_COUNT = 4e-4
_MIN_RIVAL_POSTERIOR = 0.002
_BATCH_PASSAGES = 200
_SCHEMA = """
CREATE TABLE passages(id INTEGER PRIMARY KEY, start REAL, end REAL, speaker TEXT, words TEXT, lattice BLOB);
CREATE TABLE grams(gram TEXT PRIMARY KEY, postings BLOB) WITHOUT ROWID;
"""


def phone_symbols(phone_ids: Sequence[int]) -> list[str]:
    """Return the index's symbols for some phones.

    A symbol stands for a whole family of easily confused phones, so that a near miss is still shortlisted.
    """
    return [f"/{family}" for family in phones.families()[list(phone_ids)].tolist()]


def write_index(path: Path, transcript: Transcript, passages: Sequence[Passage], topic: Iterable[str] = ()) -> None:
    """Write the index of a transcript, given a passage for each of its segments.

    `topic` has the most distinctive words of the Wikipedia articles on the lecture's subject.
    """
    postings = _ngram_postings(passages)
    with database.create(path, _SCHEMA, FORMAT_VERSION) as connection:
        for number, (segment, passage) in enumerate(zip(transcript.segments, passages, strict=True)):
            words_json = json.dumps([astuple(word) for word in segment.words], separators=(",", ":"))
            row = (number, segment.start, segment.end, segment.speaker, words_json, passage.to_bytes())
            connection.execute("INSERT INTO passages VALUES (?, ?, ?, ?, ?, ?)", row)
        ngram_rows = ((ngram, np.array(postings[ngram], POSTING).tobytes()) for ngram in sorted(postings))
        connection.executemany("INSERT INTO grams VALUES (?, ?)", ngram_rows)
        topic_rows = ((_TOPIC_PREFIX + fold(word),) for word in topic)
        connection.executemany("INSERT OR IGNORE INTO grams VALUES (?, x'')", topic_rows)


def _ngram_postings(passages: Sequence[Passage]) -> dict[str, list[tuple[int, float]]]:
    """Map each n-gram of words or of phone families to the passages that have it, with its expected count in each."""
    postings: defaultdict[str, list[tuple[int, float]]] = defaultdict(list)
    family_symbols = [f"/{family}" for family in range(phones.families().max() + 1)]
    for first in range(0, len(passages), _BATCH_PASSAGES):
        word_graph, vocabulary, phone_graph = graphs(passages[first : first + _BATCH_PASSAGES])
        families = np.where(phone_graph.symbols == PAUSE, PAUSE, phones.families()[phone_graph.symbols])
        for graph, symbols, order, min_count in (
            (word_graph, vocabulary, WORD_ORDER, _MIN_WORD_NGRAM_COUNT),
            (replace(phone_graph, symbols=families), family_symbols, PHONE_ORDER, _MIN_PHONE_NGRAM_COUNT),
        ):
            base = max(len(symbols), 1)
            for length, columns in enumerate(expected_counts(graph, order, base, min_count), 1):
                rows = zip(columns.lattices.tolist(), columns.ngrams.tolist(), columns.counts.tolist(), strict=True)
                for passage, digits, count in rows:
                    ngram = " ".join(symbols[digits // base**place % base] for place in reversed(range(length)))
                    postings[ngram].append((first + passage, count))
    return postings


class Rival(NamedTuple):
    """A word that the lattice has at a time when the transcript has another. Times are in seconds."""

    start: float
    end: float
    word: str
    posterior: float


@dataclass(frozen=True)
class LectureIndex:
    """A reader of one lecture's index.

    It opens the file for each call, since a course can have more lectures than a process may have open files.
    """

    lecture: str
    path: Path

    def _fetch(self, *queries: tuple[str, Sequence[object]]) -> list[list[Any]]:
        """Return the rows of each query. A `{}` in the SQL becomes one placeholder for each of the query's values."""
        connection = database.open_finished(self.path, FORMAT_VERSION)
        try:
            return [
                connection.execute(sql.format(",".join("?" * len(values))), values).fetchall()
                for sql, values in queries
            ]
        except sqlite3.DatabaseError as error:
            raise InputError(f"{self.path} is damaged ({error}). Move it away and transcribe again.") from error
        finally:
            connection.close()

    def postings(self, ngrams: Collection[str]) -> tuple[int, list[tuple[str, bytes]]]:
        """Return the lecture's passage count, and a pair (n-gram, packed postings) for each of `ngrams` that it has."""
        id_rows, ngram_rows = self._fetch(
            ("SELECT max(id) FROM passages", ()), ("SELECT * FROM grams WHERE gram IN ({})", list(ngrams))
        )
        last_id = id_rows[0][0]
        return (0 if last_id is None else last_id + 1), ngram_rows

    def has_topic_word(self, words: Collection[str]) -> bool:
        """Tell whether any of the words is one of the lecture's topic words."""
        (rows,) = self._fetch(("SELECT gram FROM grams WHERE gram IN ({})", [_TOPIC_PREFIX + word for word in words]))
        return bool(rows)

    def lines(self) -> list[Segment]:
        """Return the transcript's segments as they were indexed."""
        (rows,) = self._fetch(("SELECT start, end, speaker, words FROM passages", ()))
        return [_segment(*row) for row in rows]

    def words(self) -> list[Word]:
        return [word for segment in self.lines() for word in segment.words]

    def rivals(self) -> list[Rival]:
        """Return the words that the recogniser considered but did not write, for the whole lecture."""
        passage_count, _ = self.postings(())
        rivals: list[Rival] = []
        for first in range(0, passage_count, _BATCH_PASSAGES):
            for segment, passage in self.passages(range(first, first + _BATCH_PASSAGES)):
                rivals += _rivals(segment, passage)
        return rivals

    def passages(self, numbers: Sequence[int]) -> list[tuple[Segment, Passage]]:
        """Return the segment and the lattice of the passages with these ids. Unknown ids are skipped."""
        (rows,) = self._fetch(("SELECT * FROM passages WHERE id IN ({})", numbers))
        return [(_segment(*columns), Passage.from_bytes(lattice)) for _, *columns, lattice in rows]


def _segment(start: float, end: float, speaker: str | None, words_json: str) -> Segment:
    return Segment(start, end, tuple(_word(*fields) for fields in json.loads(words_json)), speaker)


def _word(word: str, start: float, end: float, confidence: float = 0.5) -> Word:
    """Return a stored word. The default confidence is for format version 1, which stored none."""
    return Word(word, start, end, confidence)


def _rivals(segment: Segment, passage: Passage) -> Iterator[Rival]:
    transcript_words = defaultdict(list)
    for word in segment.words:
        for search_word in search_words(word.word):
            transcript_words[search_word].append(word)
    starts_in_segment = passage.arcs["start"] < 100 * segment.end  # Later arcs are copies from the next passage.
    arcs = passage.arcs[starts_in_segment & (passage.arcs["posterior"] >= _MIN_RIVAL_POSTERIOR)]
    for frame, length, entry, posterior in arcs.tolist():
        start, end = frame / 100, (frame + length) / 100
        text = passage.words[entry]
        if text and not any(word.start <= end and start <= word.end for word in transcript_words.get(text, ())):
            yield Rival(start, end, text, posterior)


def open_course(folder: Path) -> list[LectureIndex]:
    """Return the indexes under a folder of results, or the one in a lecture's folder, without withdrawn lectures."""
    folder = folder.resolve()
    paths = [folder / FILE_NAME] if (folder / FILE_NAME).is_file() else sorted(folder.glob(f"*/{FILE_NAME}"))
    if not paths:
        raise InputError(
            f"{folder} has no search index. Name the --out folder of a finished `wikiscribe transcribe` or "
            "`wikiscribe course`."
        )
    withdrawn = read_withdrawn(paths[0].parent.parent)
    return [LectureIndex(path.parent.name, path) for path in paths if path.parent.name not in withdrawn]
