"""Each step of the default preset alone, on the opening of every recording."""

import time
from dataclasses import replace

from benchmarks.common import Bench, parser, table, timings
from pipeline import systems
from pipeline.audio.pauses import read_pieces, share
from pipeline.recognition.engine import transcribe
from pipeline.scoring.alignment import align
from pipeline.scoring.measures import measure
from pipeline.scoring.scorecard import percent
from pipeline.text.normalise import normalise
from tasks.plan import plan

DEFAULT = systems.PRESETS["default"]
STEPS = {
    "default": DEFAULT,
    "voice-unadapted": replace(DEFAULT, adaptation=()),
    "voice-cmn": replace(DEFAULT, adaptation=("cmn",)),
    "voice-vtln": replace(DEFAULT, adaptation=("vtln",)),
    "voice-mllr": replace(DEFAULT, adaptation=("mllr",)),
    "voice-smaplr": replace(DEFAULT, adaptation=("smaplr",)),
    "keywords-only": replace(DEFAULT, adaptation=(), first_pass_seconds=0),
    "fixed-weights": replace(DEFAULT, fit_weights=False),
    "one-guess": replace(DEFAULT, guesses=1),
    "pruned": replace(DEFAULT, prune=systems.PRESETS["fast"].prune),
}


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--seconds", type=float, default=60)
    command.add_argument("--steps", nargs="+", choices=STEPS, default=list(STEPS))
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    parts = {(name, job): plan(job, STEPS[name]).recognition.parts for job in bench.jobs() for name in arguments.steps}
    bench.make([stage for own in parts.values() for stage in own[0].upstream])
    pairs, seconds = {name: [] for name in arguments.steps}, dict.fromkeys(arguments.steps, 0.0)
    for (name, job), own in parts.items():
        # The reference's timings say only where to stop, so that both texts end at the same word.
        clips = timings(bench.data, job.id)
        stop = min((end for _, end, _ in clips), key=lambda end: abs(end - arguments.seconds))
        segments = []
        for part, pieces in zip(own, share(read_pieces(own[0].pieces.path), len(own)), strict=True):
            if early := [replace(p, end=min(p.end, stop)) for p in pieces if p.start < stop - 0.5]:
                engine = part.engine(early[0].speaker)
                started = time.process_time()
                segments += transcribe(engine, part.pieces.audio.path, early)[0].segments
                seconds[name] += time.process_time() - started
        heard = " ".join(segment.text for segment in sorted(segments, key=lambda segment: segment.start))
        pairs[name] += align(normalise(" ".join(text for _, end, text in clips if end <= stop)), normalise(heard))
    table(
        ("Step", "WER", "RWCR-10K", "Second pass, CPU s"),
        [
            (name, percent(s["wer"]), percent(s["rwcr"]), f"{seconds[name]:.0f}")
            for name in pairs
            for s in [measure(pairs[name])]
        ],
    )


if __name__ == "__main__":
    main()
