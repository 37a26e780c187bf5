"""Writing report.html, a self-contained page on a lecture or a course, and the files of scores beside it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, groupby
from pathlib import Path

from pipeline.correction.cues import Cue
from pipeline.language.codes import UNDETERMINED
from pipeline.language.current import using
from pipeline.language.language import Language
from pipeline.recognition.changes import Change
from pipeline.recognition.subtitles import CaptionLimits
from pipeline.scoring.alignment import Edit, Pair
from pipeline.scoring.comparison import correlations, overlap
from pipeline.scoring.scorecard import Scorecard, side_by_side, write_csv
from pipeline.storage.files import write_json, write_text
from pipeline.web.pages import environment
from pipeline.wikipedia.articles import Visit

POOLED = "(all)"  # In scores.csv, the name of the rows that pool all lectures.
# The files that describe a whole course. Each name maps to a text near the file's start that shows that we wrote it, or
# to None for a JSON file.
COURSE_FILES = {
    "summary.json": None,
    "scores.csv": "lecture,system,wer,wcr,rwcr,",
    "report.html": "· Wikiscribe report</title>",
}


@dataclass(frozen=True)
class LectureResult:
    """What the reports and a run's closing summary say about one lecture."""

    id: str
    title: str
    system: str  # The system whose transcript is published.
    cards: Mapping[str, Scorecard]  # Each system's scores. It is empty if there is no reference.
    keywords: str = ""
    text: str = ""
    crawls: Mapping[str, list[Visit]] = field(default_factory=dict)  # The articles that each system read.
    changes: Sequence[Change] = ()
    warnings: Sequence[str] = ()
    failure: str | None = None
    estimated_wer: float | None = None
    language: Language = field(kw_only=True)


@dataclass(frozen=True)
class CueFaults:
    """The cues of a lecture that are too fast, too short or too long."""

    cues: int  # The number of cues in the whole lecture.
    limits: CaptionLimits
    starts: dict[str, list[float]]  # For each fault that any cue has, the starts of those cues.

    @classmethod
    def of(cls, cues: Sequence[Cue], limits: CaptionLimits) -> "CueFaults":
        starts: dict[str, list[float]] = {}
        for cue in cues:
            for fault in limits.faults(cue.text, cue.end - cue.start):
                starts.setdefault(fault, []).append(cue.start)
        return cls(len(cues), limits, starts)


def write_lecture_report(folder: Path, result: LectureResult, faults: CueFaults | None = None) -> None:
    """Write a lecture's report.html, and its scores.json and scores.csv if it has a reference."""
    titles = {name: [visit.title for visit in visits] for name, visits in result.crawls.items()}
    overlaps = {f"{a}~{b}": overlap(titles[a], titles[b]) for a, b in combinations(titles, 2)}
    systems = side_by_side(result.cards) if result.cards else {}
    if systems:
        heading = {"lecture": result.id, "system": result.system}
        write_json(
            folder / "scores.json", heading | systems[result.system] | {"systems": systems, "crawl_overlap": overlaps}
        )
        write_csv(folder / "scores.csv", {result.id: systems})
    page = (
        environment()
        .get_template("lecture_report.html")
        .render(
            result=result,
            faults=faults,
            systems=systems,
            chosen=result.system,
            overlaps=overlaps,
            alignment=_runs(result.cards[result.system].pairs) if systems else [],
        )
    )
    write_text(folder / "report.html", page)


def write_course_report(folder: Path, title: str, results: Sequence[LectureResult]) -> None:
    """Write a course's report.html, scores.csv and summary.json."""
    # Lectures whose captions the user supplied have a different system from the rest. In such a course, the scores of
    # all the published transcripts are pooled under one name.
    chosen = results[0].system if len({result.system for result in results}) == 1 else "as-published"
    scored = [
        replace(result, cards={chosen if name == result.system else name: card for name, card in result.cards.items()})
        for result in results
        if result.cards
    ]
    # Only systems that scored every lecture are compared. pocketsphinx, for one, scores only English lectures.
    common_systems = (
        [name for name in scored[0].cards if all(name in result.cards for result in scored)] if scored else []
    )
    lectures = {result.id: side_by_side({name: result.cards[name] for name in common_systems}) for result in scored}
    pooled = {name: Scorecard.pooled([result.cards[name] for result in scored]) for name in common_systems}
    systems = side_by_side(pooled) if pooled else {}
    measure_correlations = correlations([table[chosen] for table in lectures.values()])
    write_csv(folder / "scores.csv", lectures | {POOLED: systems})
    listed = [
        {"id": result.id, "title": result.title, "failure": result.failure, "estimated_wer": result.estimated_wer}
        for result in results
    ]
    summary = {"course": title, "lectures": listed, "systems": systems, "correlations": measure_correlations}
    write_json(folder / "summary.json", summary)
    content = {"title": title, "results": results, "lectures": lectures, "systems": systems, "chosen": chosen}
    with using(scored[0].language if scored else UNDETERMINED):
        page = environment().get_template("course_report.html").render(content, correlations=measure_correlations)
    write_text(folder / "report.html", page)


def _runs(pairs: Sequence[Pair]) -> list[tuple[bool, list[Pair]]]:
    """Split an alignment into runs of correct words and runs of errors, each as (is_correct, pairs)."""
    return [(is_correct, list(run)) for is_correct, run in groupby(pairs, lambda pair: pair.edit is Edit.CORRECT)]
