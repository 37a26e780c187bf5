"""What a person changed in the browser. It is their data: kept apart, and never written by a run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from filelock import FileLock

from pipeline.correction.learning import Line
from pipeline.correction.rules import Rule, apply_rules, tokens_of
from pipeline.errors import InputError
from pipeline.files import read_json, write_json
from pipeline.transcript import Segment, Transcript, Word, retimed

FOLDER = "corrections"


@dataclass(frozen=True)
class EditedLine:
    """Known by its time, so that it outlives a new transcript of the same recording."""

    start: float
    end: float
    recognised: str
    text: str


@dataclass
class Edits:
    lines: list[EditedLine] = field(default_factory=list)
    accepted: list[Rule] = field(default_factory=list)
    rejected: list[Rule] = field(default_factory=list)
    phrases: dict[str, float] = field(default_factory=dict)  # A weight of zero removes a phrase.

    def training_lines(self) -> list[Line]:
        return [(tokens_of(line.recognised.split()), tokens_of(line.text.split())) for line in self.lines]


def edits_path(lecture_folder: Path) -> Path:
    return lecture_folder.parent / FOLDER / f"{lecture_folder.name}.json"


def read_edits(path: Path) -> Edits:
    if not path.exists():
        return Edits()
    stored = read_json(path, remedy="It holds your corrections: mend it, or restore it from a backup.")
    try:
        lines = [EditedLine(float(e["start"]), float(e["end"]), e["recognised"], e["text"]) for e in stored["lines"]]
        accepted, rejected = ([Rule.parse(rule) for rule in stored[name]] for name in ("accepted", "rejected"))
        return Edits(lines, accepted, rejected, {phrase: float(w) for phrase, w in stored["phrases"].items()})
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error!r}). Mend it, or restore it from a backup.") from error


@contextmanager
def editing(path: Path) -> Iterator[Edits]:
    """Read, change and write under a lock, so that two editors never undo each other."""
    path.parent.mkdir(exist_ok=True)
    with FileLock(path.with_name(f".{path.name}.lock")):
        edits = read_edits(path)
        yield edits
        write_json(
            path,
            {
                "lines": [asdict(line) for line in sorted(edits.lines, key=lambda line: line.start)],
                "accepted": [str(rule) for rule in edits.accepted],
                "rejected": [str(rule) for rule in edits.rejected],
                "phrases": edits.phrases,
            },
        )


def apply_edits(transcript: Transcript, lines: Sequence[EditedLine], rules: Sequence[Rule]) -> list[Segment]:
    """Edited lines replace whatever was recognised in their time, and rules apply to the rest.

    A line that was edited to nothing stays, empty, so that it can be edited again.
    """
    result = []
    displaced: dict[EditedLine, list[Segment]] = {line: [] for line in lines}
    for segment in transcript.segments:
        parts = [segment]
        for line in (line for line in lines if line.start < segment.end and segment.start < line.end):
            displaced[line].append(_within(segment, line.start, line.end))
            parts = [p for part in parts for p in (_within(part, 0, line.start), _within(part, line.end, part.end))]
        result += [replace(part, words=tuple(apply_rules(part.words, rules))) for part in parts if part.words]
    for line, parts in displaced.items():
        old = [word for part in parts for word in part.words] or Word.spread(["?"], line.start, line.end, 0)
        speaker = parts[0].speaker if parts else None
        result.append(Segment(line.start, line.end, tuple(retimed(old, line.text.split())), speaker))
    return sorted(result, key=lambda segment: segment.start)


def _within(segment: Segment, start: float, end: float) -> Segment:
    def is_inside(word: Word) -> bool:
        middle = (word.start + word.end) / 2
        return (start <= middle or start <= segment.start) and (middle < end or end >= segment.end)

    words = tuple(filter(is_inside, segment.words)) if start < segment.end and segment.start < end else ()
    return Segment(max(start, segment.start), min(end, segment.end), words, segment.speaker)
