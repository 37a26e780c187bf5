"""From a term and the places where it is known to be said, to the other places where the transcript has it wrong."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.query_by_example import excerpt, likeness
from pipeline.correction.taught import LONGEST_SPAN, Place
from pipeline.language.current import as_spoken, language, rank, ways_to_say
from pipeline.language.frequencies import RARE_RANK
from pipeline.language.phones import Pronounce
from pipeline.lexicon.phonetic_distance import sound_distance
from pipeline.lexicon.sound_alikes import SoundAlikeFinder
from pipeline.recognition.mending.overruling import FEWEST_USES, FOR_A_RIGHT_USE, LEAST_SURPLUS
from pipeline.review.spans import Span, SpokenLecture, probability_of

# The log odds that a stretch is the term. From `python -m benchmarks.review.teaching --fit`.
WEIGHTS = {
    "bias": -0.8,
    "from_term": -0.87,  # The distance in sound, in phones.
    "from_example": -0.18,  # The same, from what was written where the term was said.
    "is_as_heard": 0.55,  # It is written just as an example was.
    "voice": 0.65,  # How much it sounds like an example: standard deviations above the usual.
    "surprise": 0.07,  # How improbable its words are there in everyday speech, in nats.
    "confidence": -0.7,
    # Nothing shows that this lecture has the term at all. This is half the fitted weight: the talks are on unrelated
    # subjects, and a course's lectures are not.
    "elsewhere": -2.8,
    "sure_uses": -0.79,  # The logarithm of how often the lecture has these very words, surely and in a fitting place.
}
SURE = 0.3  # Under a half, since most such stretches are wrong as they stand.
WORTH_SHOWING = 0.2
_IF_MEANT, _IF_REPEATED = 0.25, 0.6
_IF_A_HABIT = 0.5  # Enough for a term that was taught, but not for one that was merely typed into a line.
_HOMOPHONE = 0.1  # A distance in sound.
_PLAINLY, _IF_SUPPORTED = 0.5, 0.12
_NO_WORD_RANK = 100_000
_CONFIDENT = 0.9
_MAX_DISTANCE = 0.5
_USUAL_VOICE, _BEST_VOICE = 1.0, 5.0  # With no sound at hand; and the most that it counts for.
_MOST_VOICES = 5
_PLAIN_PHONES, _PLAIN_SURPRISE = 6, 14.0
_MOST_SURPRISE = 22.0
_REACH = 2.5  # Seconds between a given time and the term.
_COST_OF_A_SECOND = 0.3  # In distance of sound.


@dataclass
class Lesson:
    """What is known of how a term is said."""

    spelling: str
    sounds: list[str]
    heard: list[str] = field(default_factory=list)  # The phones of what was written for it.
    voices: list[np.ndarray] = field(default_factory=list)
    lectures: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, spelling: str, pronounce: Pronounce) -> "Lesson":
        return cls(spelling, ways_to_say([spelling], pronounce)[spelling])

    @property
    def longest(self) -> int:
        """In units of a transcript. An initialism may come as one for each letter."""
        return min(LONGEST_SPAN, max(3, *(sound.count(" ") // 3 + 2 for sound in self.sounds)))

    def learn(self, example: Place, lecture: SpokenLecture | None, pronounce: Pronounce) -> None:
        """`lecture` is the example's, if it is at hand."""
        sounds = ways_to_say(cores := example.heard.replace(",", "").split(), pronounce)
        if phones := " ".join(sounds[core][0] for core in cores if sounds[core]):
            self.heard.append(phones)
        self.lectures.add(example.lecture)
        if lecture and lecture.frames is not None and len(self.voices) < _MOST_VOICES:
            self.voices.append(excerpt(lecture.frames, example.start, example.end))

    def distance(self, phones: str) -> float:
        return min((sound_distance(phones, sound) for sound in self.sounds), default=1)


@dataclass(frozen=True)
class Candidate:
    span: Span
    evidence: dict[str, float]
    is_a_habit: bool = False  # Whether the recogniser writes these words for the term throughout the lecture.

    @property
    def probability(self) -> float:
        probability = probability_of(self.evidence, WEIGHTS)
        if self._repeats_an_example():
            return max(probability, _IF_REPEATED)
        if self.is_a_habit:
            return max(probability, _IF_A_HABIT)
        return min(probability, _IF_MEANT) if probability > _IF_MEANT and self._may_be_meant() else probability

    def _repeats_an_example(self) -> bool:
        """The same odd words again, with no more confidence, are the same error, however poorly the term is guessed."""
        is_odd = self.evidence["surprise"] >= _PLAIN_SURPRISE and not self.evidence["sure_uses"]
        return bool(self.evidence["is_as_heard"]) and is_odd and self.span.confidence <= _CONFIDENT

    def _may_be_meant(self) -> bool:
        """Everyday words that suit their neighbours are shown, but never changed unasked."""
        is_everyday = max(map(rank, self.span.spoken)) <= RARE_RANK and self.evidence["surprise"] < _PLAIN_SURPRISE
        return is_everyday and self.span.fit() > 0


def locate(lesson: Lesson, lecture: SpokenLecture, seconds: float) -> Span | None:
    """The words that stand for the term at about that time. People point at its start, or a little before."""
    drafts = [d for d in lecture.drafts if d.words[0].start - _REACH <= seconds <= d.words[-1].end + _REACH]

    def away(span: Span) -> float:
        return max(span.place.start - seconds, seconds - span.place.end, 0)

    def cost(span: Span) -> float:
        # Of two stretches that sound equally like it, the one with no sure word at its edge.
        sure_edges = max(span.units[0].confidence, span.units[-1].confidence)
        return lesson.distance(span.phones) + _COST_OF_A_SECOND * away(span) + 0.1 * sure_edges

    return min((span for span in lecture.spans(lesson.longest, drafts) if away(span) <= _REACH), key=cost, default=None)


def candidates(lesson: Lesson, lecture: SpokenLecture, protected: Iterable[str] = ()) -> list[Candidate]:
    """Every stretch that sounds somewhat like the term. One that holds a `protected` term is left alone."""
    spans, sounds = list(lecture.spans(lesson.longest)), [*lesson.sounds, *lesson.heard]
    matches = SoundAlikeFinder([span.phones for span in spans]).within(sounds, _MAX_DISTANCE)
    near = [spans[row] for row in sorted(set().union(*matches))]
    term, uses = (
        as_spoken(lesson.spelling),
        Counter(s.spoken for s in near if s.confidence > _CONFIDENT and s.fit() > 0),
    )
    kept = [f" {' '.join(words)} " for words in {term, *map(as_spoken, protected)}]
    found, recurring = [], _in_place_of(term, near, lecture)
    for span in near:
        said = f" {' '.join(span.spoken).removesuffix(chr(39) + 's')} "
        if any(words in said for words in kept) or is_form_of(span.spoken, term):
            continue
        from_term = lesson.distance(span.phones)
        from_example = min((sound_distance(span.phones, heard) for heard in lesson.heard), default=from_term)
        if min(from_term, from_example) <= _MAX_DISTANCE:
            length = max(span.phones.count(" "), *(sound.count(" ") for sound in lesson.sounds[:1]), 0) + 1
            evidence = {
                "bias": 1,
                "from_term": from_term * length,
                "from_example": min(from_example, from_term) * length,
                "is_as_heard": span.phones in lesson.heard,
                "voice": _USUAL_VOICE,
                "surprise": min(-span.log_prob() - span.fit(), _MOST_SURPRISE),
                "confidence": span.confidence,
                "elsewhere": lecture.id not in lesson.lectures,
                "sure_uses": math.log1p(uses[span.spoken]),
            }
            is_a_habit = span.phones in lesson.heard and lecture.id in lesson.lectures and span.spoken in recurring
            # One "mitosis" that should have been "meiosis" says nothing of the others.
            is_another_term = RARE_RANK < max(map(rank, span.spoken)) <= _NO_WORD_RANK and from_term > _HOMOPHONE
            found.append(Candidate(span, evidence, is_a_habit and not is_another_term))
    if any(span.spoken == term for span in near) or any(map(_is_plainly_the_term, found)):
        for candidate in found:
            candidate.evidence["elsewhere"] = False
    _listen(lesson, lecture, found)
    return found


def _in_place_of(term: tuple[str, ...], near: Sequence[Span], lecture: SpokenLecture) -> set[tuple[str, ...]]:
    """Return the words that recur far more often than chance would give, and far more often than the term does."""
    uses, length = Counter(span.spoken for span in near), sum(len(draft.units) for draft in lecture.drafts)
    often = {span.spoken: span for span in near if uses[span.spoken] >= max(FEWEST_USES, FOR_A_RIGHT_USE * uses[term])}
    return {words for words, span in often.items() if uses[words] >= LEAST_SURPLUS * length * math.exp(span.log_prob())}


def _is_plainly_the_term(candidate: Candidate) -> bool:
    """Few long stretches sound alike by chance, where everyday speech would not have them."""
    is_long = candidate.span.phones.count(" ") + 1 >= _PLAIN_PHONES
    return is_long and candidate.evidence["from_example"] <= 1.1 and candidate.evidence["surprise"] >= _PLAIN_SURPRISE


def is_form_of(spoken: tuple[str, ...], term: tuple[str, ...]) -> bool:
    """Whether one is the other with an affix: "compiler" is not a misspelling of "compile", nor "genes" of "gene"."""
    if len(spoken) != len(term) or spoken[:-1] != term[:-1]:
        return False
    return language().is_derived(spoken[-1], term[-1])


def _listen(lesson: Lesson, lecture: SpokenLecture, found: Sequence[Candidate]) -> None:
    """The sound of a whole lecture takes seconds to read, so it is spared where it could not change the outcome."""
    could_matter = (Candidate(c.span, c.evidence | {"voice": _BEST_VOICE}).probability > SURE for c in found)
    if lesson.voices and any(could_matter) and lecture.frames is not None and len(lecture.frames):
        scores = np.max([likeness(voice, lecture.frames) for voice in lesson.voices], axis=0)
        for candidate in found:
            frame = min(round(candidate.span.place.end * FRAME_RATE), len(scores) - 1)
            candidate.evidence["voice"] = min(float(scores[frame]), _BEST_VOICE)


def _with_support(found: Sequence[Candidate]) -> Iterator[tuple[Span, float]]:
    """A recogniser repeats its errors. And little is lost if a change replaces what is no word anyway."""
    scored = [(candidate.span, candidate.probability) for candidate in found]
    plainly_wrong = {span.spoken for span, probability in scored if probability >= _PLAINLY}
    for span, probability in scored:
        is_no_word = max(map(rank, span.spoken)) > _NO_WORD_RANK
        is_supported = (span.spoken in plainly_wrong or is_no_word) and span.confidence <= _CONFIDENT
        yield span, max(probability, SURE) if is_supported and probability >= _IF_SUPPORTED else probability


def detect_term(
    lesson: Lesson, lecture: SpokenLecture, examples: Sequence[Span] = (), protected: Iterable[str] = ()
) -> list[tuple[Span, float]]:
    """The places worth showing, apart from the `examples`, each with its probability. No two overlap."""
    term = as_spoken(lesson.spelling)
    # The very words of a term, written otherwise: "Qemu". A common word keeps its case.
    is_distinct = len(term) > 1 or max(map(rank, term)) > 5000 or not lesson.spelling.isalpha()
    same = [span for span in lecture.spans(len(term) + 1) if as_spoken(span.place.heard) == term]
    chosen = [
        (span, 1.0)
        for span in same
        if is_distinct and span.place.heard[0].isalnum() and _differs(span, lesson.spelling)
    ]
    taken = [*examples, *same]
    chosen = [(span, sure) for span, sure in chosen if not any(map(span.overlaps, examples))]
    scored = _with_support(candidates(lesson, lecture, protected))
    for span, probability in sorted((pair for pair in scored if pair[1] >= WORTH_SHOWING), key=lambda pair: -pair[1]):
        if not any(map(span.overlaps, taken)):
            taken.append(span)
            chosen.append((span, probability))
    return sorted(chosen, key=lambda pair: pair[0].place)


def _differs(span: Span, spelling: str) -> bool:
    opens_sentence = span.draft.starts_sentence(span.first) and span.place.heard == spelling.capitalize()
    return span.place.heard != spelling and not (opens_sentence and spelling.islower())
