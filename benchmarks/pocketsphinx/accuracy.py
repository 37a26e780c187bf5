"""Every pocketsphinx system on the read lectures or the talks. Hours on two cores; it resumes where it stopped."""

from pathlib import Path

from benchmarks.common import Bench, parser, table
from benchmarks.recordings import is_held_out, jobs_of
from pipeline import systems
from pipeline.scoring.scorecard import Scorecard, percent, side_by_side, whole
from pipeline.web.report import LectureResult, write_course_report
from tasks.plan import plan
from tasks.stages.transcript import total_cpu_seconds

SYSTEMS = {system.name: system for system in (*systems.BASELINES, *systems.PRESETS.values())}


def main() -> None:
    command = parser(__doc__)
    command.add_argument(
        "--systems", nargs="+", choices=SYSTEMS, default=list(SYSTEMS), help="the first is the baseline"
    )
    command.add_argument("--lectures", nargs="+", help="only these")
    command.add_argument("--folder", choices=("lectures", "talks"), default="lectures", help="which recordings")
    command.add_argument("--held-out", action="store_true", help="only the speakers that Whisper was not tuned on")
    command.add_argument("--terms", type=Path, metavar="FILE", help="a glossary for them all")
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    given = jobs_of(bench, arguments.folder, arguments.terms)
    given = [job for job in given if not arguments.lectures or job.id in arguments.lectures]
    given = [job for job in given if is_held_out(job) or not arguments.held_out]
    cards, seconds = {}, {}
    for name in arguments.systems:
        planned = [(job, plan(job, SYSTEMS[name])) for job in given]
        cards[name] = bench.cards(planned)
        seconds[name] = sum(total_cpu_seconds(one.recognition) for _, one in planned)
    pooled = side_by_side({name: Scorecard.pooled(own) for name, own in cards.items()})
    first = arguments.systems[0]
    chosen = "default" if "default" in cards else first
    results = [
        LectureResult(job.id, job.title, chosen, {name: own[n] for name, own in cards.items()})
        for n, job in enumerate(given)
    ]
    write_course_report(bench.out / "accuracy", f"{len(given)} recordings", results)

    def ranged(scores: dict, name: str) -> str:
        return f"{percent(scores[name])} ({'–'.join(map(percent, scores['intervals'][name]))})"

    table(
        ("System", "WER", f"× {first}", "RWCR-10K", "Gain", "OOV", "Perplexity", f"CPU × {first}, not in turns"),
        [
            (
                name,
                ranged(s, "wer"),
                f"{s['wer'] / pooled[first]['wer']:.2f}",
                ranged(s, "rwcr"),
                f"{100 * (s['rwcr'] - pooled[first]['rwcr']):+.1f}",
                s["oov"],
                whole(s["common_perplexity"]),
                f"{seconds[name] / seconds[first]:.2f}",
            )
            for name, s in pooled.items()
        ],
    )
    table(
        ("WER", *(job.id for job in given)),
        [(name, *(percent(card.scores["wer"]) for card in own)) for name, own in cards.items()],
    )


if __name__ == "__main__":
    main()
