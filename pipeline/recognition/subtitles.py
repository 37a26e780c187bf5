"""WebVTT and SRT that read well: at most two short lines, broken where sentences and clauses end."""

import math
import re
import textwrap
from bisect import bisect_right
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate, groupby

from pipeline.formats.captions import srt, webvtt
from pipeline.formats.captions.caption import Caption
from pipeline.language.current import ends_sentence, language
from pipeline.transcript import Segment, Transcript, Word

LINE_LENGTH = 42
_MAX_SECONDS = 7.0
_LONG_PAUSE = 1.0
LINGER = 0.4  # Seconds that a cue stays after its last word, if the next one leaves room.
SHORTEST = 1.0  # Seconds that a cue is shown for, where there is room.
_CLAUSE_MARKS = (",", ";", ":", "…", "—", "–")
# Costs, of which a division into cues has the least sum.
_BREAK_COSTS = {
    "sentence": 0.0,
    "clause": 0.8,
    "before a phrase": 1.6,
    "plain": 2.4,
    "inside a phrase": 3.4,
    "beside a mark": 20.0,
}
_PAUSE_GAIN = 3.0  # For each second of pause at a break, up to half a second.
_EMPTINESS_COST = 1.5
_SENTENCE_INSIDE_COST = 1.0  # For a cue that has parts of two sentences, but not the whole of both.
_CUE_COST = 0.4
_TOO_SHORT_COST = 8.0
_JOINED_LINES_COST = 5.0  # For a cue with words of two lines of the transcript.
_LETTERS_FOR_A_COST = 8  # How much longer a cue's longer line may get, for a better break between the two.


@dataclass(frozen=True)
class Cue:
    start: float
    end: float
    lines: tuple[str, ...]
    speaker: str | None


def cues(transcript: Transcript) -> list[Cue]:
    return _cues(transcript, language().code)


@lru_cache(maxsize=1)  # WebVTT and SRT are written one after the other.
def _cues(transcript: Transcript, _language: str) -> list[Cue]:
    # A lecture of an earlier release has the times of its captions, but not the file.
    if transcript.segments and all(segment.is_cue for segment in transcript.segments):
        return [Cue(s.start, s.end, wrapped(s.text.split()), s.speaker) for s in transcript.segments]
    turns = [list(lines) for _, lines in groupby(transcript.segments, lambda segment: segment.speaker)]
    ends = [*(turn[0].words[0].start for turn in turns[1:]), *(turn[-1].words[-1].end for turn in turns[-1:])]
    groups = [(group, turn[0].speaker) for turn, end in zip(turns, ends, strict=True) for group in _groups(turn, end)]
    result: list[Cue] = []
    for index, (words, speaker) in enumerate(groups):
        start = max(words[0].start, result[-1].end if result else 0)
        following = groups[index + 1][0][0].start if index + 1 < len(groups) else max(words[-1].end, start + SHORTEST)
        end = max(min(max(words[-1].end + LINGER, start + SHORTEST), following), start + 0.01)
        if end - start < SHORTEST:  # It comes early instead, once the cue before has been said and read.
            free_from = max(min(groups[index - 1][0][-1].end, start), result[-1].start + SHORTEST) if result else 0
            start = min(max(end - SHORTEST, free_from), start)
            result[-1:] = [replace(before, end=min(before.end, start)) for before in result[-1:]]
        result.append(Cue(start, end, _lines([word.word for word in words]), speaker))
    return result


def is_named(speakers: Collection[str | None]) -> bool:
    """Whether subtitles should name them. "speaker-1" tells nothing if there is no other."""
    names = set(filter(None, speakers))
    return len(names) > 1 or not all(re.fullmatch(r"speaker-\d+", name) for name in names)


def strands_a_mark(before: str, after: str) -> bool:
    """Whether a break between them parts a word from its punctuation, which French sets apart."""
    return before == "«" or (after[0] in "?!:;»" and not after[1:2].isalnum())


def cost_of_break(before: str, after: str) -> float:
    if strands_a_mark(before, after):
        return _BREAK_COSTS["beside a mark"]
    if ends_sentence(before):
        return _BREAK_COSTS["sentence"]
    if before.rstrip("\"'”’)").endswith(_CLAUSE_MARKS):
        return _BREAK_COSTS["clause"]
    if language().leans_forward(before.lower()):
        return _BREAK_COSTS["inside a phrase"]
    return _BREAK_COSTS["before a phrase" if language().opens_phrase(after.lower()) else "plain"]


def pause_gain(before: Word, after: Word) -> float:
    """What the pause between them takes off the cost of a break."""
    return _PAUSE_GAIN * min(after.start - before.end, 0.5)


def _line_breaks(words: Sequence[str]) -> list[int]:
    """Where the words can be cut into two lines that fit."""
    lengths = list(accumulate(len(word) + 1 for word in words))  # Each with a space after it.
    return [cut for cut, first in enumerate(lengths[:-1], 1) if max(first, lengths[-1] - first) <= LINE_LENGTH + 1]


def _fits(words: Sequence[str]) -> bool:
    return len(" ".join(words)) <= LINE_LENGTH or bool(_line_breaks(words))


def _lines(words: Sequence[str]) -> tuple[str, ...]:
    """One line, or two of about the same length."""
    if len(whole := " ".join(words)) <= LINE_LENGTH or len(words) == 1:
        return (whole,)

    def halves(cut: int) -> tuple[str, str]:
        return " ".join(words[:cut]), " ".join(words[cut:])

    def cost(cut: int) -> float:
        return max(map(len, halves(cut))) / _LETTERS_FOR_A_COST + cost_of_break(words[cut - 1], words[cut])

    return halves(min(_line_breaks(words), key=cost))


def wrapped(words: Sequence[str]) -> tuple[str, ...]:
    """A cue of the user's may be too long for two lines."""
    if _fits(words):
        return _lines(words)
    return tuple(textwrap.wrap(" ".join(words), LINE_LENGTH, break_long_words=False, break_on_hyphens=False))


def _groups(lines: Sequence[Segment], until: float) -> list[list[Word]]:
    """The cheapest division of one speaker's lines into cues. `until` is when the next speaker starts."""
    words = [word for line in lines for word in line.words]
    line_numbers = [number for number, line in enumerate(lines) for _ in line.words]
    texts = [word.word for word in words]
    stops = [ends_sentence(text) for text in texts]
    # Running sums, since every edit has the whole lecture divided again. Each word counts with a space after it.
    letters, stops_before = list(accumulate((len(text) + 1 for text in texts), initial=0)), [0, *accumulate(stops)]
    line_ends = [bisect_right(letters, before + LINE_LENGTH + 1) - 1 for before in letters]
    best: list[tuple[float, int]] = [(0, 0)] + [(math.inf, 0)] * len(words)
    for end in range(1, len(words) + 1):
        break_cost = _CUE_COST
        next_start = words[end].start if end < len(words) else until
        if end < len(words) and line_numbers[end] == line_numbers[end - 1]:
            gain = max(pause_gain(words[end - 1], words[end]), 0)
            break_cost += max(cost_of_break(texts[end - 1], texts[end]) - gain, 0)
        for start in reversed(range(end)):
            if end - start > 1 and (
                line_ends[line_ends[start]] < end
                or words[end - 1].end - words[start].start > _MAX_SECONDS
                or words[start + 1].start - words[start].end >= _LONG_PAUSE
            ):
                break
            emptiness = (1 - (letters[end] - letters[start] - 1) / (2 * LINE_LENGTH)) ** 2
            is_whole = stops[end - 1] and (not start or stops[start - 1])
            straddles = stops_before[end - 1] > stops_before[start] and not is_whole
            cost = break_cost + _EMPTINESS_COST * emptiness + _SENTENCE_INSIDE_COST * straddles
            cost += _TOO_SHORT_COST * (next_start - words[start].start < SHORTEST)
            cost += _JOINED_LINES_COST * (line_numbers[start] != line_numbers[end - 1])
            best[end] = min(best[end], (best[start][0] + cost, start))
    groups, end = [], len(words)
    while end:
        groups.append(words[best[end][1] : end])
        end = best[end][1]
    return groups[::-1]


def _captions(transcript: Transcript, has_voices: bool) -> Iterator[Caption]:
    for cue in cues(transcript):
        yield Caption.of("\n".join(cue.lines), cue.start, cue.end, cue.speaker if has_voices else None)


def to_vtt(transcript: Transcript) -> str:
    return webvtt.write(_captions(transcript, is_named({segment.speaker for segment in transcript.segments})))


def to_srt(transcript: Transcript) -> str:
    return srt.write(_captions(transcript, False))
