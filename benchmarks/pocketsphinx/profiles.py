"""Train on two of the three recordings of one lecturer and test on the third, in turn."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.commands import COMMAND, cost_of
from benchmarks.common import Bench, parser, table
from benchmarks.recordings import TUNING_SPEAKERS, jobs_of
from pipeline import systems
from pipeline.audio.media import duration
from pipeline.audio.pauses import read_pieces, spread
from pipeline.recognition.sphinx.acoustic_model import read_acoustic_model
from pipeline.recognition.sphinx.normalisation import LEAST_GAIN, by_speaker, profile_gain, seconds_of
from pipeline.scoring.scorecard import Scorecard, percent
from pipeline.storage.files import write_lines
from pipeline.training.profile import Profile, account_of
from tasks.job import Input, Job
from tasks.plan import pieces_of, plan
from tasks.training import plan_profile

CLASS = TUNING_SPEAKERS[0]
USES = ("none", "voice", "text", "both")


def trained(bench: Bench, jobs: Sequence[Job], name: str) -> Profile:
    """Their references stand for their captions: plain text that people typed, with no times."""
    files = plan_profile([replace(job, captions=job.reference) for job in jobs], bench.out / "profiles" / name)
    bench.make([files])
    return Profile.open(files.folder)


def using(job: Job, profile: Profile, use: str) -> Job:
    text = (Input.of(profile.text, job.wikipedia.cache),) if use in ("text", "both") else ()
    return replace(job, style=text, profile=profile if use in ("voice", "both") else None)


def gain_of(bench: Bench, job: Job, profile: Profile) -> float:
    """For the speaker who says most."""
    bench.make([pieces := pieces_of(job)])
    own = max(by_speaker(read_pieces(pieces.path)).values(), key=seconds_of)
    return profile_gain(pieces.audio.wav, spread(own, 40), read_acoustic_model(profile.acoustic_model))


def training_cost(bench: Bench, jobs: Sequence[Job]) -> float:
    """CPU seconds of the whole command, from nothing, for each second of audio."""
    with tempfile.TemporaryDirectory() as name:
        course = Path(name) / "course.csv"
        write_lines(course, ["id,audio,captions", *(f"{j.id},{j.audio.path},{j.reference.path}" for j in jobs)])
        cost = cost_of(
            COMMAND, "train", course, "--out", Path(name) / "profile", "--set", f"cache={bench.wikipedia.cache}"
        )
    return cost.cpu / sum(duration(pieces_of(job).audio.wav) for job in jobs)


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--uses", nargs="*", choices=USES, default=list(USES), help="which parts of the profile")
    command.add_argument("--timing", action="store_true", help="also time the command")
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    talks = jobs_of(bench, "talks")
    own = [job for job in talks if job.id in CLASS]
    profiles = {job.id: trained(bench, [other for other in own if other != job], f"without-{job.id}") for job in own}
    for profile in profiles.values():
        print(*account_of(profile.path), sep="\n")
    strangers = [job for job in (*talks, *jobs_of(bench, "lectures")) if job.id not in CLASS]
    table(
        ("Recording", "Gain, nats a frame", "Fits"),
        (
            (job.id, f"{gain:.2f}", gain >= LEAST_GAIN)
            for job in (*own, *strangers)
            for gain in [gain_of(bench, job, profiles.get(job.id, profiles[CLASS[0]]))]
        ),
    )

    def row(use: str) -> list[object]:
        jobs = [using(job, profiles[job.id], use) for job in own]
        cards = bench.cards([(job, plan(job, systems.PRESETS["default"])) for job in jobs])
        pooled = Scorecard.pooled(cards).scores
        return [use, *(percent(c.scores["wer"]) for c in cards), percent(pooled["wer"]), percent(pooled["rwcr"])]

    table(("Profile", *CLASS, "WER", "RWCR-10K"), map(row, arguments.uses))
    if arguments.timing:
        print(f"\nTraining takes {training_cost(bench, own[:2]):.2f} CPU s for each second of audio.")


if __name__ == "__main__":
    main()
