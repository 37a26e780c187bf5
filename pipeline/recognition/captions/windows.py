"""Joining the lines of captions into windows for mending, and putting the mended words back into their lines.

Mending is the correction of misheard terms. It is not done line by line, because a term can run from one cue into the
next.
"""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace

from pipeline.transcript import Segment, Transcript, Word

# A word starts a new window if it would make the current window longer than a limit. The first word of a line has the
# lower limit, so that windows tend to end between lines.
_USUAL_WINDOW_SECONDS = 18.0
_MAX_WINDOW_SECONDS = 28.0
# Whisper's decoder has 448 positions. As in its usual decoding, half of them are left for the prompt.
MAX_WINDOW_TOKENS = 224
# A word of more bytes than this cannot be a misheard term, and is put in no window. Any other word fits into a window,
# since it has at most one token for each byte.
_MAX_WORD_BYTES = 200
_MARGIN_SECONDS = 0.2


def as_windows(lines: Transcript, count_tokens: Callable[[str], int] = lambda word: 1) -> Transcript:
    """Return the words of some lines, regrouped into segments that each fit into one of Whisper's windows."""
    groups: list[list[Word]] = [[]]
    group_tokens = 0
    for line in lines.segments:
        for index, word in enumerate(filter(_is_mendable, line.words)):
            word_tokens = count_tokens(word.word)
            max_seconds = _MAX_WINDOW_SECONDS if index else _USUAL_WINDOW_SECONDS
            group = groups[-1]
            if group and (word.end - group[0].start > max_seconds or group_tokens + word_tokens > MAX_WINDOW_TOKENS):
                groups.append([])
                group_tokens = 0
            groups[-1].append(word)
            group_tokens += word_tokens
    windows: list[Segment] = []
    for words in filter(None, groups):
        # A window's start time is its sort key and the name of its stored encoder output, so no two windows may start
        # in the same 10 ms frame.
        earliest = windows[-1].start + 0.01 if windows else 0
        start = round(max(words[0].start - _MARGIN_SECONDS, earliest), 2)
        windows.append(Segment(start, round(max(words[-1].end, start) + _MARGIN_SECONDS, 2), tuple(words)))
    return Transcript.of(windows)


def _is_mendable(word: Word) -> bool:
    return len(word.word.encode(errors="replace")) <= _MAX_WORD_BYTES


def with_mended_words(lines: Transcript, windows: Transcript) -> Transcript:
    """Return `lines` with the words of the mended `windows`. Each word goes to the line in which it starts."""
    line_starts = [line.words[0].start for line in lines.segments]
    words_by_line: list[list[Word]] = [[] for _ in line_starts]
    for window in windows.segments:
        for word in window.words:
            words_by_line[max(bisect_right(line_starts, word.start) - 1, 0)].append(word)
    mended_lines = []
    for line, words in zip(lines.segments, words_by_line, strict=True):
        for old_index, word in enumerate(line.words):
            if not _is_mendable(word):
                # This word was in no window. It is put back as near to its old index as the order of start times
                # allows.
                lowest_index = sum(other.start < word.start for other in words)
                highest_index = sum(other.start < word.start + 0.001 for other in words)
                words.insert(min(max(old_index, lowest_index), highest_index), word)
        mended_lines.append(replace(line, words=tuple(words)))
    return Transcript.of(mended_lines)
