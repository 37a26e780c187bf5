"""report.html: one self-contained page for a lecture or a course."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, groupby
from pathlib import Path

from pipeline.correction.cues import Cue
from pipeline.language.current import language, using
from pipeline.language.language import Language
from pipeline.recognition.changes import Change
from pipeline.recognition.subtitles import CaptionLimits
from pipeline.scoring.alignment import Edit, Pair
from pipeline.scoring.comparison import correlations, overlap
from pipeline.scoring.scorecard import Scorecard, side_by_side, write_csv
from pipeline.storage.files import write_json, write_text
from pipeline.web.pages import environment
from pipeline.wikipedia.articles import Visit

POOLED = "(all)"
# The files that span a course, and text near the start of each that shows it to be ours.
COURSE_FILES = {
    "summary.json": None,
    "scores.csv": "lecture,system,wer,wcr,rwcr,",
    "report.html": "· Wikiscribe report</title>",
}


@dataclass(frozen=True)
class LectureResult:
    id: str
    title: str
    system: str  # The one whose transcript is published.
    cards: Mapping[str, Scorecard]  # Empty without a reference.
    keywords: str = ""
    text: str = ""
    crawls: Mapping[str, list[Visit]] = field(default_factory=dict)
    changes: Sequence[Change] = ()
    warnings: Sequence[str] = ()
    failure: str | None = None
    estimated_wer: float | None = None
    language: Language = field(default_factory=language)


@dataclass(frozen=True)
class CueFaults:
    """The cues of a lecture that break its limits."""

    cues: int  # How many it has in all.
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
    # Some lectures may have captions, and their scores are pooled with those of the others' system.
    chosen = results[0].system if len({result.system for result in results}) == 1 else "as-published"
    scored = [
        replace(result, cards={chosen if name == result.system else name: card for name, card in result.cards.items()})
        for result in results
        if result.cards
    ]
    # And pocketsphinx has no scores for those in other languages.
    shared = [name for name in scored[0].cards if all(name in r.cards for r in scored)] if scored else []
    lectures = {result.id: side_by_side({name: result.cards[name] for name in shared}) for result in scored}
    pooled = {name: Scorecard.pooled([result.cards[name] for result in scored]) for name in shared}
    systems = side_by_side(pooled) if pooled else {}
    related = correlations([table[chosen] for table in lectures.values()])
    write_csv(folder / "scores.csv", lectures | {POOLED: systems})
    listed = [{"id": r.id, "title": r.title, "failure": r.failure, "estimated_wer": r.estimated_wer} for r in results]
    summary = {"course": title, "lectures": listed, "systems": systems, "correlations": related}
    write_json(folder / "summary.json", summary)
    content = {"title": title, "results": results, "lectures": lectures, "systems": systems, "chosen": chosen}
    with using(scored[0].language if scored else language()):
        page = environment().get_template("course_report.html").render(content, correlations=related)
    write_text(folder / "report.html", page)


def _runs(pairs: Sequence[Pair]) -> list[tuple[bool, list[Pair]]]:
    return [(right, list(run)) for right, run in groupby(pairs, lambda pair: pair.edit is Edit.CORRECT)]
