"""Cues are joined into windows to be mended, since a term can run over a cue's end, and are then put back."""

from bisect import bisect_right
from dataclasses import replace

from pipeline.transcript import Segment, Transcript, Word

_SECONDS = 18.0, 28.0  # A window ends with the first cue after the one, and anywhere before the other.
_MOST_LETTERS = 600  # Whisper can read only so many tokens at a time.
_MARGIN = 0.2


def as_windows(lines: Transcript) -> Transcript:
    groups: list[list[Word]] = [[]]
    for line in lines.segments:
        for number, word in enumerate(line.words):
            is_long = groups[-1] and word.end - groups[-1][0].start > _SECONDS[bool(number)]
            letters = sum(len(other.word) + 1 for other in (*groups[-1], word))
            if is_long or (groups[-1] and letters > _MOST_LETTERS and word.start > groups[-1][0].start + _MARGIN):
                groups.append([])
            groups[-1].append(word)
    return Transcript.of(
        Segment(round(max(words[0].start - _MARGIN, 0), 2), round(words[-1].end + _MARGIN, 2), tuple(words))
        for words in groups
        if words
    )


def back_into(lines: Transcript, windows: Transcript) -> Transcript:
    starts = [line.words[0].start for line in lines.segments]
    own: list[list[Word]] = [[] for _ in starts]
    for word in (word for window in windows.segments for word in window.words):
        own[max(bisect_right(starts, word.start) - 1, 0)].append(word)
    return Transcript.of(replace(line, words=tuple(words)) for line, words in zip(lines.segments, own, strict=True))
