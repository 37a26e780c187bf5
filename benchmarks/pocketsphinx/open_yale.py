"""Measure adapted language models on the text of Open Yale's lectures, by perplexity and out-of-vocabulary words."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.common import Bench, parser, print_table
from benchmarks.pocketsphinx.perplexity import LanguageScores
from pipeline import systems
from pipeline.formats.courses.lecture import Lecture
from pipeline.formats.courses.reading import read_course
from pipeline.formats.spoken import read_reference
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.storage.files import shipped_path
from tasks.job import Input
from tasks.plan import adapt
from tasks.stages.lecture_model import LanguageModel
from tasks.stages.shared_models import StockModel

DEFAULT = systems.PRESETS["default"]
EARLIER_LECTURES = 3  # This many of a course's earlier lectures are given as examples of the lecturer's style.

Trial = tuple[Path, dict[str, LanguageModel]]  # A lecture's text, and the models to score on it.


def keyword_trials(bench: Bench, data: Path) -> Iterator[Trial]:
    """Yield a trial for each lecture, in which every system adapts its model from the lecture's keywords alone."""
    all_systems = (*systems.BASELINES[1:], *systems.PRESETS.values())
    for lecture in read_course(shipped_path("data/open-yale.csv")):
        job = bench.job(replace(lecture, title=""), "open-yale")
        yield (
            data / "transcripts" / f"{job.id}.txt",
            {system.name: adapt(job, system, None).model for system in all_systems},
        )


def notes_trials(bench: Bench, data: Path) -> Iterator[Trial]:
    """Yield trials of the default system on one course, with and without an abstract or earlier lectures."""

    def course_file(number: int, kind: str) -> Input:
        return Input.of(data / "course-evolution" / f"{number:02}.{kind}.txt", bench.wikipedia.cache)

    for number in (4, 6, 8, 10, 12):
        job = bench.job(Lecture(f"evolution-{number}", "unheard", keywords="evolution biology"), "open-yale")
        earlier = tuple(course_file(n, "transcript") for n in range(number - EARLIER_LECTURES, number))
        jobs = {
            "The course's keywords": job,
            "With the abstract as notes": replace(job, notes=(course_file(number, "abstract"),)),
            "With earlier lectures as style": replace(job, style=earlier),
        }
        yield (
            course_file(number, "transcript").path,
            {name: adapt(variant, DEFAULT, None).model for name, variant in jobs.items()},
        )


def report(bench: Bench, trials: list[Trial]) -> None:
    stock = StockModel(wikipedia=bench.wikipedia)
    scores = LanguageScores(["stock", *trials[0][1]])
    bench.make([stock, *(model for _, models in trials for model in models.values())])
    for text, models in trials:
        scores.add(read_reference(text), [stock, *models.values()])
    rows = []
    for name in scores.names:
        ratios = scores.ratios(name)
        perplexities = f"{scores.perplexity(name):.0f}", f"{ratios.mean():.2f}", f"{ratios.max():.2f}"
        rows.append((name, *perplexities, scores.oov_count(name)))
    print_table(("Model", "Perplexity, mean", "× stock, mean", "× stock, worst", "Distinct OOV, summed"), rows)


@using(ENGLISH)
def main() -> None:
    parts = {"keywords": keyword_trials, "notes": notes_trials}
    command = parser(__doc__)
    command.add_argument("--only", choices=parts)
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    for name in [arguments.only] if arguments.only else parts:
        report(bench, list(parts[name](bench, bench.data / "open-yale")))


if __name__ == "__main__":
    main()
