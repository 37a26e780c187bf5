"""The talks and the read lectures, which of them settings are chosen on, and what a change does to a transcript."""

from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.common import Bench
from pipeline.formats.courses.reading import read_course
from pipeline.scoring.alignment import Edit, Pair, align
from tasks.job import Job

# Each speaker's recordings. Settings are chosen on these alone, and every other recording is held out.
# The weights of mending differ: they are fitted on all, and measured with each speaker left out in turn.
TUNING_SPEAKERS = (
    ("class-welcome", "class-languages", "class-makefiles"),
    ("kernel",),
    ("srt",),
    ("printing",),
    ("timaeus",),
    ("memory",),
    ("byzantium",),
)


def speaker_of(recording: str) -> str:
    """Name the speaker. Two series have several recordings, and each other one is taken to have its own speaker."""
    return next((series for series in ("class-", "blind-school-") if recording.startswith(series)), recording)


def is_held_out(job: Job) -> bool:
    return not any(job.id in speaker for speaker in TUNING_SPEAKERS)


def jobs_of(bench: Bench, folder: str, glossary: Path | None = None) -> list[Job]:
    """`folder` is one of the data's that have a lectures.csv."""
    lectures = read_course(bench.data / folder / "lectures.csv")
    return [bench.job(replace(lecture, terms=(glossary,) if glossary else ()), folder) for lecture in lectures]


@dataclass(frozen=True)
class Effect:
    """What one change does, with everything else left as it was."""

    right_words: int  # How many more there are.
    errors: int
    is_right: bool  # Whether all its new words are.

    @property
    def mends(self) -> bool:
        return self.right_words > 0

    @property
    def is_wanted(self) -> bool:
        return self.mends and self.is_right and self.errors <= 0

    @property
    def breaks(self) -> bool:
        return self.right_words < 0


def effect(said: list[str], before: list[str], old: list[str], new: list[str], after: list[str]) -> Effect:
    """Of writing `new` for `old`, between `before` and `after`, where `said` is the reference for it all."""
    first, second = align(said, [*before, *old, *after]), align(said, [*before, *new, *after])
    written = [pair for pair in second if pair.hypothesis][len(before) : len(before) + len(new)]
    gained = _right(second) - _right(first)
    return Effect(gained, len(second) - len(first) - gained, _right(written) == len(new))


def _right(pairs: list[Pair]) -> int:
    return sum(pair.edit is Edit.CORRECT for pair in pairs)
