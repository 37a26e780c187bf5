"""Measure the requests and bytes that a lecture needs from a wiki's API, starting with an empty cache.

The wiki is a real MediaWiki on loopback. It holds the articles that are closest to each lecture in subjects/, and some
thousands of others on all subjects. The number of terms that mending fixes through the API is compared with the number
that it fixes with a dump of the same articles.
"""

import gzip
from collections import Counter
from dataclasses import replace
from http.server import BaseHTTPRequestHandler
from urllib.parse import parse_qs, urlsplit

import requests

from benchmarks.common import Bench, parser, print_table
from benchmarks.whisper.conditions import MODELS, Condition
from benchmarks.wrong_terms import count_wrong_terms
from pipeline.formats.spoken import read_reference
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.storage.files import remove
from pipeline.wikipedia.articles import read_visits
from pipeline.wikipedia.library import fetch_in_batches
from pipeline.wikipedia.sources import client
from tasks.job import Wikipedia
from tasks.plan import plan
from tasks.stages.corrected_results import Correct, KeyPhrases, Passages
from tasks.stages.mending import Mend
from tasks.stages.wikipedia_index import open_source
from tests.helpers import serving
from tests.mediawiki import wiki_of

_CLOSEST_ARTICLES = 60  # The wiki gets this many of each lecture's closest articles.


def counting_proxy(wiki: str, counts: Counter[str]) -> type[BaseHTTPRequestHandler]:
    class Proxy(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            form = self.rfile.read(int(self.headers["Content-Length"] or 0)).decode()
            reply = requests.post(f"{wiki}/api.php", parse_qs(form or urlsplit(self.path).query), timeout=300)
            counts.update(requests=1, bytes=len(reply.content), compressed=len(gzip.compress(reply.content, 3)))
            self.send_response(200)
            self.end_headers()
            self.wfile.write(reply.content)

        do_POST = do_GET

    return Proxy


def wiki_articles(bench: Bench, stages: list[Mend], others: int) -> dict[str, str]:
    bench.make(crawls := [stage.words.terms.crawl for stage in stages])
    closest = {
        visit.title for crawl in crawls for visit in read_visits(crawl.path / "articles.tsv")[:_CLOSEST_ARTICLES]
    }
    dump = open_source(bench.wikipedia)
    titles = sorted({*closest, *dump.broad_titles(others)})
    return {article.title: article.wikitext for article in fetch_in_batches(dump, titles)}


def mended_with(bench: Bench, stage: Mend, wikipedia: Wikipedia) -> Mend:
    """Run all of a lecture's stages that read `wikipedia`, reusing its first pass. Return the mending stage."""
    job = replace(stage.job, wikipedia=wikipedia.for_systems([stage.system]))
    planned = plan(job, stage.system)
    passages = Passages(job=job, correct=Correct(job=job, recognition=planned.recognition))
    bench.make([KeyPhrases(job=job, passages=passages, terms=planned.terms, readable=None)])
    return planned.recognition


def terms_fixed(stage: Mend) -> int:
    """Return how many fewer wrong terms there are after mending."""
    reference, texts = (
        read_reference(stage.job.reference.path),
        (stage.words.first_pass.transcript(), stage.transcript()),
    )
    before, after = (count_wrong_terms(reference, text) for text in texts)
    return before - after


def measure_lecture(bench: Bench, stage: Mend, api: Wikipedia, dump: Wikipedia, counts: Counter[str]) -> list[object]:
    """Return one lecture's row of the table. `counts` is the tally that the proxy in front of `api` keeps."""
    remove(api.cache / "api")  # Each lecture starts with no cached replies, as on a first run.
    counts.clear()
    fixed = [terms_fixed(mended_with(bench, stage, source)) for source in (api, dump)]
    megabytes = [f"{counts[name] / 1e6:.1f}" for name in ("bytes", "compressed")]
    return [stage.job.id, counts["requests"], *megabytes, *fixed]


@using(ENGLISH)
def main() -> None:
    command = parser(__doc__)
    command.add_argument("--model", choices=list(MODELS), default="turbo")
    command.add_argument("--others", type=int, default=2000, help="articles on other subjects")
    command.add_argument("--subjects", nargs="+", help="only these lectures")
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    stages = Condition("subjects", arguments.model).stages(bench)
    stages = [stage for stage in stages if not arguments.subjects or stage.job.id in arguments.subjects]
    articles = wiki_articles(bench, stages, arguments.others)
    remove(folder := bench.out / "api-cost")
    folder.mkdir(parents=True)
    client.REST_SECONDS = 0  # The wiki is our own, and only requests are counted.
    settings = replace(bench.wikipedia.settings, contact="operator@example.org", requests_per_minute=60_000)
    counts = Counter[str]()
    header = "Requests", "MB", "MB, compressed", "Terms fixed with the API", "With the dump"
    with wiki_of(articles, folder) as wiki, serving(counting_proxy(wiki, counts)) as address:
        api, dump = (Wikipedia.of(name, settings) for name in (f"{address}/api.php", str(folder / "dump.xml")))
        rows = (measure_lecture(bench, stage, api, dump, counts) for stage in stages)
        print_table((f"In a wiki of {len(articles):,} articles", *header), rows)


if __name__ == "__main__":
    main()
