"""The terms that a corrected cue brings in, and their other places in the lecture."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher

from pipeline.correction.applying import core
from pipeline.correction.cues import Cue
from pipeline.correction.taught import Place, Taught, mend_places
from pipeline.language.current import are_forms, as_spoken, rank
from pipeline.language.phones import Pronounce
from pipeline.lexicon.own_terms import is_shaped
from pipeline.recognition.changes import Change
from pipeline.recognition.mending.delicate import is_delicate
from pipeline.recognition.mending.draft import Rewording
from pipeline.review.spans import Span, SpokenLecture
from pipeline.review.term_detection import Lesson, detect_term
from pipeline.transcript import Transcript, Word

SOURCE = "(your correction)"
_COMMON_RANK = 5000
_MOST_WORDS = 3
_SURE = 0.6  # More than teaching asks for, since nobody has asked for these changes or seen them beforehand.
_SAME_SOUND = 0.05


def offers(old: Sequence[Word], new: Sequence[Word]) -> Iterator[tuple[str, float]]:
    """Yield each term that an edit brings in, and when it is said."""
    for term, first, end in _brought_in(*(" ".join(word.word for word in words) for words in (old, new))):
        if end <= len(old):
            yield term, round((old[first].start + old[end - 1].end) / 2, 2)


def _brought_in(recognised: str, corrected: str) -> Iterator[tuple[str, int, int]]:
    """Each term, and the first and end of the words that it replaced."""
    old, new = (_cores(text) for text in (recognised, corrected))
    matcher = SequenceMatcher(None, [word.lower() for word in old], [word.lower() for word in new], autojunk=False)
    for kind, first, end, new_first, new_end in matcher.get_opcodes():
        rare = [n for n in range(new_first, new_end) if _is_term(new[n])]
        if kind == "replace" and rare and rare[-1] - rare[0] < _MOST_WORDS:
            yield " ".join(new[rare[0] : rare[-1] + 1]).removesuffix("'s"), first, end


def _cores(text: str) -> list[str]:
    return [word[slice(*core(word))] for word in text.split()]


def _is_term(word: str) -> bool:
    return is_shaped(word) or any(rank(part) > _COMMON_RANK for part in as_spoken(word))


def with_corrected_terms(
    transcript: Transcript,
    lecture: str,
    edited: Sequence[Cue],
    taught: Taught,
    own: Sequence[str],
    pronounce: Pronounce,
) -> tuple[Transcript, list[Change]]:
    """Bring the terms of the `edited` lines into the other lines, and change nothing else. `own` terms stay."""
    # The places of a taught term are those that a person chose.
    lessons = [lesson for lesson in _lessons(lecture, edited, pronounce) if not taught.find(lesson.spelling)]
    if not lessons:
        return transcript, []
    spoken = SpokenLecture(lecture, transcript.segments, pronounce)
    protected = [*own, *(term.spelling for term in taught.terms), *(lesson.spelling for lesson in lessons)]
    chosen: dict[Place, Change] = {}
    found = [
        (probability, span, lesson)
        for lesson in lessons
        for span, probability in detect_term(lesson, spoken, (), protected)
    ]
    for probability, span, lesson in sorted(found, key=lambda entry: -entry[0]):
        place = span.place
        is_free = not any(map(place.overlaps, chosen)) and not any(_overlap(place, line) for line in edited)
        if probability >= _SURE and _is_safe(span, lesson) and is_free:
            chosen[place] = Change(place.start, place.end, place.heard, lesson.spelling, SOURCE, probability)
    mended, _ = mend_places(transcript.segments, [(place, change.new) for place, change in chosen.items()], SOURCE)
    return replace(transcript, segments=tuple(mended)), sorted(chosen.values(), key=lambda change: change.start)


def _lessons(lecture: str, edited: Sequence[Cue], pronounce: Pronounce) -> list[Lesson]:
    lessons: dict[str, Lesson] = {}
    for line in (line for line in edited if not line.is_confirmed):
        for term, first, end in _brought_in(line.recognised, line.spoken):
            heard = " ".join(_cores(line.recognised)[first:end])
            old, new = as_spoken(heard), as_spoken(term)
            # Mending a plural teaches nothing of the word.
            if new and not (len(old) == len(new) and all(map(are_forms, old, new))):
                lesson = lessons.setdefault(term, Lesson.of(term, pronounce))
                lesson.learn(Place(lecture, *line.replaces, heard), None, pronounce)
    return list(lessons.values())


def _overlap(place: Place, edited: Cue) -> bool:
    return place.start < edited.replaces[1] and edited.replaces[0] < place.end


def _is_safe(span: Span, lesson: Lesson) -> bool:
    """One "BFS" that should have been "DFS" says nothing of the others."""
    rewording = Rewording(span.first, span.end, lesson.spelling)
    return not is_delicate(span.draft, rewording) or lesson.distance(span.phones) <= _SAME_SOUND
