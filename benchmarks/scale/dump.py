"""Measure the cost of preparing a dump and then adapting a model for one lecture.

Both are measured with a tenth of the dump, and with all of it.
"""

import bz2
import multiprocessing
import resource
import shutil
import time
from dataclasses import replace
from itertools import islice
from pathlib import Path
from xml.sax.saxutils import escape

from benchmarks.common import Bench, parser, print_table
from pipeline import systems
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.settings import Settings
from pipeline.wikipedia.sources import dump
from tasks.job import Wikipedia
from tasks.plan import adapt
from tasks.stage import Stage
from tasks.stages.shared_models import GeneralLexicon, StockModel
from tasks.stages.wikipedia_index import Catalogue, Similarity


def write_tenth(source: Path, folder: Path) -> None:
    """Write a dump that has every tenth page of another."""
    folder.mkdir(parents=True)
    for file in dump.dump_files(source):
        with bz2.open(folder / file.name, "wt", encoding="utf-8") as shard:
            shard.write("<mediawiki>")
            pages = (page for part in dump.slices(file) for page in dump.read_pages(part))
            for page in islice(pages, 0, None, 10):
                fields = f"<title>{escape(page.title)}</title><id>{page.id}</id>"
                shard.write(f"<page>{fields}<revision><text>{escape(page.wikitext)}</text></revision></page>")
            shard.write("</mediawiki>")


def _measure(bench: Bench, stages: list[Stage], results: "multiprocessing.Queue[tuple[object, ...]]") -> None:
    started = time.perf_counter()
    bench.make(stages)
    wall = time.perf_counter() - started
    for child in multiprocessing.active_children():
        child.join()
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    results.put((f"{wall:.0f}", f"{usage.ru_utime + usage.ru_stime:.0f}", usage.ru_maxrss >> 10))


def measured(bench: Bench, stages: list[Stage], folder: Path) -> tuple[object, ...]:
    """Build some stages, and return the wall and CPU seconds, the largest process in MB, and the MB added to `folder`.

    The work runs under a new process, so that the usage of its children is that of these stages alone.
    """

    def folder_bytes() -> int:
        return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())

    bytes_before = folder_bytes()
    results: multiprocessing.Queue[tuple[object, ...]] = multiprocessing.Queue()
    process = multiprocessing.Process(target=_measure, args=(bench, stages, results))
    process.start()
    process.join()
    return *results.get(timeout=1), (folder_bytes() - bytes_before) >> 20


@using(ENGLISH)
def main() -> None:
    bench = Bench.of(parser(__doc__).parse_args())
    folder = bench.out / "scale"
    shutil.rmtree(folder, ignore_errors=True)
    write_tenth(bench.data / "wikipedia", folder / "tenth-dump")
    rows = []
    for name, source in (("tenth", folder / "tenth-dump"), ("all", bench.data / "wikipedia")):
        wikipedia = Wikipedia.of(str(source), Settings(cache=str(folder / name)))
        job = replace(bench.jobs()[0], wikipedia=wikipedia, folder=folder / name / "lecture")
        adapted = adapt(job, systems.PRESETS["default"], None)
        for step, stages in (
            ("index", [Catalogue(wikipedia=wikipedia)]),
            (
                "sample, LSI, general model, g2p",
                [Similarity(wikipedia=wikipedia), GeneralLexicon(wikipedia=wikipedia), StockModel(wikipedia=wikipedia)],
            ),
            ("keywords to model and lexicon", [adapted.model, adapted.lexicon]),
        ):
            rows.append((name, step, *measured(bench, stages, folder)))
    print_table(("Dump", "Step", "Wall s", "CPU s", "Largest process, MB", "Disk, MB"), rows)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
