"""Measure the accuracy of every pocketsphinx system on the read lectures or the talks.

It takes hours on two cores, and resumes where it stopped.
"""

from pathlib import Path
from typing import Any

from benchmarks.common import Bench, parser, print_table
from benchmarks.recordings import is_held_out, jobs_of
from pipeline import systems
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.scoring.scorecard import Scorecard, percent, side_by_side, whole
from pipeline.web.report import LectureResult, write_course_report
from tasks.plan import plan
from tasks.stages.transcript import total_cpu_seconds

SYSTEMS = {system.name: system for system in (*systems.BASELINES, *systems.PRESETS.values())}


@using(ENGLISH)
def main() -> None:
    command = parser(__doc__)
    command.add_argument(
        "--systems", nargs="+", choices=SYSTEMS, default=list(SYSTEMS), help="the first is the baseline"
    )
    command.add_argument("--lectures", nargs="+", help="only these lectures")
    command.add_argument("--folder", choices=("lectures", "talks"), default="lectures", help="which recordings")
    command.add_argument("--held-out", action="store_true", help="only the speakers that Whisper was not tuned on")
    command.add_argument("--terms", type=Path, metavar="FILE", help="a glossary for every recording")
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    jobs = jobs_of(bench, arguments.folder, arguments.terms)
    jobs = [job for job in jobs if not arguments.lectures or job.id in arguments.lectures]
    jobs = [job for job in jobs if is_held_out(job) or not arguments.held_out]
    cards, cpu_seconds = {}, {}
    for name in arguments.systems:
        planned = [(job, plan(job, SYSTEMS[name])) for job in jobs]
        cards[name] = bench.cards(planned)
        cpu_seconds[name] = sum(total_cpu_seconds(job_plan.recognition) for _, job_plan in planned)
    pooled = side_by_side({name: Scorecard.pooled(system_cards) for name, system_cards in cards.items()})
    baseline = arguments.systems[0]
    reported_system = "default" if "default" in cards else baseline
    results = [
        LectureResult(
            job.id,
            job.title,
            reported_system,
            {name: system_cards[number] for name, system_cards in cards.items()},
            language=job.language,
        )
        for number, job in enumerate(jobs)
    ]
    write_course_report(bench.out / "accuracy", f"{len(jobs)} recordings", results)

    def with_interval(scores: dict[str, Any], measure: str) -> str:
        return f"{percent(scores[measure])} ({'–'.join(map(percent, scores['intervals'][measure]))})"

    def row(name: str) -> list[object]:
        scores = pooled[name]
        return [
            name,
            with_interval(scores, "wer"),
            f"{scores['wer'] / pooled[baseline]['wer']:.2f}",
            with_interval(scores, "rwcr"),
            f"{100 * (scores['rwcr'] - pooled[baseline]['rwcr']):+.1f}",
            scores["oov"],
            whole(scores["common_perplexity"]),
            f"{cpu_seconds[name] / cpu_seconds[baseline]:.2f}",
        ]

    # benchmarks.pocketsphinx.speed interleaves the systems when it times them, which is more exact than this.
    cpu_header = f"CPU × {baseline}, not in turns"
    print_table(
        ("System", "WER", f"× {baseline}", "RWCR-10K", "Gain", "OOV", "Perplexity", cpu_header), map(row, pooled)
    )
    print_table(
        ("WER", *(job.id for job in jobs)),
        [(name, *(percent(card.scores["wer"]) for card in system_cards)) for name, system_cards in cards.items()],
    )


if __name__ == "__main__":
    main()
