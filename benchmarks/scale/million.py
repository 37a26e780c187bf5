"""Time full-text search in a million articles, which are made by recombining the paragraphs of the evaluation dump."""

import multiprocessing
import random
import shutil
import statistics
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import Bench, parser, print_table
from benchmarks.recordings import jobs_of, reference_path
from pipeline.formats.spoken import read_spoken
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.results.cleaning import bytes_in
from pipeline.wikipedia import focused_crawl
from pipeline.wikipedia.library import fetch_in_batches
from pipeline.wikipedia.seeds import keyword_list
from pipeline.wikipedia.similarity import VectorSpace
from pipeline.wikipedia.sources import fulltext
from pipeline.wikipedia.wikitext.markup import rough_text
from tasks.stages.wikipedia_index import Similarity, open_source, source_stages

SHARDS = 100  # A real dump has about this many files.
ARTICLES: list[tuple[str, list[str]]] = []  # Each article's title and paragraphs. The forked workers inherit this.


def recombined(seed: int, count: int) -> Iterator[tuple[str, str]]:
    """Yield `count` synthetic articles, each as a title and a text.

    A text has three paragraphs of one real article, so that related words occur together, and one paragraph of another.
    """
    rng = random.Random(seed)
    for number in range(count):
        (title, paragraphs), (_, other_paragraphs) = rng.choice(ARTICLES), rng.choice(ARTICLES)
        yield f"{title} {seed}x{number}", " ".join([*rng.choices(paragraphs, k=3), rng.choice(other_paragraphs)])


def index_shard(folder: Path, seed: int, count: int) -> None:
    folder.mkdir(parents=True)
    fulltext.write_index(recombined(seed, count), folder)


def crawl_queries(bench: Bench) -> list[tuple[list[str], bool]]:
    """Return the queries that crawls would make, each as its words and whether an article needs all of them.

    A crawl asks for each keyword, for all of them together, and for the most distinctive words of each passage.
    """
    space = VectorSpace(Similarity(wikipedia=bench.wikipedia).path)
    queries = []
    for job in (*jobs_of(bench, "talks"), *jobs_of(bench, "lectures")):
        keywords = keyword_list(job.keywords)
        queries += [*(([word], True) for word in keywords), (keywords, True), (keywords, False)]
        queries += [
            (focused_crawl.distinctive_terms(space, text), False)
            for text in focused_crawl.passages(read_spoken(reference_path(job)))
        ]
    return queries


@using(ENGLISH)
def main() -> None:
    command = parser(__doc__)
    command.add_argument("--articles", type=int, default=1_000_000)
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    bench.make([Similarity(wikipedia=bench.wikipedia), *source_stages(bench.wikipedia)])
    source = open_source(bench.wikipedia)
    for article in fetch_in_batches(source, source.broad_titles(20_000)):
        if paragraphs := [line for line in rough_text(article.wikitext).split("\n") if len(line) > 200]:
            ARTICLES.append((article.title, paragraphs))
    folder = bench.out / "million"
    shutil.rmtree(folder, ignore_errors=True)
    shards = [folder / str(number) for number in range(SHARDS)]
    shard_size = arguments.articles // SHARDS
    with multiprocessing.get_context("fork").Pool(bench.workers) as pool:
        pool.starmap(index_shard, [(shard, seed, shard_size) for seed, shard in enumerate(shards)])
    all_queries = crawl_queries(bench)
    rows = []
    for count in (SHARDS // 10, SHARDS // 3, SHARDS):
        joined = folder / f"first-{count}"
        joined.mkdir()
        fulltext.join_indexes(shards[:count], joined)
        index = fulltext.FullText(joined)
        milliseconds = []
        for words, needs_all in all_queries:
            started = time.perf_counter()
            index.best(words, 20, needs_all)
            milliseconds.append(1000 * (time.perf_counter() - started))
        times = statistics.median(milliseconds), statistics.quantiles(milliseconds, n=20)[-1]
        rows.append((f"{count * shard_size:,}", *(f"{ms:.1f}" for ms in times), bytes_in([joined]) >> 20))
    print_table(("Articles", f"Median of {len(all_queries)} queries, ms", "95th percentile, ms", "Index, MB"), rows)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
