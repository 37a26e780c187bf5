"""Measure lattice search on the seven read lectures, and then its speed and size on 200 hours.

The measures are the figure of merit (FOM) and top-hit precision (THP), for all queries and for those with a word that
is out of the recogniser's vocabulary (OOV).
"""

import random
import shutil
import statistics
import subprocess
import time
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.commands import COMMAND
from benchmarks.common import Bench, TimedText, parser, print_table, timings
from benchmarks.search.figure_of_merit import figure_of_merit
from pipeline import systems
from pipeline.language.codes import ENGLISH
from pipeline.language.current import normalise, rank, using
from pipeline.language.dictionary import read_dictionary
from pipeline.lexicon.pronouncer import Pronouncer
from pipeline.scoring.scorecard import percent
from pipeline.search.hit import Hit
from pipeline.search.index import FILE_NAME, LectureIndex, open_course, write_index
from pipeline.search.query import Phrase
from pipeline.search.searcher import SHORTLIST_SIZE, Candidates, PlacedPassage, Searcher, hits_in, pronunciations
from pipeline.transcript import Transcript
from tasks.plan import plan
from tasks.stages.corrected_results import Correct, SearchIndex

CONTENT_RANK = 300  # A query's first and last words must be rarer than the word of this rank.
HOURS = 200  # The size of the course in which speed is measured.

Place = tuple[str, int]  # A lecture, and the index of one of its reference segments.
Scores = dict[Place, float]


@dataclass(frozen=True)
class Truth:
    """The references' segments, and the places of every phrase that may be a query.

    A query has one to three words, and is spoken in at most two segments.
    """

    segments: dict[str, list[TimedText]]
    places: dict[Phrase, set[Place]]

    @classmethod
    def of(cls, data: Path, lectures: Iterable[str]) -> "Truth":
        segments = {name: timings(data, name) for name in lectures}
        places = defaultdict(set)
        for name, rows in segments.items():
            for number, (*_, text) in enumerate(rows):
                for phrase in _phrases(normalise(text)):
                    places[phrase].add((name, number))
        rare = (phrase for phrase in places if len(places[phrase]) <= 2)
        usable = (phrase for phrase in rare if min(rank(phrase[0]), rank(phrase[-1])) > CONTENT_RANK)
        return cls(segments, {phrase: places[phrase] for phrase in usable})

    @property
    def hours(self) -> float:
        return sum(rows[-1].end for rows in self.segments.values()) / 3600

    def scores(self, hits: Iterable[tuple[str, float, float]]) -> Scores:
        """Return the best score in each reference segment, given each hit's lecture, time and score."""
        best: Scores = {}
        for lecture, seconds, score in sorted(hits, key=lambda item: item[2]):
            if score > 0:
                best[lecture, sum(end <= seconds for _, end, _ in self.segments[lecture])] = score
        return best

    def figures(self, results: Mapping[Phrase, Scores]) -> list[str]:
        """Return the figure of merit and the top-hit precision of some queries' results."""
        ranked = sorted(
            (-score, place in self.places[query])
            for query, scores in results.items()
            for place, score in scores.items()
        )
        true_count = sum(len(self.places[query]) for query in results)
        merit = figure_of_merit([is_right for _, is_right in ranked], true_count, len(results), self.hours)
        is_top_right = [
            bool(scores) and max(scores, key=scores.__getitem__) in self.places[query]
            for query, scores in results.items()
        ]
        return [percent(merit), percent(float(np.mean(is_top_right)))]


def _phrases(words: Sequence[str]) -> list[Phrase]:
    return [tuple(words[n : n + size]) for size in (1, 2, 3) for n in range(len(words) - size + 1)]


def scored_by(truth: Truth, hits: Mapping[Phrase, list[Hit]], score: Callable[[Hit], float]) -> dict[Phrase, Scores]:
    """Return each query's results, with its hits scored by the given function."""
    return {
        query: truth.scores((hit.lecture, (hit.start + hit.end) / 2, score(hit)) for hit in query_hits)
        for query, query_hits in hits.items()
    }


def draw_queries(truth: Truth, lexicons: Mapping[str, Container[str]], count: int) -> tuple[list[Phrase], list[Phrase]]:
    """Return two random samples: one of all the queries, and one of the out-of-vocabulary (OOV) queries.

    A query is OOV if, in every lecture where it is spoken, the lexicon lacks one of its words.
    """

    def is_oov(query: Phrase) -> bool:
        return all(any(word not in lexicons[lecture] for word in query) for lecture, _ in truth.places[query])

    queries = sorted(truth.places)
    oov_queries = list(filter(is_oov, queries))
    return random.Random(0).sample(queries, count), random.Random(0).sample(oov_queries, min(count, len(oov_queries)))


def all_passages(indexes: list[LectureIndex]) -> list[PlacedPassage]:
    passages = []
    for index in indexes:
        passage_count, _ = index.postings([])
        passages += [(index.lecture, segment, passage) for segment, passage in index.passages(range(passage_count))]
    return passages


def transcript_mentions(transcripts: Mapping[str, Transcript]) -> defaultdict[Phrase, list[tuple[str, float, float]]]:
    """Return the lecture, time and score of each phrase's mentions in the transcripts, which is the baseline search."""
    mentions = defaultdict(list)
    for lecture, transcript in transcripts.items():
        words = [word for segment in transcript.segments for word in segment.words]
        timed = [(part, word.start) for word in words for part in normalise(word.word)]
        for size in (1, 2, 3):
            for first in range(len(timed) - size + 1):
                phrase = tuple(part for part, _ in timed[first : first + size])
                mentions[phrase].append((lecture, timed[first][1] + 0.1, 1.0))
    return mentions


def speed(folder: Path, indexes: list[LectureIndex], hours: float, queries: list[Phrase], cache: Path) -> None:
    """Print the speed and size of the indexes of a 200-hour course, each of whose lectures has all the passages."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    segments, passages = zip(*((segment, passage) for _, segment, passage in all_passages(indexes)), strict=True)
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

    command = [str(COMMAND), "search", "--set", f"cache={cache}", str(folder)]
    in_process = median_seconds(Searcher(open_course(folder), Pronouncer(cache)).search, 31)
    as_command = median_seconds(lambda query: subprocess.run([*command, query], capture_output=True, check=True), 9)
    megabytes_per_hour = sum(index.path.stat().st_size for index in indexes) / 1e6 / hours
    print_table(
        ("Lectures", "Median query, s", "Median command, s", "MB an hour"),
        [(len(open_course(folder)), in_process, as_command, f"{megabytes_per_hour:.1f}")],
    )
    shutil.rmtree(folder)


@using(ENGLISH)
def main() -> None:
    command = parser(__doc__)
    command.add_argument("--preset", choices=systems.PRESETS, default="default")
    command.add_argument("--queries", type=int, default=150)
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    plans = {job: plan(job, systems.PRESETS[arguments.preset]) for job in bench.jobs()}
    stages = [
        SearchIndex(job=job, correct=Correct(job=job, recognition=planned.recognition), terms=planned.terms)
        for job, planned in plans.items()
    ]
    bench.make(stages)
    indexes = [LectureIndex(stage.job.id, stage.path) for stage in stages]
    truth = Truth.of(bench.data, (job.id for job in plans))
    pronounce = Pronouncer(bench.wikipedia.cache)
    lexicons = {
        job.id: read_dictionary(planned.adapted.lexicon.path / "lexicon.dict")
        for job, planned in plans.items()
        if planned.adapted
    }
    groups = draw_queries(truth, lexicons, arguments.queries)
    queries = list(dict.fromkeys(query for group in groups for query in group))
    query_lexicon = pronounce({word for query in queries for word in query})

    written = transcript_mentions({job.id: planned.recognition.transcript() for job, planned in plans.items()})
    all_candidates = Candidates.of(all_passages(indexes))
    exhaustive = {query: hits_in(all_candidates, (query,), pronunciations(query, query_lexicon)) for query in queries}
    indexed = {query: Searcher(indexes, pronounce).find((query,), query_lexicon, SHORTLIST_SIZE) for query in queries}
    results = {
        "Transcript": {query: truth.scores(written[query]) for query in queries},
        "Word lattice": scored_by(truth, exhaustive, lambda hit: hit.by_words),
        "Phone lattice": scored_by(truth, exhaustive, lambda hit: hit.by_sound),
        "Hybrid, every lattice": scored_by(truth, exhaustive, lambda hit: hit.score),
        "Hybrid, through the index": scored_by(truth, indexed, lambda hit: hit.score),
    }
    rows = []
    for name, scores in results.items():
        by_group = (truth.figures({query: scores[query] for query in group}) for group in groups)
        rows.append((name, *(figure for figures in by_group for figure in figures)))
    print_table(("Searched", f"FOM ({len(groups[0])} queries)", "THP", f"FOM ({len(groups[1])} OOV)", "THP, OOV"), rows)
    speed(bench.out / "multiplied", indexes, truth.hours, groups[0], bench.wikipedia.cache)


if __name__ == "__main__":
    main()
