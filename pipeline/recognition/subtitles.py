"""WebVTT and SRT that read well: at most two short lines, broken at pauses."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.transcript import Transcript, Word

LINE_LENGTH = 42
_MAX_SECONDS = 7.0
_LONG_PAUSE = 1.0
_LINGER = 0.4  # Seconds that a cue stays after its last word, if the next one leaves room.


@dataclass(frozen=True)
class Cue:
    start: float
    end: float
    lines: tuple[str, ...]
    speaker: str | None


def cues(transcript: Transcript) -> list[Cue]:
    groups = [(group, segment.speaker) for segment in transcript.segments for group in _groups(segment.words)]
    result: list[Cue] = []
    for index, (words, speaker) in enumerate(groups):
        start = max(words[0].start, result[-1].end if result else 0)
        following = groups[index + 1][0][0].start if index + 1 < len(groups) else words[-1].end
        end = max(min(words[-1].end + _LINGER, following), start + 0.01)
        result.append(Cue(start, end, _lines([word.word for word in words]) or (words[0].word,), speaker))
    return result


def _lines(words: Sequence[str]) -> tuple[str, ...] | None:
    """One line, or the most even two, if the words fit."""
    if len(whole := " ".join(words)) <= LINE_LENGTH:
        return (whole,)
    splits = [(" ".join(words[:cut]), " ".join(words[cut:])) for cut in range(1, len(words))]
    best = min(splits, key=lambda lines: max(map(len, lines)), default=(whole,))
    return best if max(map(len, best)) <= LINE_LENGTH else None


def _groups(words: Sequence[Word]) -> list[Sequence[Word]]:
    """The cheapest division into cues, where breaks are cheap at pauses and punctuation."""
    best: list[tuple[float, int]] = [(0, 0)] + [(math.inf, 0)] * len(words)
    for end in range(1, len(words) + 1):
        pause = words[end].start - words[end - 1].end if end < len(words) else _LONG_PAUSE
        at_punctuation = words[end - 1].word[-1:] in ".,;:?!"
        break_cost = 2 - 3 * min(max(pause, 0), 0.5) - 0.8 * at_punctuation
        for start in reversed(range(end)):
            texts = [word.word for word in words[start:end]]
            if end - start > 1 and (
                not _lines(texts)
                or words[end - 1].end - words[start].start > _MAX_SECONDS
                or words[start + 1].start - words[start].end >= _LONG_PAUSE
            ):
                break
            emptiness = (1 - len(" ".join(texts)) / (2 * LINE_LENGTH)) ** 2
            best[end] = min(best[end], (best[start][0] + break_cost + 1.5 * emptiness, start))
    groups, end = [], len(words)
    while end:
        groups.append(words[best[end][1] : end])
        end = best[end][1]
    return groups[::-1]


def _times(cue: Cue, decimal_mark: str) -> str:
    def clock(seconds: float) -> str:
        whole, milliseconds = divmod(round(seconds * 1000), 1000)
        return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}{decimal_mark}{milliseconds:03}"

    return f"{clock(cue.start)} --> {clock(cue.end)}"


def to_vtt(transcript: Transcript) -> str:
    blocks = ["WEBVTT\n"]
    for cue in cues(transcript):
        voice = f"<v {html.escape(cue.speaker)}>" if cue.speaker else ""
        blocks.append(f"{_times(cue, '.')}\n{voice}" + html.escape("\n".join(cue.lines), quote=False) + "\n")
    return "\n".join(blocks)


def to_srt(transcript: Transcript) -> str:
    return "\n".join(
        "\n".join((str(number), _times(cue, ","), *cue.lines, "")) for number, cue in enumerate(cues(transcript), 1)
    )
