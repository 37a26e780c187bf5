"""Cues are joined into windows to be mended, since a term can run over a cue's end, and are then put back."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace

from pipeline.transcript import Segment, Transcript, Word

_SECONDS = 18.0, 28.0  # A window ends with the first cue after the one, and anywhere before the other.
# Whisper's decoder has 448 positions. As in its own decoding, half are left for what comes before the text.
MOST_TOKENS = 224
_LONGEST_WORD = 200  # Bytes, and so tokens at most. A longer one is no misheard term, and is left out of the windows.
_MARGIN = 0.2


def as_windows(lines: Transcript, count_tokens: Callable[[str], int] = lambda word: 1) -> Transcript:
    groups: list[list[Word]] = [[]]
    tokens = 0
    for line in lines.segments:
        for number, word in enumerate(filter(_is_mendable, line.words)):
            own = count_tokens(word.word)
            if groups[-1] and (word.end - groups[-1][0].start > _SECONDS[bool(number)] or tokens + own > MOST_TOKENS):
                groups.append([])
                tokens = 0
            groups[-1].append(word)
            tokens += own
    windows: list[Segment] = []
    for words in filter(None, groups):
        # Windows are told apart by their starts.
        start = round(max(words[0].start - _MARGIN, windows[-1].start + 0.01 if windows else 0), 2)
        windows.append(Segment(start, round(max(words[-1].end, start) + _MARGIN, 2), tuple(words)))
    return Transcript.of(windows)


def _is_mendable(word: Word) -> bool:
    return len(word.word.encode(errors="replace")) <= _LONGEST_WORD


def back_into(lines: Transcript, windows: Transcript) -> Transcript:
    starts = [line.words[0].start for line in lines.segments]
    own: list[list[Word]] = [[] for _ in starts]
    for word in (word for window in windows.segments for word in window.words):
        own[max(bisect_right(starts, word.start) - 1, 0)].append(word)
    for line, words in zip(lines.segments, own, strict=True):
        for place, word in enumerate(line.words):
            if not _is_mendable(word):
                earliest, latest = (sum(other.start < word.start + slack for other in words) for slack in (0, 0.001))
                words.insert(min(max(place, earliest), latest), word)
    return Transcript.of(replace(line, words=tuple(words)) for line, words in zip(lines.segments, own, strict=True))
