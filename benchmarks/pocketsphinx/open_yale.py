"""Perplexity and OOV on the text of spontaneous lectures: from keywords, and with notes."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.common import Bench, parser, table
from benchmarks.pocketsphinx.perplexity import LanguageScores
from pipeline import systems
from pipeline.formats.courses.lecture import Lecture
from pipeline.formats.courses.reading import read_course
from pipeline.formats.spoken import read_reference
from pipeline.storage.files import shipped
from tasks.job import Input
from tasks.plan import adapt
from tasks.stages.lecture_model import LanguageModel
from tasks.stages.shared_models import StockModel

DEFAULT = systems.PRESETS["default"]
EARLIER_LECTURES = 3

Trial = tuple[Path, dict[str, LanguageModel]]  # A lecture's text, and the models to score on it.


def keywords(bench: Bench, data: Path) -> Iterator[Trial]:
    chosen = (*systems.BASELINES[1:], *systems.PRESETS.values())
    for lecture in read_course(shipped("data/open-yale.csv")):
        job = bench.job(replace(lecture, title=""), "open-yale")
        yield data / "transcripts" / f"{job.id}.txt", {s.name: adapt(job, s, None).model for s in chosen}


def notes(bench: Bench, data: Path) -> Iterator[Trial]:
    def given(number: int, kind: str) -> Input:
        return Input.of(data / "course-evolution" / f"{number:02}.{kind}.txt", bench.wikipedia.cache)

    for number in (4, 6, 8, 10, 12):
        job = bench.job(Lecture(f"evolution-{number}", "unheard", keywords="evolution biology"), "open-yale")
        earlier = tuple(given(n, "transcript") for n in range(number - EARLIER_LECTURES, number))
        jobs = {
            "The course's keywords": job,
            "With the abstract as notes": replace(job, notes=(given(number, "abstract"),)),
            "With earlier lectures as style": replace(job, style=earlier),
        }
        yield given(number, "transcript").path, {row: adapt(one, DEFAULT, None).model for row, one in jobs.items()}


def report(bench: Bench, trials: list[Trial]) -> None:
    stock, scores = StockModel(bench.wikipedia), LanguageScores(["stock", *trials[0][1]])
    bench.make([stock, *(model for _, models in trials for model in models.values())])
    for text, models in trials:
        scores.add(read_reference(text), [stock, *models.values()])
    table(
        ("Model", "Perplexity, mean", "× stock, mean", "× stock, worst", "Distinct OOV, summed"),
        [
            (
                name,
                f"{scores.perplexity(name):.0f}",
                f"{ratios.mean():.2f}",
                f"{ratios.max():.2f}",
                scores.unknown(name),
            )
            for name in scores.names
            for ratios in [scores.ratios(name)]
        ],
    )


def main() -> None:
    parts = {"keywords": keywords, "notes": notes}
    command = parser(__doc__)
    command.add_argument("--only", choices=parts)
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    for name in [arguments.only] if arguments.only else parts:
        report(bench, list(parts[name](bench, bench.data / "open-yale")))


if __name__ == "__main__":
    main()
