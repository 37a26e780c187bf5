"""The rare terms that a person has typed into a cue, and the other places where they were misrecognised.

`offers` finds such terms, so that the person can be invited to teach them to the whole course. `with_corrected_terms`
corrects (mends) their other places in the same lecture during a run.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher

from pipeline.correction.applying import core_span
from pipeline.correction.cues import Cue
from pipeline.correction.taught import Place, Taught, mend_places
from pipeline.language.current import are_forms, as_spoken, rank
from pipeline.language.phones import Pronounce
from pipeline.lexicon.term_source import OtherSource, TermSource
from pipeline.lexicon.user_terms import has_special_spelling
from pipeline.recognition.changes import Change
from pipeline.recognition.mending.delicate import is_delicate
from pipeline.recognition.mending.draft import Rewording
from pipeline.review.spans import Span, SpokenLecture
from pipeline.review.term_detection import TermModel, detect_term
from pipeline.transcript import Transcript, Word

SOURCE = TermSource(OtherSource.CORRECTION)  # The source of these changes in changes.tsv.
_COMMON_RANK = 5000  # A word with a larger frequency rank counts as a term.
_MAX_TERM_WORDS = 3
# The least probability at which a span is mended. It is higher than that for a taught term, because nobody has asked
# for these changes or seen them beforehand.
_MIN_PROBABILITY = 0.6
_HOMOPHONE_DISTANCE = 0.05  # Words within this phonetic distance sound the same.


def offers(old: Sequence[Word], new: Sequence[Word]) -> Iterator[tuple[str, float]]:
    """Yield each term that an edit has put in place of other words, with the time at which it is said."""
    for term, first, end in _new_terms(*(" ".join(word.word for word in words) for words in (old, new))):
        if end <= len(old):
            yield term, round((old[first].start + old[end - 1].end) / 2, 2)


def _new_terms(recognised: str, corrected: str) -> Iterator[tuple[str, int, int]]:
    """Yield each term that replaces recognised words, with the start and end index of those words."""
    old, new = (_cores(text) for text in (recognised, corrected))
    matcher = SequenceMatcher(None, [word.lower() for word in old], [word.lower() for word in new], autojunk=False)
    for kind, first, end, new_first, new_end in matcher.get_opcodes():
        rare = [n for n in range(new_first, new_end) if _is_term(new[n])]
        if kind == "replace" and rare and rare[-1] - rare[0] < _MAX_TERM_WORDS:
            yield " ".join(new[rare[0] : rare[-1] + 1]).removesuffix("'s"), first, end


def _cores(text: str) -> list[str]:
    return [word[slice(*core_span(word))] for word in text.split()]


def _is_term(word: str) -> bool:
    return has_special_spelling(word) or any(rank(part) > _COMMON_RANK for part in as_spoken(word))


def with_corrected_terms(
    transcript: Transcript,
    lecture: str,
    edited: Sequence[Cue],
    taught: Taught,
    user_terms: Sequence[str],
    pronounce: Pronounce,
) -> tuple[Transcript, list[Change]]:
    """Mend the other places of the terms in the `edited` cues. Return the transcript and the changes.

    Taught terms and the `user_terms` are never replaced.
    """
    # A taught term is skipped, because a person has already chosen its places.
    lessons = [lesson for lesson in _lessons(lecture, edited, pronounce) if not taught.find(lesson.spelling)]
    if not lessons:
        return transcript, []
    spoken = SpokenLecture(lecture, transcript.segments, pronounce)
    protected = [*user_terms, *(term.spelling for term in taught.terms), *(lesson.spelling for lesson in lessons)]
    chosen: dict[Place, Change] = {}
    detections = [
        (probability, span, lesson)
        for lesson in lessons
        for span, probability in detect_term(lesson, spoken, (), protected)
    ]
    for probability, span, lesson in sorted(detections, key=lambda entry: -entry[0]):
        place = span.place
        is_free = not any(map(place.overlaps, chosen)) and not any(_overlap(place, cue) for cue in edited)
        if probability >= _MIN_PROBABILITY and _is_safe(span, lesson) and is_free:
            chosen[place] = Change(place.start, place.end, place.heard, lesson.spelling, SOURCE, probability)
    mended, _ = mend_places(transcript.segments, [(place, change.new) for place, change in chosen.items()], SOURCE)
    return replace(transcript, segments=tuple(mended)), sorted(chosen.values(), key=lambda change: change.start)


def _lessons(lecture: str, edited: Sequence[Cue], pronounce: Pronounce) -> list[TermModel]:
    """Return a `TermModel` for each term that the edits introduce, with the words that it replaced as examples."""
    lessons: dict[str, TermModel] = {}
    for cue in (cue for cue in edited if not cue.is_confirmed):
        for term, first, end in _new_terms(cue.recognised, cue.spoken):
            replaced = " ".join(_cores(cue.recognised)[first:end])
            old, new = as_spoken(replaced), as_spoken(term)
            # Changing only a word's form, such as its plural, does not show that the word is misrecognised.
            if new and not (len(old) == len(new) and all(map(are_forms, old, new))):
                lesson = lessons.setdefault(term, TermModel.of(term, pronounce))
                lesson.learn(Place(lecture, *cue.replaces, replaced), None, pronounce)
    return list(lessons.values())


def _overlap(place: Place, edited: Cue) -> bool:
    return place.start < edited.replaces[1] and edited.replaces[0] < place.end


def _is_safe(span: Span, lesson: TermModel) -> bool:
    """Tell whether a span may be changed without asking.

    An initialism, a negation or a foreign phrase is changed only if it sounds the same as the term. If one "BFS" should
    have been "DFS", the lecture's other uses of "BFS" may still be right.
    """
    rewording = Rewording(span.first, span.end, lesson.spelling)
    return not is_delicate(span.draft, rewording) or lesson.distance(span.phones) <= _HOMOPHONE_DISTANCE
