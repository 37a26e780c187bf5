"""The terms most worth checking in a course, each with its places and what it might be."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from rapidfuzz import fuzz, process

from pipeline.correction.applying import core
from pipeline.correction.taught import LONGEST_SPAN, Taught, read_taught
from pipeline.language.current import as_spoken, using, ways_to_say
from pipeline.language.phones import Pronounce
from pipeline.lexicon.phonetic_distance import sound_distance
from pipeline.lexicon.topic_terms import Term
from pipeline.progress import tracked
from pipeline.recognition.changes import SUGGESTIONS, Change, read_changes
from pipeline.results.folder import LectureFolder, lectures_under
from pipeline.review.doubts import Doubt, Group, doubts_in, grouped
from pipeline.review.spans import Span, SpokenLecture
from pipeline.review.teaching import listed_terms, open_lines, own_spellings

_SUGGESTIONS = 4
_ARTICLE_TERMS = 8000  # The most telling of a lecture's.
_BY_LETTERS = 40  # Are tried by sound.
_MAX_DISTANCE = 0.3
_OWN_BONUS = 0.1  # Of distance.


@dataclass(frozen=True)
class Suggestion:
    spelling: str
    source: str  # An article, or the kind of the user's text in brackets.


@dataclass(frozen=True)
class Mention:
    lecture: str
    start: float
    end: float
    before: str
    heard: str
    after: str
    probability: float

    @classmethod
    def of(cls, span: Span, probability: float) -> "Mention":
        place, (before, after) = span.place, span.context()
        return cls(place.lecture, place.start, place.end, before, place.heard, after, round(probability, 3))


@dataclass(frozen=True)
class Question:
    heard: list[str]  # The ways that it was written, commonest first.
    suggestions: list[Suggestion]
    places: list[Mention]  # The one to listen to comes first.


def questions(out: Path, pronounce: Pronounce, limit: int) -> list[Question]:
    every, found = lectures_under(out), []
    for language in dict.fromkeys(lecture.language for lecture in every):
        with using(language):
            lectures = {lecture.id: lecture for lecture in every if lecture.language == language}
            found += _questions(lectures, read_taught(every[0].path.parent), pronounce, limit)
    return [question for _, question in sorted(found, key=lambda pair: -pair[0])[:limit]]


def _questions(
    lectures: dict[str, LectureFolder], taught: Taught, pronounce: Pronounce, limit: int
) -> list[tuple[float, Question]]:
    """Each with its worth."""
    answered = [*(term.spelling for term in taught.terms), *taught.dismissed]

    offered: dict[Span, Suggestion] = {}

    def doubts() -> Iterator[Doubt]:
        for lecture in tracked(lectures.values(), "lectures read", len(lectures)):
            terms = listed_terms(lecture)
            listed = {term.word for term in terms}
            spelled = set(map(as_spoken, [*answered, *own_spellings(terms)]))
            spoken = open_lines(lecture, pronounce)
            doubted = {(d.span.draft, d.span.first, d.span.end): d for d in doubts_in(spoken, listed, spelled)}
            for span, change in _unmade_changes(lecture, spoken):
                if span.spoken not in spelled:
                    offered[span] = Suggestion(change.new[slice(*core(change.new))], change.article)
                    known = doubted.pop((span.draft, span.first, span.end), None)
                    yield Doubt(span, known.evidence if known else {}, change.probability or 0)
            yield from doubted.values()

    groups = grouped(doubts(), limit)
    terms = {name: listed_terms(lectures[name]) for name in {group.places[0][0].lecture for group in groups}}
    near = [_near_in_letters(group, terms[group.places[0][0].lecture]) for group in groups]
    sounds = ways_to_say({term.spelling for own in near for term in own}, pronounce)
    return [
        (
            group.worth,
            Question(
                [text for text, _ in Counter(span.place.heard for span, _ in group.places).most_common()],
                _suggestions(group, own, sounds, offered),
                [Mention.of(*place) for place in group.places],
            ),
        )
        for group, own in zip(groups, near, strict=True)
    ]


def _unmade_changes(lecture: LectureFolder, spoken: SpokenLecture) -> Iterator[tuple[Span, Change]]:
    """Those whose words are still there."""
    path = lecture.path / SUGGESTIONS
    changes = {(change.start, as_spoken(change.old)): change for change in read_changes(path)} if path.exists() else {}
    starts = {start for start, _ in changes}
    drafts = [draft for draft in spoken.drafts if any(round(word.start, 2) in starts for word in draft.words)]
    for span in spoken.spans(LONGEST_SPAN, drafts):
        if change := changes.pop((round(span.place.start, 2), as_spoken(span.place.heard)), None):
            yield span, change


def _near_in_letters(group: Group, terms: Sequence[Term]) -> list[Term]:
    own = [term for term in terms if term.article.startswith("(")]
    letters, found = "".join(group.places[0][0].spoken), []
    for kind in (own, terms[len(own) : len(own) + _ARTICLE_TERMS]):
        matches = process.extract(letters, [term.word for term in kind], scorer=fuzz.ratio, limit=_BY_LETTERS)
        found += [kind[row] for _, _, row in matches]
    return found


def _suggestions(
    group: Group, terms: Sequence[Term], sounds: dict[str, list[str]], offered: dict[Span, Suggestion]
) -> list[Suggestion]:
    heard, written = {span.phones for span, _ in group.places}, {span.spoken for span, _ in group.places}
    costs = {}
    for term in terms:
        distance = min((sound_distance(one, other) for one in heard for other in sounds[term.spelling]), default=1)
        if distance <= _MAX_DISTANCE and (len(written) > 1 or as_spoken(term.spelling) not in written):
            costs[Suggestion(term.spelling, term.article)] = distance - _OWN_BONUS * term.article.startswith("(")
    ranked = [*(offered[span] for span, _ in group.places if span in offered), *sorted(costs, key=costs.__getitem__)]
    distinct: dict[str, Suggestion] = {}
    for suggestion in ranked:
        distinct.setdefault(suggestion.spelling.casefold(), suggestion)
    return list(distinct.values())[:_SUGGESTIONS]
