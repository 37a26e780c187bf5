"""A lecture's chapters with their titles: chapters.vtt.

A title is made of the terms that belong to the chapter more than to any other. A slide's title is used only if it holds
such a term, since many name an example or are a label that was misread as a heading.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.digest.key_terms import closed_up, phrase_rarity
from pipeline.digest.phrases import Key, Phrase, key_of, parts_of
from pipeline.digest.utterances import Utterance
from pipeline.formats.captions import webvtt
from pipeline.formats.captions.caption import Caption
from pipeline.language.codes import ENGLISH
from pipeline.language.current import language
from pipeline.slides.slide import Slide

FILE_NAME = "chapters.vtt"
_SECOND_TERM, _SLIDE_TERM = 0.45, 0.6  # The shares of the best term's score that a second one and a slide's need.
_DEFINED_HERE, _IN_THE_OPENING = 1.5, 1.3  # Factors of a term's score.
_UNRANKED = 0.5  # The factor for a phrase that is no term of the lecture.
_MOST_TITLE_WORDS, _MOST_OPENING_CHARACTERS = 7, 40
_OPENING_SENTENCES = 2


@dataclass(frozen=True)
class Chapter:
    start: float
    end: float
    title: str
    sentences: range  # Their numbers in the lecture.
    terms: tuple[Key, ...] = ()  # Those that the title is made of.


def titled_chapters(
    utterances: Sequence[Utterance],
    starts: Sequence[int],
    terms: Sequence[tuple[Phrase, float]],
    phrases: Sequence[Phrase],
    slides: Sequence[Slide],
    duration: float,
) -> list[Chapter]:
    """Return chapters that cover the whole recording. `terms` are ranked, and `phrases` are all the candidates."""
    if not starts:
        return []
    times = [0.0, *(utterances[start].start for start in starts[1:]), max(duration, utterances[-1].end)]
    spans = list(map(range, starts, [*starts[1:], len(utterances)]))
    ranked = {phrase.key: score / math.log2(1 + len(phrase.times)) for phrase, score in terms}
    strengths = {phrase: ranked.get(phrase.key) or _strength_of_other(phrase) for phrase in phrases}
    scores = [
        _scores_in(strengths, times[number], times[number + 1], utterances[span[:_OPENING_SENTENCES][-1]].end)
        for number, span in enumerate(spans)
    ]
    # A term titles only one chapter, so the chapter with the best claim chooses first.
    chapters, used = {}, set[Key]()
    for number in sorted(range(len(spans)), key=lambda number: -max(scores[number].values(), default=0)):
        start, end = times[number], times[number + 1]
        free = {phrase: score for phrase, score in scores[number].items() if phrase.key not in used}
        shown = [slide for slide in slides if _is_mostly_within(slide, start, end)]
        title, named = _slide_title(free, shown) or _term_title(free) or (_opening(utterances[starts[number]]), ())
        chapters[number] = Chapter(start, end, _capitalised(title), spans[number], named)
        used.update(named)
    return [chapters[number] for number in range(len(spans))]


def _capitalised(title: str) -> str:
    """A name such as "mRNA" keeps its own case."""
    return title[0].upper() + title[1:] if title.split()[0].partition("-")[0].islower() else title


def _strength_of_other(phrase: Phrase) -> float:
    """Return the strength of a phrase that is no term, for a chapter that has too few of those."""
    words = phrase.text.lower().split()
    return _UNRANKED * phrase_rarity(phrase) if len(words) <= 3 and language().stop_words.isdisjoint(words) else 0


def _scores_in(strengths: dict[Phrase, float], start: float, end: float, opening_end: float) -> dict[Phrase, float]:
    """Return how well each phrase that is said between two times stands for that stretch."""
    scores = {}
    for phrase, strength in strengths.items():
        if strength and (times := [time for time in phrase.times if start <= time < end]):
            score = strength * math.log2(1 + len(times)) * math.sqrt(len(times) / len(phrase.times))
            score *= _DEFINED_HERE if any(start <= time < end for time in phrase.defined_at) else 1
            scores[phrase] = score * (_IN_THE_OPENING if times[0] < opening_end else 1)
    return dict(sorted(scores.items(), key=lambda item: -item[1]))


def _is_mostly_within(slide: Slide, start: float, end: float) -> bool:
    return 2 * (min(slide.end, end) - max(slide.start, start)) >= min(slide.end - slide.start, end - start)


def _slide_title(scores: dict[Phrase, float], slides: Sequence[Slide]) -> tuple[str, tuple[Key, ...]] | None:
    """Return the title of a slide that has one of the best terms, if it reads as a heading."""
    headings = [slide.title for slide in slides if _reads_as_heading(slide.title)]
    parts = {title: set(map(closed_up, parts_of(key_of(title)))) for title in headings}
    least = _SLIDE_TERM * max(scores.values(), default=0)
    for phrase in (phrase for phrase, score in scores.items() if score >= least):
        for title in (title for title in headings if closed_up(phrase.key) in parts[title]):
            if closed_up(key_of(title)) != closed_up(phrase.key):  # The term by itself is better spelled, or joined.
                return title, (phrase.key,)
    return None


def _reads_as_heading(title: str) -> bool:
    is_prose = all(letter.isalpha() or letter in " -–:,'’&/" for letter in title)
    return bool(title) and is_prose and len(title.split()) <= _MOST_TITLE_WORDS


def _term_title(scores: dict[Phrase, float]) -> tuple[str, tuple[Key, ...]] | None:
    """Return the best term, with a second one if that is nearly as good, in the order that they are said."""
    if not scores:
        return None
    best, *others = scores
    seconds = (
        phrase
        for phrase in others
        if scores[phrase] >= _SECOND_TERM * scores[best]
        and _stems(phrase).isdisjoint(_stems(best))
        and len(f"{best.text} {phrase.text}".split()) < _MOST_TITLE_WORDS
    )
    chosen = [best, *filter(None, [next(seconds, None)])]
    joint = " and " if language() == ENGLISH else ", "
    return joint.join(phrase.text for phrase in chosen), tuple(phrase.key for phrase in chosen)


def _stems(phrase: Phrase) -> set[str]:
    return {language().stem(word) for word in phrase.key if word not in language().stop_words}


def _opening(first: Utterance) -> str:
    """Return the first words of a chapter that has no phrases, as in a language without spaces."""
    if len(first.text) <= _MOST_OPENING_CHARACTERS:
        return first.text
    cut = first.text[:_MOST_OPENING_CHARACTERS]
    return f"{cut.rpartition(' ')[0] or cut}…"


def to_vtt(chapters: Sequence[Chapter]) -> str:
    return webvtt.write(Caption.of(chapter.title, chapter.start, chapter.end) for chapter in chapters)
