"""Measure a query's time in a 200-hour course, and how much a search of a published 100-hour course downloads.

The course is copies of Open Yale's 25 transcripts, so its vocabulary is smaller than that of a real one.
"""

import os
import shutil
import statistics
import time
from collections.abc import Iterator, Sequence
from itertools import cycle
from pathlib import Path
from urllib.parse import quote, urlsplit
from urllib.request import url2pathname

from playwright.sync_api import sync_playwright

from benchmarks.common import Bench, parser, print_table
from benchmarks.tutorials import evenly_timed
from pipeline.language.codes import ENGLISH
from pipeline.language.current import language, using
from pipeline.lexicon.pronouncer import Pronouncer
from pipeline.recognition.transformer.embedding_model import ENGLISH_MODEL
from pipeline.results.folder import lectures_under
from pipeline.search import index, text_index
from pipeline.search.course import CourseSearcher
from pipeline.search.passages import passages_of
from pipeline.search.text_index import TextIndex, checksum
from pipeline.storage.files import remove, write_json
from pipeline.transcript import Transcript
from pipeline.web.site_pages import write_home

QUERIES = {
    "Terms": ["natural selection", "mitochondria", "black holes", "Lycidas", "the", "mitocondria", "to be or not"],
    "Questions": [
        "what is genetic drift",
        "why do we grow old?",
        "how is the mass of a black hole measured",
        "what does Milton say about the death of his friend in the poem",
        "who was Socrates",
    ],
}


def distinct_lectures(bench: Bench) -> Iterator[tuple[Path, float]]:
    """Yield a lecture's folder for each transcript, making it if it is missing, with the lecture's length in hours."""
    cache = bench.wikipedia.cache
    yale = bench.data / "open-yale"
    model = bench.embedding_model()
    for path in sorted([*yale.glob("transcripts/*.txt"), *yale.glob("course-evolution/*.transcript.txt")]):
        transcript = Transcript.of(evenly_timed(language().split_sentences(path.read_text("utf-8"))))
        folder = bench.out / "large-course" / path.stem
        seconds = transcript.segments[-1].end
        if not (folder / "lecture.json").exists():
            remove(folder)
            transcript.write(folder / "transcript.json")
            index.write_index(folder / index.FILE_NAME, transcript, passages_of(transcript, [], Pronouncer(cache)))
            text = TextIndex.of(transcript.segments, [], "", checksum(transcript.to_json().encode(), [], ""))
            text.embedded(ENGLISH_MODEL, model).write(folder / text_index.FILE_NAME)
            metadata = {"title": "", "duration": seconds, "has_video": False, "system": "whisper-adapted"}
            write_json(folder / "lecture.json", metadata)
        yield folder, seconds / 3600


def course_of(lectures: Sequence[tuple[Path, float]], hours: float, out: Path) -> Path:
    """Fill a folder with linked copies of the lectures in turn, until it has the given hours."""
    remove(out)
    for number, (folder, length) in enumerate(cycle(lectures)):
        shutil.copytree(folder, out / str(number), copy_function=os.link)
        hours -= length
        if hours <= 0:
            break
    return out


def query_seconds(course: Path, cache: Path, queries: Sequence[str]) -> list[float]:
    """Return the CPU seconds of each query, after a first round that fills the caches.

    Each query gets a new searcher, as each request to the server does.
    """
    pronounce = Pronouncer(cache)
    seconds = []
    for query in (*queries, *queries):
        started = time.process_time()
        CourseSearcher(course, pronounce, cache).search(query, 50)
        seconds.append(time.process_time() - started)
    return seconds[len(queries) :]


def downloaded_bytes(home: Path, queries: Sequence[str]) -> Iterator[int]:
    """Yield the size of the page and all that it loads for each query, with no compression."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        files: set[str] = set()
        page.on("request", lambda request: files.add(url2pathname(urlsplit(request.url).path)))
        for query in queries:
            files.clear()
            page.goto(f"{home.as_uri()}?q={quote(query)}")
            page.locator("#count", has_text="place").wait_for()
            yield sum(map(os.path.getsize, files))


@using(ENGLISH)
def main() -> None:
    bench = Bench.of(parser(__doc__).parse_args())
    lectures = list(distinct_lectures(bench))
    site = bench.out / "large-site"
    remove(site)
    write_home(site, "Course", lectures_under(course_of(lectures, 100, bench.out / "100-hours")))
    course = course_of(lectures, 200, bench.out / "200-hours")
    rows = []
    for kind, queries in QUERIES.items():
        seconds = query_seconds(course, bench.wikipedia.cache, queries)
        megabytes = max(downloaded_bytes(site / "index.html", queries)) / 1e6
        rows.append([kind, *(f"{value:.2f}" for value in (statistics.median(seconds), max(seconds), megabytes))])
    print_table(("Queries", "Median CPU s, 200 hours", "Slowest", "Most MB downloaded, 100 hours"), rows)


if __name__ == "__main__":
    main()
