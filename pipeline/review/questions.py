"""The questions of `wikiscribe terms` and the review page: doubtful terms, their places and likely spellings."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from rapidfuzz import fuzz, process

from pipeline.correction.applying import core_span
from pipeline.correction.taught import MAX_TAUGHT_SPAN_UNITS, Taught, read_taught
from pipeline.language.current import as_spoken, pronunciations_of, using
from pipeline.language.phones import Pronounce
from pipeline.lexicon.phonetic_distance import sound_distance
from pipeline.lexicon.topic_terms import Term
from pipeline.progress import tracked
from pipeline.recognition.changes import SUGGESTIONS, Change, read_changes
from pipeline.results.folder import LectureFolder, lectures_under
from pipeline.review.doubts import Doubt, Group, doubts_in, group_doubts
from pipeline.review.spans import Span, SpokenLecture
from pipeline.review.teaching import listed_terms, open_lines, user_spellings

_MAX_SUGGESTIONS = 4
_MAX_ARTICLE_TERMS = 8000  # Suggestions come from this many of the top-ranked terms of a lecture's articles.
_SHORTLIST_SIZE = 40  # This many terms, the nearest in spelling, are then compared by sound.
_MAX_DISTANCE = 0.3  # The largest phonetic distance between a suggestion and the doubtful words.
_USER_TERM_BONUS = 0.1  # This is taken off the distance of a term that came from the user.


@dataclass(frozen=True)
class Suggestion:
    spelling: str
    source: str  # The `TermSource` as it is shown: an article's title, or another source in brackets.


@dataclass(frozen=True)
class Mention:
    """A span as it is shown to a person: its time, its words (`heard`), and the text before and after it."""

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
    """One doubtful term to ask a person about."""

    heard: list[str]  # The ways that it was written, commonest first.
    suggestions: list[Suggestion]
    places: list[Mention]  # The best place for the person to listen to comes first.


def questions(out: Path, pronounce: Pronounce, limit: int) -> list[Question]:
    """Return up to `limit` questions about a course, the most worth asking first."""
    all_lectures, scored = lectures_under(out), []
    for language in dict.fromkeys(lecture.language for lecture in all_lectures):
        with using(language):
            lectures = {lecture.id: lecture for lecture in all_lectures if lecture.language == language}
            scored += _questions(lectures, read_taught(all_lectures[0].path.parent), pronounce, limit)
    return [question for _, question in sorted(scored, key=lambda pair: -pair[0])[:limit]]


def _questions(
    lectures: dict[str, LectureFolder], taught: Taught, pronounce: Pronounce, limit: int
) -> list[tuple[float, Question]]:
    """Return the questions about lectures in the current language, each with its `Group.worth`."""
    answered = [*(term.spelling for term in taught.terms), *taught.dismissed]

    offered: dict[Span, Suggestion] = {}

    def doubts() -> Iterator[Doubt]:
        for lecture in tracked(lectures.values(), "lectures read", len(lectures)):
            terms = listed_terms(lecture)
            listed = {term.word for term in terms}
            settled = set(map(as_spoken, [*answered, *user_spellings(terms)]))
            spoken = open_lines(lecture, pronounce)
            doubted = {(d.span.draft, d.span.first, d.span.end): d for d in doubts_in(spoken, listed, settled)}
            for span, change in _unmade_changes(lecture, spoken):
                if span.spoken not in settled:
                    offered[span] = Suggestion(change.new[slice(*core_span(change.new))], str(change.source))
                    doubt = doubted.pop((span.draft, span.first, span.end), None)
                    yield Doubt(span, doubt.evidence if doubt else {}, change.probability or 0)
            yield from doubted.values()

    groups = group_doubts(doubts(), limit)
    terms = {name: listed_terms(lectures[name]) for name in {group.places[0][0].lecture for group in groups}}
    shortlists = [_near_in_letters(group, terms[group.places[0][0].lecture]) for group in groups]
    pronunciations = pronunciations_of({term.spelling for shortlist in shortlists for term in shortlist}, pronounce)
    return [
        (
            group.worth,
            Question(
                [text for text, _ in Counter(span.place.heard for span, _ in group.places).most_common()],
                _suggestions(group, shortlist, pronunciations, offered),
                [Mention.of(*place) for place in group.places],
            ),
        )
        for group, shortlist in zip(groups, shortlists, strict=True)
    ]


def _unmade_changes(lecture: LectureFolder, spoken: SpokenLecture) -> Iterator[tuple[Span, Change]]:
    """Yield each change that automatic correction (mending) suggested but did not make, with its span.

    A change is skipped if the transcript no longer has the words that it would replace.
    """
    path = lecture.path / SUGGESTIONS
    changes = {(change.start, as_spoken(change.old)): change for change in read_changes(path)} if path.exists() else {}
    starts = {start for start, _ in changes}
    drafts = [draft for draft in spoken.drafts if any(round(word.start, 2) in starts for word in draft.words)]
    for span in spoken.spans(MAX_TAUGHT_SPAN_UNITS, drafts):
        if change := changes.pop((round(span.place.start, 2), as_spoken(span.place.heard)), None):
            yield span, change


def _near_in_letters(group: Group, terms: Sequence[Term]) -> list[Term]:
    """Return the user's terms and the articles' terms that are spelled most like a group's first span."""
    user_terms = [term for term in terms if term.source.is_user_text]
    letters, nearest = "".join(group.places[0][0].spoken), []
    for kind in (user_terms, terms[len(user_terms) : len(user_terms) + _MAX_ARTICLE_TERMS]):
        matches = process.extract(letters, [term.word for term in kind], scorer=fuzz.ratio, limit=_SHORTLIST_SIZE)
        nearest += [kind[index] for _, _, index in matches]
    return nearest


def _suggestions(
    group: Group, terms: Sequence[Term], pronunciations: dict[str, list[str]], offered: dict[Span, Suggestion]
) -> list[Suggestion]:
    """Return likely spellings for a group: those that mending `offered`, and then the terms nearest in sound."""
    group_phones, written = {span.phones for span, _ in group.places}, {span.spoken for span, _ in group.places}
    costs = {}
    for term in terms:
        distance = min(
            (
                sound_distance(phones, pronunciation)
                for phones in group_phones
                for pronunciation in pronunciations[term.spelling]
            ),
            default=1,
        )
        if distance <= _MAX_DISTANCE and (len(written) > 1 or as_spoken(term.spelling) not in written):
            costs[Suggestion(term.spelling, str(term.source))] = distance - _USER_TERM_BONUS * term.source.is_user_text
    ranked = [*(offered[span] for span, _ in group.places if span in offered), *sorted(costs, key=costs.__getitem__)]
    distinct: dict[str, Suggestion] = {}
    for suggestion in ranked:
        distinct.setdefault(suggestion.spelling.casefold(), suggestion)
    return list(distinct.values())[:_MAX_SUGGESTIONS]
