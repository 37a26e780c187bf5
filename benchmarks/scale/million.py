"""Searching a million articles, made by recombining the paragraphs of the shared ones."""

import multiprocessing
import random
import shutil
import statistics
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import Bench, parser, table
from benchmarks.recordings import jobs_of
from pipeline.formats.spoken import read_spoken
from pipeline.results.cleaning import bytes_in
from pipeline.wikipedia import focused_crawl
from pipeline.wikipedia.library import fetch_in_batches
from pipeline.wikipedia.seeds import keyword_list
from pipeline.wikipedia.similarity import VectorSpace
from pipeline.wikipedia.sources import fulltext
from pipeline.wikipedia.wikitext.markup import rough_text
from tasks.stages.wikipedia_index import Similarity, open_source, source_stages

SHARDS = 100  # About as many as a real dump has.
ARTICLES: list[tuple[str, list[str]]] = []  # Titles and paragraphs. The workers inherit them.


def recombined(seed: int, count: int) -> Iterator[tuple[str, str]]:
    """Three paragraphs of one article and one of another, so that words keep their company."""
    rng = random.Random(seed)
    for number in range(count):
        (title, own), (_, other) = rng.choice(ARTICLES), rng.choice(ARTICLES)
        yield f"{title} {seed}x{number}", " ".join([*rng.choices(own, k=3), rng.choice(other)])


def index_shard(folder: Path, seed: int, count: int) -> None:
    folder.mkdir(parents=True)
    fulltext.write_index(recombined(seed, count), folder)


def queries(bench: Bench) -> list[tuple[list[str], bool]]:
    """As a crawl asks: each keyword, all of them, and the telling words of each passage."""
    space, found = VectorSpace(Similarity(bench.wikipedia).path), []
    for job in (*jobs_of(bench, "talks"), *jobs_of(bench, "lectures")):
        keywords = keyword_list(job.keywords)
        found += [*(([word], True) for word in keywords), (keywords, True), (keywords, False)]
        found += [
            (focused_crawl.telling_terms(space, text), False)
            for text in focused_crawl.passages(read_spoken(job.reference.path))
        ]
    return found


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--articles", type=int, default=1_000_000)
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    bench.make([Similarity(bench.wikipedia), *source_stages(bench.wikipedia)])
    source = open_source(bench.wikipedia)
    for article in fetch_in_batches(source, source.broad_titles(20_000)):
        if paragraphs := [line for line in rough_text(article.wikitext).split("\n") if len(line) > 200]:
            ARTICLES.append((article.title, paragraphs))
    shutil.rmtree(folder := bench.out / "million", ignore_errors=True)
    shards, size = [folder / str(number) for number in range(SHARDS)], arguments.articles // SHARDS
    with multiprocessing.get_context("fork").Pool(bench.workers) as pool:
        pool.starmap(index_shard, [(shard, seed, size) for seed, shard in enumerate(shards)])
    asked, rows = queries(bench), []
    for count in (SHARDS // 10, SHARDS // 3, SHARDS):
        (joined := folder / f"first-{count}").mkdir()
        fulltext.join_indexes(shards[:count], joined)
        index, seconds = fulltext.FullText(joined), []
        for words, needs_all in asked:
            started = time.perf_counter()
            index.best(words, 20, needs_all)
            seconds.append(1000 * (time.perf_counter() - started))
        times = statistics.median(seconds), statistics.quantiles(seconds, n=20)[-1]
        rows.append((f"{count * size:,}", *(f"{ms:.1f}" for ms in times), bytes_in([joined]) >> 20))
    table(("Articles", f"Median of {len(asked)} queries, ms", "95th percentile, ms", "Index, MB"), rows)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
