"""Dividing timed words into subtitles that read well: at most two short lines, cut where sentences and clauses end."""

import math
import re
from bisect import bisect_right
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate, groupby

from pipeline.formats.captions import srt, webvtt
from pipeline.formats.captions.caption import timing
from pipeline.language.current import ends_sentence
from pipeline.recognition.line_breaking import columns_of, cost_of_break, fits, lines_of, split_at_breaks, width
from pipeline.settings import Settings
from pipeline.transcript import Segment, Transcript, Word

LINGER_SECONDS = 0.4  # A cue stays on screen this long after its last word, if the next cue leaves room.
MIN_SHOWN_SECONDS = 1.0  # A cue is shown for at least this long, where there is room.
MAX_SPEECH_SECONDS = 7.0  # The most seconds of speech in a cue.
# In characters a second. If no reading speed is set, a cue that is faster than this is flagged.
_DEFAULT_FLAGGED_SPEED = 20.0
_LONG_PAUSE_SECONDS = 1.0  # No cue spans a pause of this length.
_MAX_SHIFT_SECONDS = 0.5  # A cue may come this much early or late, to keep to a reading speed.
_ROUNDING_SECONDS = 0.005
# Formatted cues are cached, because each edit rewrites a lecture's subtitle files with nearly all cues unchanged.
_CACHED_BLOCKS = 16_384
# Words are divided into cues so as to minimise the sum of the costs below and of each break's `cost_of_break`.
_PAUSE_GAIN = 3.0  # A break costs this much less per second of pause, for up to half a second.
_EMPTINESS_COST = 1.5  # A cue costs this times the square of the unused share of its two lines.
_SENTENCE_INSIDE_COST = 1.0  # The cost of a cue that has parts of two sentences, but not the whole of both.
_CUE_COST = 0.4  # The cost of every cue, which favours fewer cues.
_TOO_SHORT_COST = 8.0  # The cost of a cue if the next cue starts less than MIN_SHOWN_SECONDS after it does.
_TOO_FAST_COST = 4.0  # The cost of each second by which a cue is too short to be read at the reading speed.
_JOINED_LINES_COST = 5.0  # The cost of a cue that has words from two segments of the transcript.


@dataclass(frozen=True)
class CaptionLimits:
    """The settings that shape cues. Text is measured in columns, of which a Chinese character takes two."""

    line_length: int = Settings.line_length
    reading_speed: float = Settings.reading_speed  # Columns a second, or 0 for no limit.

    @classmethod
    def of(cls, settings: Settings) -> "CaptionLimits":
        return cls(settings.line_length, settings.reading_speed)

    @property
    def flagged_speed(self) -> float:
        """Return the speed above which a cue is flagged as too fast, in columns a second."""
        return self.reading_speed or _DEFAULT_FLAGGED_SPEED

    def seconds_to_read(self, columns: int) -> float:
        return max(MIN_SHOWN_SECONDS, columns / self.reading_speed) if self.reading_speed else MIN_SHOWN_SECONDS

    @property
    def fault_names(self) -> dict[str, str]:
        """Return the wording that the transcript editor and the report use for each fault that `faults` finds."""
        return {
            "fast": f"Too fast: over {self.flagged_speed:g} characters a second",
            "short": f"Too short: under {MIN_SHOWN_SECONDS:g} s",
            "long": f"Too long: over {MAX_SPEECH_SECONDS + LINGER_SECONDS:g} s",
            "wide": f"Too much text: over two lines of {self.line_length} characters",
        }

    def faults(self, text: str, seconds: float) -> list[str]:
        """Return the faults of a cue that is shown for `seconds`: any of "fast", "short", "long" and "wide"."""
        has_fault = {
            "fast": _width_of(text) > self.flagged_speed * (seconds + _ROUNDING_SECONDS),
            "short": seconds < MIN_SHOWN_SECONDS - _ROUNDING_SECONDS,
            "long": seconds > MAX_SPEECH_SECONDS + LINGER_SECONDS + _ROUNDING_SECONDS,
            "wide": not fits(text, self.line_length),
        }
        return [fault for fault, applies in has_fault.items() if applies and text]


@dataclass(frozen=True)
class Subtitle:
    """A text with the times at which it is on screen."""

    start: float
    end: float
    text: str  # Its lines have "\n" between them.
    speaker: str | None
    words: tuple[Word, ...] = ()  # Its words, cut at each place where a line may break (see `split_at_breaks`).


def _width_of(text: str) -> int:
    return sum(map(width, text.split("\n")))


def divide(transcript: Transcript, limits: CaptionLimits = CaptionLimits()) -> list[Subtitle]:
    """Return subtitles that hold every word of a transcript once, and never overlap."""
    turns = [list(lines) for _, lines in groupby(transcript.segments, lambda segment: segment.speaker)]
    ends = [*(turn[0].words[0].start for turn in turns[1:]), *(turn[-1].words[-1].end for turn in turns[-1:])]
    spoken = [
        Subtitle(words[0].start, words[-1].end, "\n".join(lines_of(words, limits.line_length)), turn[0].speaker, words)
        for turn, end in zip(turns, ends, strict=True)
        for words in _groups(turn, end, limits)
    ]
    return [
        replace(subtitle, start=round(subtitle.start, 3), end=round(subtitle.end, 3))
        for subtitle in _timed(spoken, limits)
    ]


def divide_within(words: Sequence[Word], start: float, end: float, limits: CaptionLimits) -> list[Subtitle]:
    """Return subtitles for one speaker's words. They run from `start` to `end`, whatever the words' own times."""
    subtitles = divide(Transcript((Segment(start, end, tuple(words)),)), limits)
    starts = shared_starts(
        [subtitle.start for subtitle in subtitles], [subtitle.text for subtitle in subtitles], start, end
    )
    timed = []
    for subtitle, new_start, next_start in zip(subtitles, starts, [*starts[1:], end], strict=True):
        fills_its_time = subtitle is subtitles[-1] or subtitle.end <= new_start
        new_end = next_start if fills_its_time else min(subtitle.end, next_start)
        timed.append(replace(subtitle, start=new_start, end=new_end))
    return timed


def shared_starts(wanted: Sequence[float], texts: Sequence[str], start: float, end: float) -> list[float]:
    """Return the starts of consecutive cues that fill the time from `start` to `end`.

    The first cue starts at `start`, and the others at their `wanted` starts. If that would leave any cue almost no
    time, the time is instead divided in proportion to the lengths of the `texts`.
    """
    starts = [start, *wanted[1:]]
    min_seconds = min(MIN_SHOWN_SECONDS, (end - start) / len(starts)) / 4
    if all(later - earlier >= min_seconds for earlier, later in zip(starts, [*starts[1:], end], strict=True)):
        return starts
    lengths = list(accumulate((len(text) + 1 for text in texts), initial=0))
    return [round(start + (end - start) * before / lengths[-1], 3) for before in lengths[:-1]]


def _timed(spoken: Sequence[Subtitle], limits: CaptionLimits) -> list[Subtitle]:
    """Turn the times of each subtitle's speech into times on screen, which are long enough to read it if possible."""
    reading_times = [limits.seconds_to_read(_width_of(subtitle.text)) for subtitle in spoken]
    shown: list[Subtitle] = []
    for index, (subtitle, reading_time) in enumerate(zip(spoken, reading_times, strict=True)):
        start = max(subtitle.start, shown[-1].end if shown else 0)
        next_start = spoken[index + 1].start if index + 1 < len(spoken) else max(subtitle.end, start + reading_time)
        end = max(min(max(subtitle.end + LINGER_SECONDS, start + reading_time), next_start), start + 0.01)
        if end - start < reading_time:  # Start earlier, but only once the previous cue has been said and read.
            free_from = (
                max(min(spoken[index - 1].end, start), shown[-1].start + reading_times[index - 1]) if shown else 0
            )
            earliest = min(end - MIN_SHOWN_SECONDS, subtitle.start - _MAX_SHIFT_SECONDS)
            start = min(max(end - reading_time, earliest, free_from), start)
            shown[-1:] = [replace(before, end=min(before.end, start)) for before in shown[-1:]]
        if limits.reading_speed and end - start < reading_time and index + 2 < len(spoken):
            # End later, using time that the next cue does not need.
            spare = spoken[index + 2].start - next_start - reading_times[index + 1]
            end = max(end, min(start + reading_time, next_start + min(spare, _MAX_SHIFT_SECONDS)))
        shown.append(replace(subtitle, start=start, end=end))
    return shown


def _groups(lines: Sequence[Segment], until: float, limits: CaptionLimits) -> list[tuple[Word, ...]]:
    """Return the cheapest division of one speaker's words into cues. `until` is when the next speaker starts."""
    numbered = [(number, word) for number, line in enumerate(lines) for word in split_at_breaks(line.words)]
    line_numbers, words = [number for number, _ in numbered], [word for _, word in numbered]
    stops = [ends_sentence(word.word) for word in words]
    stops_before, (lefts, rights) = [0, *accumulate(stops)], columns_of(words)
    # line_ends[n] is the end index of the longest line that starts with word n.
    line_ends = [*(bisect_right(rights, left + limits.line_length) for left in lefts), len(words)]
    # Dynamic programming: best[end] has the least cost of the words before `end`, and the start of their last cue.
    best: list[tuple[float, int]] = [(0, 0)] + [(math.inf, 0)] * len(words)
    for end in range(1, len(words) + 1):
        break_cost = _CUE_COST
        next_start = words[end].start if end < len(words) else until
        if end < len(words) and line_numbers[end] == line_numbers[end - 1]:
            gain = _PAUSE_GAIN * min(max(words[end].start - words[end - 1].end, 0), 0.5)
            break_cost += max(cost_of_break(words[end - 1].word, words[end].word) - gain, 0)
        for start in reversed(range(end)):
            if end - start > 1 and (
                line_ends[line_ends[start]] < end
                or words[end - 1].end - words[start].start > MAX_SPEECH_SECONDS
                or words[start + 1].start - words[start].end >= _LONG_PAUSE_SECONDS
            ):
                break
            columns, seconds = rights[end - 1] - lefts[start], next_start - words[start].start
            emptiness = (1 - columns / (2 * limits.line_length)) ** 2
            is_whole = stops[end - 1] and (not start or stops[start - 1])
            straddles = stops_before[end - 1] > stops_before[start] and not is_whole
            cost = break_cost + _EMPTINESS_COST * emptiness + _SENTENCE_INSIDE_COST * straddles
            cost += _TOO_SHORT_COST * (seconds < MIN_SHOWN_SECONDS)
            cost += _JOINED_LINES_COST * (line_numbers[start] != line_numbers[end - 1])
            if limits.reading_speed:
                cost += _TOO_FAST_COST * max(columns / limits.reading_speed - seconds, 0)
            best[end] = min(best[end], (best[start][0] + cost, start))
    groups, end = [], len(words)
    while end:
        groups.append(tuple(words[best[end][1] : end]))
        end = best[end][1]
    return groups[::-1]


def is_named(speakers: Collection[str | None]) -> bool:
    """Tell whether subtitles should name these speakers. A lone automatic label such as "speaker-1" is not shown."""
    names = set(filter(None, speakers))
    return len(names) > 1 or not all(re.fullmatch(r"speaker-\d+", name) for name in names)


def as_vtt(subtitles: Iterable[Subtitle], has_voices: bool) -> str:
    """Return subtitles as WebVTT, with the speakers' names if `has_voices` is set.

    These cues have no markup, so they are formatted directly, which is far quicker than using `webvtt.write`.
    """
    blocks = (_vtt_block(s.start, s.end, s.text, s.speaker if has_voices else None) for s in subtitles)
    return "WEBVTT\n\n" + "\n".join(blocks)


def as_srt(subtitles: Iterable[Subtitle]) -> str:
    return "\n".join(f"{number}\n{_srt_block(s.start, s.end, s.text)}" for number, s in enumerate(subtitles, 1))


@lru_cache(_CACHED_BLOCKS)
def _vtt_block(start: float, end: float, text: str, speaker: str | None) -> str:
    voice = f"<v {webvtt.escape(' '.join(speaker.split()))}>" if speaker else ""
    return f"{timing(start, end, webvtt.DECIMAL_MARK)}\n{voice}{webvtt.escape(text)}\n"


@lru_cache(_CACHED_BLOCKS)
def _srt_block(start: float, end: float, text: str) -> str:
    return f"{timing(start, end, srt.DECIMAL_MARK)}\n{srt.escape(text)}\n"


def to_vtt(transcript: Transcript, limits: CaptionLimits = CaptionLimits()) -> str:
    """Divide a transcript into subtitles and return them as WebVTT, without using a lecture's stored results."""
    return as_vtt(divide(transcript, limits), is_named({segment.speaker for segment in transcript.segments}))
