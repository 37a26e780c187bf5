"""Timing the words that a person has added to a cue: by forced alignment, or else by an estimate.

In the public functions, `texts` are all the words of the cue. For each of them, `timed` has a timed `Word`, or None if
it was added. `speech` has the times at which speech was detected. `room` is the time in which the cue's words may be
said: it limits words that are added before the first timed word or after the last.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from pipeline.correction.cues import Interval
from pipeline.correction.intervals import Intervals
from pipeline.recognition.line_breaking import width
from pipeline.transcript import Word

# The pace of an ordinary lecture, in screen columns per second. A Latin letter or a space takes one column, and a
# Chinese character two. The "expected duration" of some words is the time that they take at this pace.
_COLUMNS_PER_SECOND = 15.0
# Both are multiples of the added words' expected duration. With less free time than the minimum, the neighbouring words
# are timed again together with the added ones. An estimate never gives the words more than the maximum.
_MIN_DURATION_FACTOR, _MAX_DURATION_FACTOR = 0.5, 1.6
# The aligner searches an amount of speech equal to this multiple of the expected duration, plus the margin.
_SEARCH_DURATION_FACTOR = 2.5
_SEARCH_MARGIN_SECONDS = 0.5
# This many words on each side of the added ones are aligned too, because a recogniser that misses some words often
# stretches their neighbours over them.
_CONTEXT_WORDS = 2

# Aligns words with the sound between a start and an end. It returns None if the sound does not match them.
Align = Callable[[Sequence[str], float, float], list[Word] | None]


def with_estimated_times(
    texts: Sequence[str], timed: Sequence[Word | None], room: Interval, speech: Intervals
) -> list[Word]:
    """Return every word with a time, estimating the times of those that are None in `timed`.

    They share the detected speech that lies between their timed neighbours, or between a neighbour and the edge of
    `room`. Where too little time is free, the neighbours give up some of theirs.
    """
    words = list(timed)

    def is_cramped(first: int, end: int) -> bool:
        return _length(_free_time(words, first, end, room)) < _MIN_DURATION_FACTOR * _seconds_for(texts[first:end])

    while run := next(_untimed_runs(words), None):
        first, end = run
        while (first > 0 or end < len(words)) and is_cramped(first, end):
            first, end = max(first - 1, 0), min(end + 1, len(words))
            while end < len(words) and words[end] is None:
                end += 1
        parts = _speech_for(words, first, end, room, speech, _MAX_DURATION_FACTOR * _seconds_for(texts[first:end]))
        words[first:end] = _spread_over(texts[first:end], parts)
    return [word for word in words if word]


def with_aligned_times(
    texts: Sequence[str], timed: Sequence[Word | None], room: Interval, speech: Intervals, align: Align
) -> list[Word]:
    """Return every word with a time. Added words are timed from the sound, or by an estimate where that fails."""
    words = list(timed)
    for first, end in _untimed_runs(timed):
        max_seconds = _SEARCH_DURATION_FACTOR * _seconds_for(texts[first:end]) + _SEARCH_MARGIN_SECONDS
        parts = _speech_for(words, first, end, room, speech, max_seconds)
        start, stop = parts[0][0], parts[-1][1]
        for _ in range(_CONTEXT_WORDS):
            if first and (before := words[first - 1]):
                first, start = first - 1, before.start
            if end < len(words) and (after := words[end]):
                end, stop = end + 1, after.end
        if alignment := align(texts[first:end], start, stop):
            words[first:end] = alignment
    return with_estimated_times(texts, words, room, speech)


def _untimed_runs(words: Sequence[Word | None]) -> Iterator[tuple[int, int]]:
    """Yield the start index and the end index of each run of words that have no times."""
    for is_added, group in groupby(range(len(words)), lambda number: words[number] is None):
        if is_added:
            numbers = list(group)
            yield numbers[0], numbers[-1] + 1


def _seconds_for(texts: Sequence[str]) -> float:
    """Return how long some words take to say at an ordinary pace."""
    return sum(width(text) + 1 for text in texts) / _COLUMNS_PER_SECOND


def _length(interval: Interval) -> float:
    return interval[1] - interval[0]


def _free_time(words: Sequence[Word | None], first: int, end: int, room: Interval) -> Interval:
    """Return the time between the timed words on either side of a run. `room` bounds a side that has none."""
    start = next((word.end for word in reversed(words[:first]) if word), None)
    stop = next((word.start for word in words[end:] if word), None)
    if start is None:
        start = room[0] if stop is None else min(room[0], stop)
    return start, max(room[1] if stop is None else stop, start)


def _speech_for(
    words: Sequence[Word | None], first: int, end: int, room: Interval, speech: Intervals, max_seconds: float
) -> list[Interval]:
    """Return up to `max_seconds` of speech for a run of added words, taken next to the cue's other words."""
    free = _free_time(words, first, end, room)
    parts = speech.within(*free)
    # Very little detected speech means that the detector missed the added words, so all the free time is used.
    if sum(map(_length, parts)) < min(_length(free), max_seconds) / 3:
        parts = [free]
    is_opening = not first and end < len(words)
    chosen = []
    for start, stop in reversed(parts) if is_opening else parts:
        seconds = min(stop - start, max_seconds)
        chosen.append((stop - seconds, stop) if is_opening else (start, start + seconds))
        if (max_seconds := max_seconds - seconds) <= 0:
            break
    return sorted(chosen) or [free]


def _spread_over(texts: Sequence[str], parts: Sequence[Interval]) -> list[Word]:
    """Share the time of some intervals among words, in proportion to word length. No word falls between intervals."""
    words, index, elapsed = [], 0, 0.0
    for word in Word.spread(texts, 0, sum(map(_length, parts)), 1.0):
        while index + 1 < len(parts) and (word.start + word.end) / 2 > elapsed + _length(parts[index]):
            index, elapsed = index + 1, elapsed + _length(parts[index])
        first, last = parts[index]
        start, end = (round(min(max(first + time - elapsed, first), last), 2) for time in (word.start, word.end))
        words.append(replace(word, start=start, end=end))
    return words
