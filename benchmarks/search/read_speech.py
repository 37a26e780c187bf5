"""Spoken search on the seven recordings: FOM and top-hit precision, then speed and size on 200 hours."""

import random
import shutil
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.common import Bench, parser, table, timings
from pipeline import systems
from pipeline.language.current import normalise, rank
from pipeline.language.dictionary import read_dictionary
from pipeline.lexicon.pronouncer import Pronouncer
from pipeline.scoring.scorecard import percent
from pipeline.search.hit import Hit
from pipeline.search.index import FILE_NAME, LectureIndex, open_course, write_index
from pipeline.search.query import Phrase
from pipeline.search.searcher import SHORTLIST_SIZE, Candidates, Searcher, hits_in, pronunciations
from pipeline.transcript import Transcript
from tasks.plan import plan
from tasks.stages.corrected_results import Correct, SearchIndex

CONTENT_RANK = 300  # A query neither starts nor ends with a commoner word.
HOURS = 200

Place = tuple[str, int]  # A lecture, and one of its reference segments.
Scores = dict[Place, float]


@dataclass(frozen=True)
class Truth:
    segments: dict[str, list[tuple[float, float, str]]]
    places: dict[Phrase, set[Place]]

    @classmethod
    def of(cls, data: Path, lectures: Iterable[str]) -> "Truth":
        segments = {name: timings(data, name) for name in lectures}
        places = defaultdict(set)
        for name, rows in segments.items():
            for number, (*_, text) in enumerate(rows):
                for phrase in _phrases(normalise(text)):
                    places[phrase].add((name, number))
        usable = (p for p, found in places.items() if len(found) <= 2 and min(rank(p[0]), rank(p[-1])) > CONTENT_RANK)
        return cls(segments, {phrase: places[phrase] for phrase in usable})

    @property
    def hours(self) -> float:
        return sum(rows[-1][1] for rows in self.segments.values()) / 3600

    def scores(self, found: Iterable[tuple[str, float, float]]) -> Scores:
        """From lectures, times and scores to the best score in each reference segment."""
        best: Scores = {}
        for lecture, moment, score in sorted(found, key=lambda item: item[2]):
            if score > 0:
                best[lecture, sum(end <= moment for _, end, _ in self.segments[lecture])] = score
        return best

    def figures(self, results: Mapping[Phrase, Scores]) -> list[str]:
        """FOM under one threshold for all queries, and top-hit precision."""
        ranked = sorted(
            (-score, place in self.places[q]) for q, found in results.items() for place, score in found.items()
        )
        right = np.array([is_right for _, is_right in ranked], bool)
        allowed = np.linspace(0, 10 * self.hours * len(results), 201)
        detected = np.append(0, right.cumsum())[np.searchsorted((~right).cumsum(), allowed, "right")]
        top = [bool(found) and max(found, key=found.__getitem__) in self.places[q] for q, found in results.items()]
        return [percent(detected.mean() / sum(len(self.places[q]) for q in results)), percent(float(np.mean(top)))]


def _phrases(words: Sequence[str]) -> list[Phrase]:
    return [tuple(words[n : n + size]) for size in (1, 2, 3) for n in range(len(words) - size + 1)]


def by(truth: Truth, hits: Mapping[Phrase, list[Hit]], score: Callable[[Hit], float]) -> dict[Phrase, Scores]:
    return {q: truth.scores((h.lecture, (h.start + h.end) / 2, score(h)) for h in found) for q, found in hits.items()}


def draw_queries(truth: Truth, known: Mapping[str, Mapping], count: int) -> tuple[list[Phrase], list[Phrase]]:
    """A random sample of all the queries, and of those with a word that the lecture's lexicon lacks."""
    queries = sorted(truth.places)
    unknown = [q for q in queries if all(any(w not in known[name] for w in q) for name, _ in truth.places[q])]
    return random.Random(0).sample(queries, count), random.Random(0).sample(unknown, min(count, len(unknown)))


def all_passages(indexes: list[LectureIndex]) -> list[tuple]:
    return [(index.lecture, *found) for index in indexes for found in index.passages(range(index.postings([])[0]))]


def speed(folder: Path, indexes: list[LectureIndex], hours: float, queries: list[Phrase], cache: Path) -> None:
    """The seven recordings' passages as one lecture of 67 minutes, copied until there are 200 hours."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    segments, passages = zip(*(found[1:] for found in all_passages(indexes)), strict=True)
    write_index(folder / "joined", Transcript(segments), passages)
    for copy in range(round(HOURS / hours)):
        (folder / str(copy)).mkdir()
        shutil.copyfile(folder / "joined", folder / str(copy) / FILE_NAME)

    def median_seconds(run: Callable[[str], object], count: int) -> str:
        seconds = []
        for query in queries[:count]:
            started = time.perf_counter()
            run(" ".join(query))
            seconds.append(time.perf_counter() - started)
        return f"{statistics.median(seconds):.2f}"

    command = [Path(sys.executable).with_name("wikiscribe"), "search", "--set", f"cache={cache}", folder]
    in_process = median_seconds(Searcher(open_course(folder), Pronouncer(cache)).search, 31)
    whole = median_seconds(lambda query: subprocess.run([*command, query], capture_output=True, check=True), 9)
    size = sum(index.path.stat().st_size for index in indexes) / 1e6 / hours
    table(
        ("Lectures", "Median query, s", "Median command, s", "MB an hour"),
        [(len(open_course(folder)), in_process, whole, f"{size:.1f}")],
    )
    shutil.rmtree(folder)


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--preset", choices=systems.PRESETS, default="default")
    command.add_argument("--queries", type=int, default=150)
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    plans = {job: plan(job, systems.PRESETS[arguments.preset]) for job in bench.jobs()}
    stages = [SearchIndex(job, Correct(job, planned.recognition), planned.terms) for job, planned in plans.items()]
    bench.make(stages)
    indexes = [LectureIndex(stage.job.id, stage.path) for stage in stages]
    truth, pronounce = Truth.of(bench.data, (job.id for job in plans)), Pronouncer(bench.wikipedia.cache)
    known = {job.id: read_dictionary(planned.adapted.lexicon.path / "lexicon.dict") for job, planned in plans.items()}
    groups = draw_queries(truth, known, arguments.queries)
    queries = list(dict.fromkeys(query for group in groups for query in group))
    sounds = pronounce({word for query in queries for word in query})

    written = defaultdict(list)
    for job, planned in plans.items():
        timed = [
            (part, word.start)
            for s in planned.recognition.transcript().segments
            for word in s.words
            for part in normalise(word.word)
        ]
        for size in (1, 2, 3):
            for n in range(len(timed) - size + 1):
                written[tuple(part for part, _ in timed[n : n + size])].append((job.id, timed[n][1] + 0.1, 1.0))
    everything = Candidates.of(all_passages(indexes))
    exhaustive = {query: hits_in(everything, (query,), pronunciations(query, sounds)) for query in queries}
    indexed = {query: Searcher(indexes, pronounce).find((query,), sounds, SHORTLIST_SIZE) for query in queries}
    results = {
        "Transcript": {query: truth.scores(written[query]) for query in queries},
        "Word lattice": by(truth, exhaustive, lambda hit: hit.by_words),
        "Phone lattice": by(truth, exhaustive, lambda hit: hit.by_sound),
        "Hybrid, every lattice": by(truth, exhaustive, lambda hit: hit.score),
        "Hybrid, through the index": by(truth, indexed, lambda hit: hit.score),
    }
    table(
        ("Searched", f"FOM ({len(groups[0])} queries)", "THP", f"FOM ({len(groups[1])} OOV)", "THP, OOV"),
        [
            (name, *(f for group in groups for f in truth.figures({q: found[q] for q in group})))
            for name, found in results.items()
        ],
    )
    speed(bench.out / "multiplied", indexes, truth.hours, groups[0], bench.wikipedia.cache)


if __name__ == "__main__":
    main()
