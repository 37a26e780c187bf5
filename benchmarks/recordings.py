"""The benchmarks' recordings and which of them are held out, and scoring the effect of one change to a transcript."""

from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.common import Bench
from pipeline.formats.courses.reading import read_course
from pipeline.scoring.alignment import Edit, Pair, align
from tasks.job import Job

# Each tuple has one speaker's recordings. Settings are chosen on these recordings alone, and all others are held out.
# Mending's weights are the exception: they are fitted on all recordings, and measured with each speaker left out in
# turn.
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
    """Return a name for a recording's speaker.

    The series "class-" and "blind-school-" have one speaker each. Any other recording is taken to have its own.
    """
    return next((series for series in ("class-", "blind-school-") if recording.startswith(series)), recording)


def is_held_out(job: Job) -> bool:
    return not any(job.id in speaker for speaker in TUNING_SPEAKERS)


def reference_path(job: Job) -> Path:
    """Return the file with a recording's true text. Exit if it has none."""
    if not job.reference:
        raise SystemExit(f"{job.id} has no reference. Name one in its lectures.csv.")
    return job.reference.path


def audio_path(job: Job) -> Path:
    """Return the path of a job's recording. Exit if it is a URL, since the benchmarks read only local files."""
    if isinstance(job.audio, str):
        raise SystemExit(f"The audio of {job.id} is an address. Download it, and name the file in its lectures.csv.")
    return job.audio.path


def jobs_of(bench: Bench, folder: str, glossary: Path | None = None) -> list[Job]:
    """Return a job for each row of the lectures.csv in a folder of the data. Each has the given glossary, or none."""
    lectures = read_course(bench.data / folder / "lectures.csv")
    return [bench.job(replace(lecture, terms=(glossary,) if glossary else ()), folder) for lecture in lectures]


@dataclass(frozen=True)
class Effect:
    """The effect of one change to a transcript, with the rest of the transcript left as it was."""

    right_words: int  # The increase in the number of correct words.
    errors: int  # The increase in the number of word errors.
    is_right: bool  # Whether all the words that the change writes are correct.

    @property
    def mends(self) -> bool:
        return self.right_words > 0

    @property
    def is_wanted(self) -> bool:
        """Whether the change gains a correct word, writes no wrong one, and adds no errors."""
        return self.mends and self.is_right and self.errors <= 0

    @property
    def breaks(self) -> bool:
        return self.right_words < 0


def effect(reference: list[str], before: list[str], old: list[str], new: list[str], after: list[str]) -> Effect:
    """Return the effect of replacing the words `old` by `new`, between the words `before` and `after`.

    `reference` is the true text of that whole passage.
    """
    old_pairs = align(reference, [*before, *old, *after])
    new_pairs = align(reference, [*before, *new, *after])
    written = [pair for pair in new_pairs if pair.hypothesis][len(before) : len(before) + len(new)]
    gained = _count_correct(new_pairs) - _count_correct(old_pairs)
    return Effect(gained, len(new_pairs) - len(old_pairs) - gained, _count_correct(written) == len(new))


def _count_correct(pairs: list[Pair]) -> int:
    return sum(pair.edit is Edit.CORRECT for pair in pairs)
