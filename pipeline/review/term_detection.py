"""Spoken term detection: from a term and examples of it, finding the other spans where it was misrecognised.

A span is a short run of recognised words. An example is a place where the term is known to be said, whatever the
recogniser wrote there. To mend a span is to replace its words with the term. Throughout, `lesson` is the `TermModel` of
the term that is being looked for.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import numpy.typing as npt

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.query_by_example import excerpt, match_scores
from pipeline.correction.taught import MAX_TAUGHT_SPAN_UNITS, Place
from pipeline.language.current import as_spoken, language, pronunciations_of, rank
from pipeline.language.frequencies import RARE_RANK
from pipeline.language.phones import Pronounce
from pipeline.lexicon.phonetic_distance import sound_distance
from pipeline.lexicon.sound_alikes import SoundAlikeFinder
from pipeline.recognition.mending.overruling import MIN_FREQUENCY_RATIO, MIN_RECURRING_USES, MISHEARINGS_PER_CORRECT_USE
from pipeline.review.spans import Span, SpokenLecture, probability_of

# Weights for the log odds that a span is the term. `python -m benchmarks.review.teaching --fit` gives them.
WEIGHTS = {
    "bias": -0.8,
    "from_term": -0.87,  # The phonetic distance from the term's pronunciation, multiplied by the length in phones.
    # The smaller of "from_term" and the same measure for the words recognised at the nearest-sounding example.
    "from_example": -0.18,
    "is_as_heard": 0.55,  # The span has the same phones as what was written at an example.
    "voice": 0.65,  # How much its audio resembles an example's, in standard deviations above the median.
    "surprise": 0.07,  # How improbable its words are in their context in everyday speech, in nats.
    "confidence": -0.7,  # The recogniser's confidence in its least sure word.
    # Nothing shows that the term is said in this lecture at all. The weight is half the fitted one, because the
    # benchmark's talks are on unrelated subjects, whereas a course's lectures share their terms.
    "elsewhere": -2.8,
    # The logarithm of how often the lecture has the same words with high confidence and in a context that suits them.
    "sure_uses": -0.79,
}
# A span with at least this probability is mended. The threshold is under 0.5 because such a span is usually
# misrecognised even when it is not the term, so little is lost by replacing it.
MIN_PROBABILITY_TO_MEND = 0.3
MIN_PROBABILITY_TO_SHOW = 0.2  # A span with at least this probability is shown to the person.
_PLAUSIBLE_WORDS_CAP = 0.25  # The highest probability given to a span of everyday words that suit their context.
_REPEATED_ERROR_FLOOR = 0.6  # The lowest probability given to a span that repeats an example's error.
# The lowest probability given to words that the recogniser habitually writes for the term. It is high enough to mend a
# taught term, but is below the threshold in offers.py for a term that was only typed into a cue.
_HABITUAL_ERROR_FLOOR = 0.5
_HOMOPHONE_DISTANCE = 0.1  # Words within this phonetic distance sound the same.
# A span with at least _SUPPORTING_PROBABILITY supports the other spans that have the same words. A supported span with
# at least _MIN_SUPPORTED_PROBABILITY is raised to MIN_PROBABILITY_TO_MEND.
_SUPPORTING_PROBABILITY, _MIN_SUPPORTED_PROBABILITY = 0.5, 0.12
_NON_WORD_RANK = 100_000  # A word that is rarer than this is probably no real word.
_HIGH_CONFIDENCE = 0.9
_MAX_DISTANCE = 0.5  # The largest phonetic distance of a candidate from the term or from an example.
# The value of the feature "voice" when the audio is not compared, and its highest value.
_DEFAULT_VOICE_SCORE, _MAX_VOICE_SCORE = 1.0, 5.0
_MAX_VOICES = 5  # The audio of at most this many examples is kept.
# Words rarely resemble a term by chance if they have at least this many phones, or this much surprise in nats.
_DISTINCTIVE_PHONES, _DISTINCTIVE_SURPRISE = 6, 14.0
_MAX_SURPRISE = 22.0
_MAX_OFFSET_SECONDS = 2.5  # The term is looked for up to this far from the time that a person gave.
_DISTANCE_PER_SECOND = 0.3  # Each second of that offset costs as much as this phonetic distance.


@dataclass
class TermModel:
    """What is known of how a term is said."""

    spelling: str
    pronunciations: list[str]
    example_phones: list[str] = field(default_factory=list)  # The phones of what was written at each example.
    voices: list[npt.NDArray[np.float32]] = field(default_factory=list)  # The acoustic features of some examples.
    lectures: set[str] = field(default_factory=set)  # The ids of the lectures that have an example.

    @classmethod
    def of(cls, spelling: str, pronounce: Pronounce) -> "TermModel":
        return cls(spelling, pronunciations_of([spelling], pronounce)[spelling])

    @property
    def longest(self) -> int:
        """Return the most units (words, or parts of hyphenated words) that the term may have been recognised as.

        The number grows with the term's length in phones, since an initialism may have one unit for each letter.
        """
        return min(MAX_TAUGHT_SPAN_UNITS, max(3, *(sound.count(" ") // 3 + 2 for sound in self.pronunciations)))

    def learn(self, example: Place, lecture: SpokenLecture | None, pronounce: Pronounce) -> None:
        """Add an example: a place where the term is said. With its `lecture`, the example's audio is kept too."""
        sounds = pronunciations_of(cores := example.heard.replace(",", "").split(), pronounce)
        if phones := " ".join(sounds[core][0] for core in cores if sounds[core]):
            self.example_phones.append(phones)
        self.lectures.add(example.lecture)
        if lecture and lecture.frames is not None and len(self.voices) < _MAX_VOICES:
            self.voices.append(excerpt(lecture.frames, example.start, example.end))

    def distance(self, phones: str) -> float:
        """Return the phonetic distance from some phones to the term's nearest pronunciation."""
        return min((sound_distance(phones, sound) for sound in self.pronunciations), default=1)


@dataclass(frozen=True)
class Candidate:
    """A span that sounds somewhat like the term, with its features for `WEIGHTS`."""

    span: Span
    evidence: dict[str, float]
    is_a_habit: bool = False  # Whether the recogniser writes these words for the term throughout the lecture.

    @property
    def probability(self) -> float:
        """Return the probability that the span is the term.

        It is that of the logistic model, with a floor for a repeated or habitual error, and a cap for everyday words
        that suit their context.
        """
        probability = probability_of(self.evidence, WEIGHTS)
        if self._repeats_an_example():
            return max(probability, _REPEATED_ERROR_FLOOR)
        if self.is_a_habit:
            return max(probability, _HABITUAL_ERROR_FLOOR)
        return (
            min(probability, _PLAUSIBLE_WORDS_CAP)
            if probability > _PLAUSIBLE_WORDS_CAP and self._may_be_meant()
            else probability
        )

    def _repeats_an_example(self) -> bool:
        """Tell whether the span sounds the same as an example's words, which are unusual and never surely recognised.

        The span is then the example's error again, however poorly the term's pronunciation was guessed.
        """
        is_odd = self.evidence["surprise"] >= _DISTINCTIVE_SURPRISE and not self.evidence["sure_uses"]
        return bool(self.evidence["is_as_heard"]) and is_odd and self.span.confidence <= _HIGH_CONFIDENCE

    def _may_be_meant(self) -> bool:
        """Tell whether the span has everyday words that suit their context. Such a span is not mended unasked."""
        is_everyday = (
            max(map(rank, self.span.spoken)) <= RARE_RANK and self.evidence["surprise"] < _DISTINCTIVE_SURPRISE
        )
        return is_everyday and self.span.fit() > 0


def locate(lesson: TermModel, lecture: SpokenLecture, seconds: float) -> Span | None:
    """Return the span that stands for the term at about `seconds`, or None if nothing is said near that time.

    People usually give the time at which the term starts, or a little earlier.
    """
    drafts = [
        draft
        for draft in lecture.drafts
        if draft.words[0].start - _MAX_OFFSET_SECONDS <= seconds <= draft.words[-1].end + _MAX_OFFSET_SECONDS
    ]

    def offset(span: Span) -> float:
        return max(span.place.start - seconds, seconds - span.place.end, 0)

    def cost(span: Span) -> float:
        # Of two spans that sound equally like the term, prefer the one without a confident word at its edge.
        sure_edges = max(span.units[0].confidence, span.units[-1].confidence)
        return lesson.distance(span.phones) + _DISTANCE_PER_SECOND * offset(span) + 0.1 * sure_edges

    return min(
        (span for span in lecture.spans(lesson.longest, drafts) if offset(span) <= _MAX_OFFSET_SECONDS),
        key=cost,
        default=None,
    )


def candidates(lesson: TermModel, lecture: SpokenLecture, protected: Iterable[str] = ()) -> list[Candidate]:
    """Return every span that sounds somewhat like the term, except those that hold a `protected` term."""
    spans, sounds = list(lecture.spans(lesson.longest)), [*lesson.pronunciations, *lesson.example_phones]
    matches = SoundAlikeFinder([span.phones for span in spans]).within(sounds, _MAX_DISTANCE)
    near = [spans[index] for index in sorted(set().union(*matches))]
    term = as_spoken(lesson.spelling)
    sure_uses = Counter(span.spoken for span in near if span.confidence > _HIGH_CONFIDENCE and span.fit() > 0)
    protected_texts = [f" {' '.join(words)} " for words in {term, *map(as_spoken, protected)}]
    results, recurring = [], _habitual_substitutes(term, near, lecture)
    for span in near:
        text = f" {' '.join(span.spoken).removesuffix(chr(39) + 's')} "
        if any(words in text for words in protected_texts) or is_form_of(span.spoken, term):
            continue
        from_term = lesson.distance(span.phones)
        from_example = min((sound_distance(span.phones, phones) for phones in lesson.example_phones), default=from_term)
        if min(from_term, from_example) <= _MAX_DISTANCE:
            length = max(span.phones.count(" "), *(sound.count(" ") for sound in lesson.pronunciations[:1]), 0) + 1
            evidence = {
                "bias": 1,
                "from_term": from_term * length,
                "from_example": min(from_example, from_term) * length,
                "is_as_heard": span.phones in lesson.example_phones,
                "voice": _DEFAULT_VOICE_SCORE,
                "surprise": min(-span.log_prob() - span.fit(), _MAX_SURPRISE),
                "confidence": span.confidence,
                "elsewhere": lecture.id not in lesson.lectures,
                "sure_uses": math.log1p(sure_uses[span.spoken]),
            }
            is_a_habit = (
                span.phones in lesson.example_phones and lecture.id in lesson.lectures and span.spoken in recurring
            )
            # A real rare word may be a different term. If "mitosis" was once written for "meiosis", the lecture's other
            # uses of "mitosis" may still be right.
            is_another_term = (
                RARE_RANK < max(map(rank, span.spoken)) <= _NON_WORD_RANK and from_term > _HOMOPHONE_DISTANCE
            )
            results.append(Candidate(span, evidence, is_a_habit and not is_another_term))
    if any(span.spoken == term for span in near) or any(map(_is_plainly_the_term, results)):
        for candidate in results:
            candidate.evidence["elsewhere"] = False
    _score_voices(lesson, lecture, results)
    return results


def _habitual_substitutes(term: tuple[str, ...], near: Sequence[Span], lecture: SpokenLecture) -> set[tuple[str, ...]]:
    """Return the texts in `near` that recur far more often than chance would give, and than the term itself does."""
    uses, length = Counter(span.spoken for span in near), sum(len(draft.units) for draft in lecture.drafts)
    frequent = {
        span.spoken: span
        for span in near
        if uses[span.spoken] >= max(MIN_RECURRING_USES, MISHEARINGS_PER_CORRECT_USE * uses[term])
    }
    return {
        words
        for words, span in frequent.items()
        if uses[words] >= MIN_FREQUENCY_RATIO * length * math.exp(span.log_prob())
    }


def _is_plainly_the_term(candidate: Candidate) -> bool:
    """Tell whether a span is so long, so like the term and so unusual that the term must be said in the lecture."""
    is_long = candidate.span.phones.count(" ") + 1 >= _DISTINCTIVE_PHONES
    return (
        is_long
        and candidate.evidence["from_example"] <= 1.1
        and candidate.evidence["surprise"] >= _DISTINCTIVE_SURPRISE
    )


def is_form_of(spoken: tuple[str, ...], term: tuple[str, ...]) -> bool:
    """Tell whether words are the term with an affix, or the reverse. "Compiler" does not misspell "compile"."""
    if len(spoken) != len(term) or spoken[:-1] != term[:-1]:
        return False
    return language().is_derived(spoken[-1], term[-1])


def _score_voices(lesson: TermModel, lecture: SpokenLecture, lecture_candidates: Sequence[Candidate]) -> None:
    """Set each candidate's feature "voice" by comparing its audio with that of the examples.

    Reading a lecture's audio takes seconds, so this is skipped if even the best score would not lift any candidate
    above MIN_PROBABILITY_TO_MEND.
    """
    could_matter = (
        Candidate(other.span, other.evidence | {"voice": _MAX_VOICE_SCORE}).probability > MIN_PROBABILITY_TO_MEND
        for other in lecture_candidates
    )
    if lesson.voices and any(could_matter) and lecture.frames is not None and len(lecture.frames):
        scores = np.max([match_scores(voice, lecture.frames) for voice in lesson.voices], axis=0)
        for candidate in lecture_candidates:
            frame = min(round(candidate.span.place.end * FRAME_RATE), len(scores) - 1)
            candidate.evidence["voice"] = min(float(scores[frame]), _MAX_VOICE_SCORE)


def _with_support(lecture_candidates: Sequence[Candidate]) -> Iterator[tuple[Span, float]]:
    """Yield each candidate's span and probability, raised to MIN_PROBABILITY_TO_MEND where other evidence supports it.

    A recogniser repeats its errors, so a likely span supports others with the same words. A span that is no real word
    is also supported, since little is lost by replacing it.
    """
    scored = [(candidate.span, candidate.probability) for candidate in lecture_candidates]
    plainly_wrong = {span.spoken for span, probability in scored if probability >= _SUPPORTING_PROBABILITY}
    for span, probability in scored:
        is_no_word = max(map(rank, span.spoken)) > _NON_WORD_RANK
        is_supported = (span.spoken in plainly_wrong or is_no_word) and span.confidence <= _HIGH_CONFIDENCE
        yield (
            span,
            max(probability, MIN_PROBABILITY_TO_MEND)
            if is_supported and probability >= _MIN_SUPPORTED_PROBABILITY
            else probability,
        )


def detect_term(
    lesson: TermModel, lecture: SpokenLecture, examples: Sequence[Span] = (), protected: Iterable[str] = ()
) -> list[tuple[Span, float]]:
    """Return the spans worth showing, each with its probability. None overlaps another, or one of the `examples`."""
    term = as_spoken(lesson.spelling)
    # A span with the term's own words in another spelling, such as "Qemu" for "QEMU", is certainly the term. But if the
    # term is a single common word, such spans are left as they are written.
    is_distinct = len(term) > 1 or max(map(rank, term)) > 5000 or not lesson.spelling.isalpha()
    same = [span for span in lecture.spans(len(term) + 1) if as_spoken(span.place.heard) == term]
    chosen = [
        (span, 1.0)
        for span in same
        if is_distinct and span.place.heard[0].isalnum() and _differs(span, lesson.spelling)
    ]
    occupied = [*examples, *same]
    chosen = [(span, sure) for span, sure in chosen if not any(map(span.overlaps, examples))]
    scored = _with_support(candidates(lesson, lecture, protected))
    for span, probability in sorted(
        (pair for pair in scored if pair[1] >= MIN_PROBABILITY_TO_SHOW), key=lambda pair: -pair[1]
    ):
        if not any(map(span.overlaps, occupied)):
            occupied.append(span)
            chosen.append((span, probability))
    return sorted(chosen, key=lambda pair: pair[0].place)


def _differs(span: Span, spelling: str) -> bool:
    """Tell whether a span is written differently from the term, apart from a capital that starts a sentence."""
    opens_sentence = span.draft.starts_sentence(span.first) and span.place.heard == spelling.capitalize()
    return span.place.heard != spelling and not (opens_sentence and spelling.islower())
