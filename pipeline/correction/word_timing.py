"""Times for the words that a person has added to a cue."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from pipeline.correction.cues import Interval
from pipeline.correction.intervals import Intervals
from pipeline.recognition.line_breaking import width
from pipeline.transcript import Word

_SPEAKING_RATE = 15.0  # Columns of text a second, spaces included, in a lecture of ordinary pace.
_FASTEST, _SLOWEST = 0.5, 1.6  # The least and the most time that words are given, as a factor of that pace's.
_SEARCHED = 2.5  # The same factor for the sound in which they are looked for.
_SEARCH_MARGIN = 0.5  # Seconds.
_CONTEXT_WORDS = 2  # On each side of added words. They are aligned too, since a recogniser stretches them over a gap.

# Gives the times of some words that are said from a start to an end, or None if the sound does not bear them out.
Align = Callable[[Sequence[str], float, float], list[Word] | None]


def estimated(texts: Sequence[str], known: Sequence[Word | None], room: Interval, speech: Intervals) -> list[Word]:
    """Return every word with a time. Those that are None in `known` are spread over the `speech` that has no words.

    All stay within `room`. Where too little time is free, the neighbouring words give up some of theirs.
    """
    words = list(known)
    while gap := next(_gaps(words), None):
        first, end = gap
        while (first > 0 or end < len(words)) and _length(
            _free_time(words, first, end, room)
        ) < _FASTEST * _seconds_for(texts[first:end]):
            first, end = max(first - 1, 0), min(end + 1, len(words))
            while end < len(words) and words[end] is None:
                end += 1
        parts = _speech_for(words, first, end, room, speech, _SLOWEST * _seconds_for(texts[first:end]))
        words[first:end] = _spread_over(texts[first:end], parts)
    return [word for word in words if word]


def aligned(
    texts: Sequence[str], known: Sequence[Word | None], room: Interval, speech: Intervals, align: Align
) -> list[Word]:
    """Return every word with a time. Added words are timed from the sound, or are `estimated` where that fails."""
    words = list(known)
    for first, end in _gaps(known):
        parts = _speech_for(
            words, first, end, room, speech, _SEARCHED * _seconds_for(texts[first:end]) + _SEARCH_MARGIN
        )
        start, stop = parts[0][0], parts[-1][1]
        for _ in range(_CONTEXT_WORDS):
            if first and (before := words[first - 1]):
                first, start = first - 1, before.start
            if end < len(words) and (after := words[end]):
                end, stop = end + 1, after.end
        if found := align(texts[first:end], start, stop):
            words[first:end] = found
    return estimated(texts, words, room, speech)


def _gaps(words: Sequence[Word | None]) -> Iterator[tuple[int, int]]:
    """Yield the first and the end of each run of words that have no times."""
    for is_added, group in groupby(range(len(words)), lambda number: words[number] is None):
        if is_added:
            numbers = list(group)
            yield numbers[0], numbers[-1] + 1


def _seconds_for(texts: Sequence[str]) -> float:
    return sum(width(text) + 1 for text in texts) / _SPEAKING_RATE


def _length(interval: Interval) -> float:
    return interval[1] - interval[0]


def _free_time(words: Sequence[Word | None], first: int, end: int, room: Interval) -> Interval:
    """Return the time between the timed words on either side of a run."""
    start = next((word.end for word in reversed(words[:first]) if word), None)
    stop = next((word.start for word in words[end:] if word), None)
    if start is None:
        start = room[0] if stop is None else min(room[0], stop)
    return start, max(room[1] if stop is None else stop, start)


def _speech_for(
    words: Sequence[Word | None], first: int, end: int, room: Interval, speech: Intervals, most_seconds: float
) -> list[Interval]:
    """Return the speech in which a run of words was most likely said: that which is next to the cue's other words."""
    free = _free_time(words, first, end, room)
    parts = speech.within(*free)
    if sum(map(_length, parts)) < min(_length(free), most_seconds) / 3:  # The detector of speech missed it too.
        parts = [free]
    is_opening = not first and end < len(words)
    taken = []
    for start, stop in reversed(parts) if is_opening else parts:
        seconds = min(stop - start, most_seconds)
        taken.append((stop - seconds, stop) if is_opening else (start, start + seconds))
        if (most_seconds := most_seconds - seconds) <= 0:
            break
    return sorted(taken) or [free]


def _spread_over(texts: Sequence[str], parts: Sequence[Interval]) -> list[Word]:
    """Return words that share the time of some intervals by their lengths. None is placed between the intervals."""
    words, number, passed = [], 0, 0.0
    for word in Word.spread(texts, 0, sum(map(_length, parts)), 1.0):
        while number + 1 < len(parts) and (word.start + word.end) / 2 > passed + _length(parts[number]):
            number, passed = number + 1, passed + _length(parts[number])
        first, last = parts[number]
        start, end = (round(min(max(first + time - passed, first), last), 2) for time in (word.start, word.end))
        words.append(replace(word, start=start, end=end))
    return words
