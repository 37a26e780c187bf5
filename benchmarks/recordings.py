"""The talks and the read lectures, which of them settings are chosen on, and what a change does to a transcript."""

from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.common import Bench, said_in_segments
from pipeline.course.reading import read_course
from pipeline.formats.spoken import read_reference
from pipeline.recognition.mending import settling
from pipeline.recognition.mending.draft import Draft
from pipeline.recognition.mending.evidence import Weights
from pipeline.scoring.alignment import Edit, Pair, align
from pipeline.text.normalise import normalise
from tasks.job import Job
from tasks.stages.mending import Settle

# Each speaker's recordings. Settings are chosen on these alone, and every other recording is held out.
TUNING_SPEAKERS = (
    ("class-welcome", "class-languages", "class-makefiles"),
    ("kernel",),
    ("srt",),
    ("printing",),
    ("timaeus",),
    ("memory",),
    ("byzantium",),
)


def is_held_out(job: Job) -> bool:
    return not any(job.id in speaker for speaker in TUNING_SPEAKERS)


def jobs_of(bench: Bench, folder: str, glossary: Path | None = None) -> list[Job]:
    """`folder` is "talks" or "lectures"."""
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


class Judged:
    """One recording's alternatives to Whisper's first text, with what each would do."""

    def __init__(self, stage: Settle) -> None:
        self.id, self.heard, self.alternatives = stage.job.id, stage.words.heard.transcript(), stage.alternatives()
        self.words, self.weights = stage.words.steering().language.words, stage.weights
        said = said_in_segments(read_reference(stage.job.reference.path), self.heard)
        windows = {s.start: (Draft(s.words), own) for s, own in zip(self.heard.segments, said, strict=True)}
        self.effects = []
        for alternative in self.alternatives:
            (draft, own), place = windows[alternative.window], alternative.rewording
            stretches = draft.units[: place.first], draft.units[place.first : place.end], draft.units[place.end :]
            before, old, after = (normalise("".join(unit.text for unit in units)) for units in stretches)
            self.effects.append(effect(own, before, old, normalise(place.text), after))

    def changes(self, *weights: Weights) -> list[Effect]:
        """The effects of those that are chosen, by default with the stage's own weights."""
        _, probabilities = settling.weigh(self.heard, self.alternatives, self.words, *(weights or self.weights))
        chosen = {id(choice.alternative) for choice in settling.choose(self.alternatives, probabilities)}
        return [change for a, change in zip(self.alternatives, self.effects, strict=True) if id(a) in chosen]
