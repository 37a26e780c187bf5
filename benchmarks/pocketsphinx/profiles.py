"""Measure what a lecturer's profile gains, by training on two of their three recordings and testing on the third.

Each recording is the test recording in turn.
"""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.commands import COMMAND, cost_of
from benchmarks.common import Bench, parser, print_table
from benchmarks.recordings import TUNING_SPEAKERS, audio_path, jobs_of, reference_path
from pipeline import systems
from pipeline.audio.media import duration
from pipeline.audio.pauses import read_pieces, sample_by_duration
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.recognition.sphinx.acoustic_model import read_acoustic_model
from pipeline.recognition.sphinx.normalisation import MIN_PROFILE_GAIN, by_speaker, profile_gain, seconds_of
from pipeline.scoring.scorecard import Scorecard, percent
from pipeline.storage.files import write_lines
from pipeline.training.profile import Profile, usage_summary
from tasks.job import Input, Job
from tasks.plan import pieces_of, plan
from tasks.training import plan_profile

CLASS = TUNING_SPEAKERS[0]  # The lecturer's three recordings.
USES = ("none", "voice", "text", "both")


def train(bench: Bench, jobs: Sequence[Job], name: str) -> Profile:
    """Train a profile. The recordings' references serve as their captions: text that people typed, with no times."""
    files = plan_profile([replace(job, captions=job.reference) for job in jobs], bench.out / "profiles" / name)
    bench.make([files])
    return Profile.open(files.folder)


def with_profile(job: Job, profile: Profile, use: str) -> Job:
    """Return a job that uses a profile's acoustic model ("voice"), its text, both or neither."""
    text = (Input.of(profile.text, job.wikipedia.cache),) if use in ("text", "both") else ()
    return replace(job, style=text, profile=profile if use in ("voice", "both") else None)


def gain_of(bench: Bench, job: Job, profile: Profile) -> float:
    """Return how much better a profile fits a recording's main speaker than the stock model does, in nats per frame."""
    pieces = pieces_of(job)
    bench.make([pieces])
    speaker_pieces = max(by_speaker(read_pieces(pieces.path)).values(), key=seconds_of)
    return profile_gain(
        pieces.audio.wav, sample_by_duration(speaker_pieces, 40), read_acoustic_model(profile.acoustic_model)
    )


def training_cost(bench: Bench, jobs: Sequence[Job]) -> float:
    """Return the CPU seconds that `wikiscribe train` takes for each second of audio, starting from an empty folder."""
    with tempfile.TemporaryDirectory() as name:
        course = Path(name) / "course.csv"
        rows = [f"{job.id},{audio_path(job)},{reference_path(job)}" for job in jobs]
        write_lines(course, ["id,audio,captions", *rows])
        cost = cost_of(
            COMMAND, "train", course, "--out", Path(name) / "profile", "--set", f"cache={bench.wikipedia.cache}"
        )
    return cost.cpu / sum(duration(pieces_of(job).audio.wav) for job in jobs)


@using(ENGLISH)
def main() -> None:
    command = parser(__doc__)
    command.add_argument("--uses", nargs="*", choices=USES, default=list(USES), help="which parts of the profile")
    command.add_argument("--timing", action="store_true", help="also time the command")
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    talks = jobs_of(bench, "talks")
    class_jobs = [job for job in talks if job.id in CLASS]
    profiles = {
        job.id: train(bench, [other for other in class_jobs if other != job], f"without-{job.id}") for job in class_jobs
    }
    for profile in profiles.values():
        print(*usage_summary(profile.path), sep="\n")
    other_speakers = [job for job in (*talks, *jobs_of(bench, "lectures")) if job.id not in CLASS]

    def gain_row(job: Job) -> list[object]:
        gain = gain_of(bench, job, profiles.get(job.id, profiles[CLASS[0]]))
        return [job.id, f"{gain:.2f}", gain >= MIN_PROFILE_GAIN]

    print_table(("Recording", "Gain, nats a frame", "Fits"), map(gain_row, (*class_jobs, *other_speakers)))

    def accuracy_row(use: str) -> list[object]:
        jobs = [with_profile(job, profiles[job.id], use) for job in class_jobs]
        cards = bench.cards([(job, plan(job, systems.PRESETS["default"])) for job in jobs])
        pooled = Scorecard.pooled(cards).scores
        return [use, *(percent(card.scores["wer"]) for card in cards), percent(pooled["wer"]), percent(pooled["rwcr"])]

    print_table(("Profile", *CLASS, "WER", "RWCR-10K"), map(accuracy_row, arguments.uses))
    if arguments.timing:
        print(f"\nTraining takes {training_cost(bench, class_jobs[:2]):.2f} CPU s for each second of audio.")


if __name__ == "__main__":
    main()
