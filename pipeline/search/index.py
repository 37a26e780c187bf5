"""One lecture's search index: its passages' lattices, and the expected counts of their M-grams.

Each lecture has a file of its own, replaced whole, so an update touches no other lecture and an
interrupted one leaves the old index in place.
"""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import NamedTuple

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
FORMAT_VERSION = 2  # Version 1 had no topic and no confidences.
_TOPIC_MARK = "#"  # Before a word of the topic, among the grams.
WORD_ORDER, PHONE_ORDER = 2, 4
POSTING = np.dtype([("passage", "<u2"), ("count", "<f2")])
_PHONE_FLOOR, _WORD_FLOOR = 0.01, 4e-4
_LEAST_RIVAL = 0.002  # A posterior.
_BATCH = 200
_SCHEMA = """
CREATE TABLE passages(id INTEGER PRIMARY KEY, start REAL, end REAL, speaker TEXT, words TEXT, lattice BLOB);
CREATE TABLE grams(gram TEXT PRIMARY KEY, postings BLOB) WITHOUT ROWID;
"""


def phone_symbols(numbers: Sequence[int]) -> list[str]:
    """The index knows a phone only by its family, so that a near miss is still shortlisted."""
    return [f"/{family}" for family in phones.families()[list(numbers)].tolist()]


def write_index(path: Path, transcript: Transcript, passages: Sequence[Passage], topic: Iterable[str] = ()) -> None:
    """`topic` has the most telling words of the lecture's articles."""
    postings: defaultdict[str, list[tuple[int, float]]] = defaultdict(list)
    for first in range(0, len(passages), _BATCH):
        words, vocabulary, sounds = graphs(passages[first : first + _BATCH])
        sounds = replace(sounds, symbols=np.where(sounds.symbols == PAUSE, PAUSE, phones.families()[sounds.symbols]))
        names = [f"/{family}" for family in range(phones.families().max() + 1)]
        for graph, symbols, order, floor in (
            (words, vocabulary, WORD_ORDER, _WORD_FLOOR),
            (sounds, names, PHONE_ORDER, _PHONE_FLOOR),
        ):
            base = max(len(symbols), 1)
            for length, columns in enumerate(expected_counts(graph, order, base, floor), 1):
                for passage, gram, count in zip(*(column.tolist() for column in columns), strict=True):
                    text = " ".join(symbols[gram // base**place % base] for place in reversed(range(length)))
                    postings[text].append((first + passage, count))
    with database.create(path, _SCHEMA, FORMAT_VERSION) as index:
        for number, (segment, passage) in enumerate(zip(transcript.segments, passages, strict=True)):
            said = json.dumps([astuple(word) for word in segment.words], separators=(",", ":"))
            row = (number, segment.start, segment.end, segment.speaker, said, passage.to_bytes())
            index.execute("INSERT INTO passages VALUES (?, ?, ?, ?, ?, ?)", row)
        rows = ((gram, np.array(postings[gram], POSTING).tobytes()) for gram in sorted(postings))
        index.executemany("INSERT INTO grams VALUES (?, ?)", rows)
        index.executemany(
            "INSERT OR IGNORE INTO grams VALUES (?, x'')", ((_TOPIC_MARK + fold(word),) for word in topic)
        )


class Rival(NamedTuple):
    """A word of the lattice that the transcript does not have there. Times are in seconds."""

    start: float
    end: float
    word: str
    posterior: float


@dataclass(frozen=True)
class LectureIndex:
    """Opens its file for each question, since a course can have more lectures than a process has handles."""

    lecture: str
    path: Path

    def _rows(self, *queries: tuple[str, Sequence[object]]) -> list[list[tuple]]:
        index = database.open_finished(self.path, FORMAT_VERSION)
        try:
            return [
                index.execute(sql.format(",".join("?" * len(values))), values).fetchall() for sql, values in queries
            ]
        except sqlite3.DatabaseError as error:
            raise InputError(f"{self.path} is damaged ({error}). Move it away and transcribe again.") from error
        finally:
            index.close()

    def postings(self, grams: Collection[str]) -> tuple[int, list[tuple]]:
        """The number of passages, and each gram that occurs with its packed postings."""
        ((last,),), found = self._rows(
            ("SELECT max(id) FROM passages", ()), ("SELECT * FROM grams WHERE gram IN ({})", list(grams))
        )
        return (0 if last is None else last + 1), found

    def is_about(self, words: Collection[str]) -> bool:
        (found,) = self._rows(("SELECT gram FROM grams WHERE gram IN ({})", [_TOPIC_MARK + word for word in words]))
        return bool(found)

    def lines(self) -> list[Segment]:
        """Return the transcript as it was indexed."""
        (rows,) = self._rows(("SELECT start, end, speaker, words FROM passages", ()))
        return [_segment(*row) for row in rows]

    def words(self) -> list[Word]:
        return [word for line in self.lines() for word in line.words]

    def rivals(self) -> list[Rival]:
        count, found = self.postings(())[0], list[Rival]()
        for first in range(0, count, _BATCH):
            for segment, passage in self.passages(range(first, first + _BATCH)):
                found += _rivals(segment, passage)
        return found

    def passages(self, numbers: Sequence[int]) -> list[tuple[Segment, Passage]]:
        (rows,) = self._rows(("SELECT * FROM passages WHERE id IN ({})", numbers))
        return [(_segment(*line), Passage.from_bytes(lattice)) for _, *line, lattice in rows]


def _segment(start: float, end: float, speaker: str | None, words: str) -> Segment:
    return Segment(start, end, tuple(_word(*fields) for fields in json.loads(words)), speaker)


def _rivals(segment: Segment, passage: Passage) -> Iterator[Rival]:
    written = defaultdict(list)
    for word in segment.words:
        for part in search_words(word.word):
            written[part].append(word)
    arcs = passage.arcs[(passage.arcs["start"] < 100 * segment.end) & (passage.arcs["posterior"] >= _LEAST_RIVAL)]
    for frame, length, entry, posterior in arcs.tolist():
        start, end, text = frame / 100, (frame + length) / 100, passage.words[entry]
        if text and not any(word.start <= end and start <= word.end for word in written.get(text, ())):
            yield Rival(start, end, text, posterior)


def _word(word: str, start: float, end: float, confidence: float = 0.5) -> Word:
    return Word(word, start, end, confidence)


def open_course(folder: Path) -> list[LectureIndex]:
    """The indexes under a folder of results, or the one in a lecture's folder. Withdrawn lectures are left out."""
    folder = folder.resolve()
    paths = [folder / FILE_NAME] if (folder / FILE_NAME).is_file() else sorted(folder.glob(f"*/{FILE_NAME}"))
    if not paths:
        raise InputError(
            f"{folder} has no search index. Name the --out folder of a finished `wikiscribe transcribe` or "
            "`wikiscribe course`."
        )
    withdrawn = read_withdrawn(paths[0].parent.parent)
    return [LectureIndex(path.parent.name, path) for path in paths if path.parent.name not in withdrawn]
