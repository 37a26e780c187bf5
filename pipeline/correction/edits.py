"""What a person changed in the browser. It is their data, and is kept apart from what runs make."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from pipeline.correction.applying import apply_rules
from pipeline.correction.learning import Line
from pipeline.correction.rules import Rule, tokens_of
from pipeline.correction.storage import FOLDER, lock_of
from pipeline.errors import InputError
from pipeline.storage.files import read_json, write_json
from pipeline.transcript import Segment, Transcript, Word, retimed

FORMAT_VERSION = 3
_ALWAYS_STORED = "start", "end", "recognised", "text"


@dataclass(frozen=True)
class EditedLine:
    """A line that a person has worded or confirmed. It is known by its time, so that it outlives a new transcript."""

    start: float
    end: float
    recognised: str
    text: str
    sounds: tuple[tuple[int, str], ...] = ()  # Notes such as "[laughter]", each after that many of its words.
    is_confirmed: bool = False  # It was right as it was shown.
    by: str | None = None  # The user whom a log-in proxy named.

    def stored(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value or name in _ALWAYS_STORED}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "EditedLine":
        sounds = tuple((int(place), str(note)) for place, note in stored.get("sounds", ()))
        times, texts = (float(stored["start"]), float(stored["end"])), (stored["recognised"], stored["text"])
        return cls(*times, *texts, sounds, bool(stored.get("is_confirmed")), stored.get("by"))


@dataclass
class Edits:
    lines: list[EditedLine] = field(default_factory=list)
    accepted: list[Rule] = field(default_factory=list)
    rejected: list[Rule] = field(default_factory=list)
    phrases: dict[str, float] = field(default_factory=dict)  # A weight of zero removes a phrase.
    recording: str | None = None  # The digest of the one that they were made on. Version 1 did not keep it.
    set_aside: list["Edits"] = field(default_factory=list)  # Those of other recordings under the same id.
    speakers: dict[str, str] = field(default_factory=dict)  # Each label, such as "speaker-1", and its name.

    @property
    def is_empty(self) -> bool:
        return not (self.lines or self.accepted or self.rejected or self.phrases or self.speakers)

    @property
    def bears_on_transcript(self) -> bool:
        return bool(self.lines or self.accepted or self.speakers or self.set_aside)

    def training_lines(self) -> list[Line]:
        pairs = ((line.recognised, line.recognised if line.is_confirmed else line.text) for line in self.lines)
        return [(tokens_of(recognised.split()), tokens_of(right.split())) for recognised, right in pairs]

    def applied_to(self, transcript: Transcript) -> list[Segment]:
        lines = apply_edits(transcript, self.lines, self.accepted)
        return [replace(line, speaker=self.speakers.get(line.speaker or "", line.speaker)) for line in lines]

    def stored(self) -> dict[str, Any]:
        return {
            "recording": self.recording,
            "lines": [line.stored() for line in sorted(self.lines, key=lambda line: line.start)],
            "accepted": [str(rule) for rule in self.accepted],
            "follow_case": [str(rule) for rule in self.accepted if rule.follows_case],
            "rejected": [str(rule) for rule in self.rejected],
            "phrases": self.phrases,
            **({"speakers": self.speakers} if self.speakers else {}),
            "set_aside": [edits.stored() for edits in self.set_aside],
        }

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Edits":
        """Of any version."""
        of_version_1 = stored.get("follow_case", stored["accepted"])
        return cls(
            [EditedLine.from_stored(line) for line in stored["lines"]],
            [Rule.parse(rule, 1) if rule in of_version_1 else Rule.parse(rule) for rule in stored["accepted"]],
            [Rule.parse(rule) for rule in stored["rejected"]],
            {phrase: float(weight) for phrase, weight in stored["phrases"].items()},
            stored.get("recording"),
            [cls.from_stored(other) for other in stored.get("set_aside", ())],
            {str(label): str(name) for label, name in stored.get("speakers", {}).items()},
        )


def edits_path(lecture_folder: Path) -> Path:
    return lecture_folder.parent / FOLDER / f"{lecture_folder.name}.json"


def read_edits(path: Path) -> Edits:
    if not path.exists():
        return Edits()
    stored = read_json(path, FORMAT_VERSION, "It holds your corrections: mend it, or restore it from a backup.")
    try:
        return Edits.from_stored(stored)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error!r}). Mend it, or restore it from a backup.") from error


@contextmanager
def editing(path: Path, prepared: Callable[[Edits], Edits] = lambda edits: edits) -> Iterator[Edits]:
    """Read, change and write under a lock, so that two editors never undo each other."""
    with lock_of(path):
        edits = prepared(read_edits(path))
        yield edits
        write_json(path, edits.stored(), FORMAT_VERSION)


def apply_edits(transcript: Transcript, lines: Sequence[EditedLine], rules: Sequence[Rule]) -> list[Segment]:
    """Edited lines replace whatever was recognised in their time, and rules apply to the rest.

    A line that was edited to nothing stays, empty, so that it can be edited again.
    """
    result = []
    displaced: dict[EditedLine, list[Segment]] = {line: [] for line in lines}
    # The user's cues may overlap, and a line that is exactly one of them replaces no other.
    spans = {(segment.start, segment.end) for segment in transcript.segments}
    for segment in transcript.segments:
        parts = [segment]
        for line in (line for line in lines if line.start < segment.end and segment.start < line.end):
            if (line.start, line.end) in spans and line.start != segment.start:
                continue
            displaced[line].append(within(segment, line.start, line.end))
            parts = [p for part in parts for p in (within(part, 0, line.start), within(part, line.end, part.end))]
        result += [replace(part, words=tuple(apply_rules(part.words, rules))) for part in parts if part.words]
    for line, parts in displaced.items():
        old = [word for part in parts for word in part.words] or Word.spread(["?"], line.start, line.end, 0)
        speaker = max(parts, key=lambda part: len(part.words)).speaker if parts else None
        is_cue = any(segment.is_cue for segment in transcript.segments[:1])
        result.append(Segment(line.start, line.end, tuple(retimed(old, line.text.split())), speaker, is_cue))
    return sorted(result, key=lambda segment: segment.start)


def within(segment: Segment, start: float, end: float) -> Segment:
    """The part of it between those times. A word is where its middle is."""

    def is_inside(word: Word) -> bool:
        middle = (word.start + word.end) / 2
        return (start <= middle or start <= segment.start) and (middle < end or end >= segment.end)

    words = tuple(filter(is_inside, segment.words)) if start < segment.end and segment.start < end else ()
    return replace(segment, start=max(start, segment.start), end=min(end, segment.end), words=words)
