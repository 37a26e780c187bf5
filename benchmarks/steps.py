"""The default preset, pruned and with one thing changed, on a share of every recording."""

from dataclasses import replace

from benchmarks.common import Bench, parser, said_in_segments, table, words_of
from benchmarks.language import LanguageScores
from pipeline import systems
from pipeline.formats.spoken import read_reference
from pipeline.scoring.alignment import align
from pipeline.scoring.measures import measure
from pipeline.scoring.scorecard import percent
from pipeline.systems import System
from tasks.plan import Plan, plan

DEFAULT = replace(systems.PRESETS["default"], prune=systems.PRESETS["fast"].prune)  # Its models are quicker to build.


def searching(**options: float) -> System:
    return replace(DEFAULT, decoder=systems.pairs(**dict(DEFAULT.decoder) | options))


STEPS = {
    "default": DEFAULT,
    "unadapted-voice": replace(DEFAULT, adaptation=()),
    **{f"{method}-alone": replace(DEFAULT, adaptation=(method,)) for method in ("cmn", "vtln", "mllr", "smaplr")},
    "no-vtln": replace(DEFAULT, adaptation=tuple(method for method in DEFAULT.adaptation if method != "vtln")),
    "keywords-only": replace(DEFAULT, first_pass_share=0),
    "starting-weights": replace(DEFAULT, fit_weights=False),
    "no-closest": replace(DEFAULT, weights=tuple(pair for pair in DEFAULT.weights if pair[0] != "closest")),
    "one-guess": replace(DEFAULT, guesses=1),
    "nothing-derived": replace(DEFAULT, derived_pronunciations=False),
    "small-vocabulary": replace(DEFAULT, vocabulary_size=40_000),
    "unpruned": replace(DEFAULT, prune=0),
    "uncapped": searching(maxhmmpf=30_000, maxwpf=-1),
    "stock-penalties": searching(wip=0.65, silprob=0.005, fillprob=1e-8),
    "topn-2": searching(topn=2),
    "ds-2": searching(ds=2),
    "no-fwdflat": searching(fwdflat=False),
    "heavier-model": searching(lw=8, fwdflatlw=10.5, bestpathlw=11.5),
}


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--parts", type=int, default=2, help="how many of each recording's eight parts to decode")
    command.add_argument("--steps", nargs="+", choices=STEPS, default=list(STEPS))
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    names = list(dict.fromkeys(["default", *arguments.steps]))
    pairs, seconds, language = {name: [] for name in names}, dict.fromkeys(names, 0.0), LanguageScores(names)
    for job in bench.jobs():  # One recording at a time, so that the machine's drift hits all steps alike.
        plans: dict[str, Plan] = {name: plan(job, STEPS[name]) for name in names}
        parts = {name: one.untidied.parts[: arguments.parts] for name, one in plans.items()}
        bench.make([plans["default"].recognition, *(part for own in parts.values() for part in own)])
        reference, whole = read_reference(job.reference.path), plans["default"].recognition.transcript()
        said = dict(zip((s.start for s in whole.segments), said_in_segments(reference, whole), strict=True))
        for name, own in parts.items():
            for part in own:
                heard = {segment.start: words_of([segment]) for segment in part.transcript().segments}
                for piece in part.own_pieces():
                    pairs[name] += align(said.get(piece.start, []), heard.get(piece.start, []))
                seconds[name] += part.cpu_seconds()
        language.add(reference, [one.adapted.model for one in plans.values()])
    scores = {name: measure(own) for name, own in pairs.items()}
    print(f"\n{scores['default']['words']} words, {scores['default']['rare_words']} of them rare")
    table(
        ("Step", "WER", "RWCR-10K", "Perplexity", "OOV", "Second pass, CPU ×"),
        [
            (
                name,
                percent(scores[name]["wer"]),
                percent(scores[name]["rwcr"]),
                f"{language.perplexity(name):.0f}",
                language.unknown(name),
                f"{seconds[name] / seconds['default']:.2f}",
            )
            for name in names
        ],
    )


if __name__ == "__main__":
    main()
