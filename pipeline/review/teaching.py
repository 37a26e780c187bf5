"""Teaching a term to a course: finding its places, storing those that are accepted, and undoing that.

A person teaches a term by giving its spelling, and optionally an example: one place where it is said. To mend a place
is to replace its misrecognised words with the term.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from pipeline.correction.history import Entry
from pipeline.correction.taught import (
    TAUGHT_EARLIER,
    Place,
    Taught,
    TaughtTerm,
    mend_places,
    read_taught,
    source_of,
    teaching,
)
from pipeline.errors import InputError
from pipeline.formats.glossary import MAX_TERM_LENGTH, MAX_TERM_WORDS, MAX_TERMS
from pipeline.language.current import as_spoken, using
from pipeline.language.phones import Pronounce
from pipeline.lexicon.topic_terms import Term, read_terms
from pipeline.progress import tracked
from pipeline.recognition.changes import Change
from pipeline.results.folder import LectureFolder, lectures_under
from pipeline.results.rendering import refresh
from pipeline.review.spans import Span, SpokenLecture
from pipeline.review.term_detection import MIN_PROBABILITY_TO_MEND, TermModel, detect_term, locate
from pipeline.transcript import Transcript, clock


@dataclass(frozen=True)
class Proposal:
    """The places where a term is probably said and the transcript has something else."""

    spelling: str
    example: Place | None  # The place that the person pointed out.
    # Each span with its probability of being the term. The example is among them if it needs mending.
    places: list[tuple[Span, float]]

    @property
    def sure(self) -> list[Place]:
        """Return the places that are likely enough to be mended without asking."""
        return [span.place for span, probability in self.places if probability >= MIN_PROBABILITY_TO_MEND]


def checked_spelling(text: str) -> str:
    """Return a term with single spaces. Raise InputError if it is too long, unprintable, or has no letter or digit."""
    spelling = " ".join(text.split())
    if not spelling.isprintable():
        raise InputError(f"The term {spelling[:40]!r} has an invisible character. Type it again.")
    if not any(map(str.isalnum, spelling)):
        raise InputError(f"The term {spelling[:40]!r} has no letters. Give it as it is spelled.")
    if len(spelling) > MAX_TERM_LENGTH or spelling.count(" ") >= MAX_TERM_WORDS:
        raise InputError(f"A term has at most {MAX_TERM_WORDS} words and {MAX_TERM_LENGTH} characters. Shorten it.")
    return spelling


def listed_terms(lecture: LectureFolder) -> list[Term]:
    """Return the terms of a lecture's terms.tsv: the user's, and those of its Wikipedia articles."""
    return read_terms(path) if (path := lecture.path / "terms.tsv").exists() else []


def user_spellings(terms: Iterable[Term]) -> list[str]:
    """Return the spellings of the terms that came from the user, rather than from an article."""
    return [term.spelling for term in terms if term.source.is_user_text]


def open_lines(lecture: LectureFolder, pronounce: Pronounce) -> SpokenLecture:
    """Return a lecture's current words, leaving out the cues that a person has changed or checked."""
    return SpokenLecture(lecture.id, lecture.captions().untouched().segments, pronounce, lecture.decoded_sound)


class Course:
    """The lectures of a course, to which terms are taught."""

    def __init__(self, out: Path, pronounce: Pronounce) -> None:
        """Open the course in `out`. If `out` is one lecture's folder, terms are still taught to its whole course."""
        named = lectures_under(out)
        # The id of the lecture that `out` holds, if it holds only one.
        self.only = named[0].id if len(named) == 1 else None
        self.out, self._pronounce = named[0].path.parent, pronounce
        self._lectures = {lecture.id: lecture for lecture in lectures_under(self.out)}

    def propose(self, spelling: str, lecture: str | None = None, seconds: float = 0) -> Proposal:
        """Find the places of a term, optionally given that it is said in `lecture` at `seconds`. Store nothing."""
        spelling, taught = checked_spelling(spelling), read_taught(self.out)
        if lecture is not None and lecture not in self._lectures:
            known_ids = ", ".join(list(self._lectures)[:30])
            raise InputError(f"{self.out} has no lecture {lecture!r}. Use one of: {known_ids}.")
        languages = dict.fromkeys(folder.language for folder in self._lectures.values())
        needed = [self._lectures[lecture].language] if lecture else list(languages)
        if not any(language.normalise(spelling) for language in needed):
            raise InputError(f"The term {spelling!r} has no letters that {needed[0].name} uses. Give it as it is said.")
        proposals = []
        for language in (language for language in languages if language.normalise(spelling)):
            lectures = {name: folder for name, folder in self._lectures.items() if folder.language == language}
            with using(language):
                proposals.append(self._proposal(spelling, taught, lectures, lecture, seconds))
        example = next((proposal.example for proposal in proposals if proposal.example), None)
        return Proposal(spelling, example, [place for proposal in proposals for place in proposal.places])

    def _proposal(
        self, spelling: str, taught: Taught, lectures: dict[str, LectureFolder], lecture: str | None, seconds: float
    ) -> Proposal:
        """Return the proposal for the lectures that are in the current language."""
        term, lesson = taught.find(spelling) or TaughtTerm(spelling), TermModel.of(spelling, self._pronounce)
        example, located, opened = None, list[Span](), dict[str, SpokenLecture]()
        if lecture in lectures:
            opened[lecture] = self._with_sound(lecture)
            example, located = self._example(lesson, opened[lecture], seconds)
        for example_place in (*filter(None, [example]), *reversed(term.examples)):
            lesson.learn(example_place, opened.get(example_place.lecture), self._pronounce)
        # Other taught terms must not be replaced. The exception is one that the example itself contains, because the
        # person is then correcting that term's spelling.
        others = [t.spelling for t in taught.terms if t is not term and not (example and t.spelling in example.heard)]
        places = [(span, 1.0) for span in located if span.place.heard != spelling]
        for name, folder in tracked(lectures.items(), "lectures searched", len(lectures)):
            spoken = opened.get(name) or open_lines(folder, self._pronounce)
            detections = detect_term(lesson, spoken, located, [*others, *user_spellings(listed_terms(folder))])
            places += [pair for pair in detections if not any(map(pair[0].place.overlaps, term.refused))]
        return Proposal(spelling, example, places)

    def _with_sound(self, name: str) -> SpokenLecture:
        """Open a lecture. If `wikiscribe clean` has deleted its WAV, the recording is decoded again when needed."""
        spoken = open_lines(self._lectures[name], self._pronounce)
        spoken.find_sound = self._lectures[name].playable_sound
        return spoken

    def _example(self, lesson: TermModel, spoken: SpokenLecture, seconds: float) -> tuple[Place, list[Span]]:
        """Return the term's place at `seconds`, and a list of the spans that may be mended there.

        The list holds the place's own span, or is empty if a person has changed or checked the cue at that time.
        """
        lecture = self._lectures[spoken.id]
        is_edited = any(cue.replaces[0] <= seconds < cue.replaces[1] for cue in lecture.captions().edits.cues)
        source = SpokenLecture(spoken.id, lecture.unedited().segments, self._pronounce) if is_edited else spoken
        if not (span := locate(lesson, source, seconds)):
            raise InputError(
                f"Nothing is said in {spoken.id} at {clock(seconds)}; it lasts {clock(lecture.duration)}. "
                "Give the time at which the term starts, in seconds."
            )
        return span.place, [] if is_edited else [span]

    def accept(
        self,
        spelling: str,
        example: Place | None,
        mends: Sequence[Place],
        refused: Sequence[Place] = (),
        entry: Entry | None = None,
    ) -> None:
        """Store a term with its example and the places that a person accepted and refused, and update the files."""
        with teaching(self.out, entry) as taught:
            if not (term := taught.find(spelling := checked_spelling(spelling))):
                if len(taught.terms) >= MAX_TERMS:
                    raise InputError(f"{self.out} has been taught {MAX_TERMS:,} terms, which is the most. Undo some.")
                finished = {name: source_of(folder.system, folder.recording) for name, folder in self._lectures.items()}
                taught.terms.append(term := TaughtTerm(spelling, searched=finished))
            term.spelling = spelling
            term.examples = list(dict.fromkeys([*term.examples, *filter(None, [example])]))
            term.mends = sorted({*term.mends, *mends})
            term.refused = sorted({*term.refused, *refused} - set(mends))
        self._refresh({place.lecture for place in term.mends})

    def undo(self, spelling: str, entry: Entry | None = None) -> TaughtTerm:
        """Forget a taught term, restore the words that it replaced, and return it."""
        with teaching(self.out, entry) as taught:
            if not (term := taught.find(spelling)):
                spellings = ", ".join(term.spelling for term in taught.terms[-30:]) or "none"
                raise InputError(
                    f"The term {spelling!r} has not been taught in {self.out}. Those that have: {spellings}."
                )
            taught.terms.remove(term)
        self._refresh({place.lecture for place in term.mends})
        return term

    def _refresh(self, names: Collection[str]) -> None:
        for name in self._lectures.keys() & names:
            refresh(self._lectures[name])


def with_new_terms(
    transcript: Transcript, lecture: str, source: str, taught: Taught, protected: Sequence[str], pronounce: Pronounce
) -> tuple[Transcript, list[Change]]:
    """Mend the terms that were taught before this transcript was made, and so have not been looked for in it.

    `source` is the label from `source_of` for the system and recording that the transcript came from. The `protected`
    spellings are never replaced.
    """
    lines, spoken, changes = list(transcript.segments), None, []
    for term in (term for term in taught.terms if term.searched.get(lecture) != source and as_spoken(term.spelling)):
        lesson = TermModel.of(term.spelling, pronounce)
        for example in term.examples:
            lesson.learn(example, None, pronounce)
        spoken = spoken or SpokenLecture(lecture, lines, pronounce)
        others = [*protected, *(other.spelling for other in taught.terms if other is not term)]
        sure = (
            span.place
            for span, probability in detect_term(lesson, spoken, (), others)
            if probability >= MIN_PROBABILITY_TO_MEND
        )
        if mends := [(place, term.spelling) for place in sure if not any(map(place.overlaps, term.refused))]:
            lines, new_changes = mend_places(lines, mends, TAUGHT_EARLIER)
            spoken = None
            changes += new_changes
    return Transcript.of(lines), changes
