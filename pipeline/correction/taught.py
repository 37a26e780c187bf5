"""The terms that a person has taught to a course, and the places that each one mends. They are the user's data.

To teach a term is to give its spelling, and usually one place where it is said, so that its other places can be found.
To mend a place is to replace its misrecognised words with the term.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from pipeline.correction import history
from pipeline.correction.storage import course_file, lock_of
from pipeline.errors import InputError
from pipeline.language.current import as_spoken
from pipeline.lexicon.term_source import OtherSource, TermSource
from pipeline.recognition.changes import Change
from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.rewriting import apply_rewording
from pipeline.storage.files import FileStamp, file_stamp, read_json, write_json
from pipeline.transcript import Segment, Word

FORMAT_VERSION = 1
TAUGHT, TAUGHT_EARLIER = TermSource(OtherSource.TAUGHT), TermSource(OtherSource.TAUGHT_EARLIER)
MAX_TAUGHT_SPAN_UNITS = 8  # The most units (words, or parts of hyphenated words) that one term may replace.
_TIME_TOLERANCE_SECONDS = 0.5  # A place still applies if a rerun has moved its words by no more than this.


@dataclass(frozen=True, order=True)
class Place:
    """Some recognised words and their time in a lecture. It does not apply if a rerun has other words there."""

    lecture: str
    start: float
    end: float
    heard: str  # The words as the recogniser wrote them.

    def overlaps(self, other: "Place") -> bool:
        return self.lecture == other.lecture and self.start < other.end and other.start < self.end


@dataclass
class TaughtTerm:
    spelling: str
    examples: list[Place] = field(default_factory=list)  # Where the person pointed out that it is said.
    mends: list[Place] = field(default_factory=list)  # Where it replaces the transcript's words.
    refused: list[Place] = field(default_factory=list)  # Where it was proposed, and the person declined.
    # The id of each lecture that was already finished when the term was first taught, with that lecture's `source_of`.
    # Any other lecture gets the term in its glossary, and is searched for the term when it is transcribed.
    searched: dict[str, str] = field(default_factory=dict)


@dataclass
class Taught:
    """The contents of a course's terms.json."""

    terms: list[TaughtTerm] = field(default_factory=list)
    dismissed: list[str] = field(default_factory=list)  # Doubtful words that the person found right.

    def find(self, spelling: str) -> TaughtTerm | None:
        return next((term for term in self.terms if term.spelling.casefold() == spelling.casefold()), None)

    def mends_in(self, lecture: str) -> list[tuple[Place, str]]:
        return [(place, term.spelling) for term in self.terms for place in term.mends if place.lecture == lecture]

    def bearing_on(self, lecture: str) -> "Taught":
        """Return the terms without the mends, refusals and searches that concern other lectures."""

        def restricted(term: TaughtTerm) -> TaughtTerm:
            mends, refused = ([p for p in places if p.lecture == lecture] for places in (term.mends, term.refused))
            searched = {name: source for name, source in term.searched.items() if name == lecture}
            return replace(term, mends=mends, refused=refused, searched=searched)

        return Taught(list(map(restricted, self.terms)))

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Taught":
        def places(rows: list[dict[str, Any]]) -> list[Place]:
            return [Place(str(p["lecture"]), float(p["start"]), float(p["end"]), str(p["heard"])) for p in rows]

        terms = [
            TaughtTerm(
                str(term["spelling"]),
                places(term["examples"]),
                places(term["mends"]),
                places(term["refused"]),
                dict(term["searched"]),
            )
            for term in stored["terms"]
        ]
        return cls(terms, list(map(str, stored["dismissed"])))


def source_of(system: str, recording: str | None) -> str:
    """Return a label for the system and recording behind a transcript. A new label means different errors."""
    return f"{system} on {recording}"


def taught_path(out: Path) -> Path:
    return course_file(out, "terms.json")


def read_taught(out: Path) -> Taught:
    if not (path := taught_path(out)).exists():
        return Taught()
    stored = read_json(
        path, FORMAT_VERSION, "It holds the terms that you taught: mend it, or restore it from a backup."
    )
    try:
        return Taught.from_stored(stored)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged ({error!r}). Mend it, or restore it from a backup.") from error


def mends_in(lecture_folder: Path) -> tuple[tuple[Place, str], ...]:
    """Return each place of a lecture that a taught term mends, with that term."""
    out = lecture_folder.parent
    return _mends_by_lecture(out, file_stamp(taught_path(out))).get(lecture_folder.name, ())


@lru_cache(maxsize=32)
def _mends_by_lecture(out: Path, _stamp: FileStamp) -> dict[str, tuple[tuple[Place, str], ...]]:
    """Return all mends of a course, by lecture. `_stamp` makes the cache notice a changed file.

    The file grows with the course, so reading it again for each lecture would take quadratic time.
    """
    mends: dict[str, list[tuple[Place, str]]] = {}
    for term in read_taught(out).terms:
        for place in term.mends:
            mends.setdefault(place.lecture, []).append((place, term.spelling))
    return {lecture: tuple(places) for lecture, places in mends.items()}


@contextmanager
def teaching(out: Path, entry: history.Entry | None = None) -> Iterator[Taught]:
    """Yield the taught terms and write them back, under a lock. `entry` is then added to the history."""
    with lock_of(path := taught_path(out)):
        taught = read_taught(out)
        yield taught
        with history.recording_in_history(out, entry):
            write_json(path, asdict(taught), FORMAT_VERSION)


def mend_places(
    segments: Sequence[Segment], mends: Iterable[tuple[Place, str]], source: TermSource
) -> tuple[list[Segment], list[Change]]:
    """Write each spelling at its place, if the place still has its words. Return the segments and the changes.

    Each change is attributed to `source`.
    """
    result, changes = list(segments), []
    for place, spelling in mends:
        for index, segment in enumerate(result):
            is_near = segment.start - _TIME_TOLERANCE_SECONDS <= place.start < segment.end + _TIME_TOLERANCE_SECONDS
            if is_near and (mended := _mended(segment.words, place, spelling)):
                result[index] = replace(segment, words=tuple(mended[0]))
                changes.append(replace(mended[1], source=source))
                break
    return result, changes


def _mended(words: Sequence[Word], place: Place, spelling: str) -> tuple[list[Word], Change] | None:
    """Return a segment's words with the spelling at the place, and that change, or None if the place is not there."""
    draft, wanted = Draft(words), as_spoken(place.heard)
    matches = [
        (distance, first, end)
        for first, unit in enumerate(draft.units)
        if (distance := abs(words[unit.word].start - place.start)) <= _TIME_TOLERANCE_SECONDS
        for end in draft.spans(first, MAX_TAUGHT_SPAN_UNITS)
        if as_spoken(draft.text(first, end)) == wanted
    ]
    if not matches:
        return None
    _, first, end = min(matches)
    is_possessive = place.heard.endswith(("'s", "’s")) and not spelling.endswith(("s", "S"))
    return apply_rewording(words, Rewording(first, end, spelling + "'s" * is_possessive), 1.0)
