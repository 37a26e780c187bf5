"""A lecture's chapters, and their file: chapters.vtt."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from pipeline.digest.utterances import Utterance
from pipeline.formats.captions import webvtt
from pipeline.formats.captions.caption import Caption

_ROUNDING = 0.005  # Seconds.


@dataclass(frozen=True)
class Chapter:
    start: float
    end: float
    title: str

    def sentences(self, utterances: Sequence[Utterance]) -> range:
        """Return the numbers of the sentences that start in it."""
        times = self.start - _ROUNDING, self.end - _ROUNDING
        return range(*(bisect_left(utterances, time, key=lambda utterance: utterance.start) for time in times))


def untitled_chapters(utterances: Sequence[Utterance], starts: Sequence[int], duration: float) -> list[Chapter]:
    """Return chapters that start at those sentences and cover the whole recording."""
    if not starts:
        return []
    last_end = max(duration, utterances[-1].end, utterances[-1].start + 2 * _ROUNDING)
    times = list(dict.fromkeys([0.0, *(utterances[start].start for start in starts[1:]), last_end]))
    return [Chapter(start, end, "") for start, end in pairwise(times)]


def to_vtt(chapters: Sequence[Chapter]) -> str:
    return webvtt.write(Caption.of(chapter.title, chapter.start, chapter.end) for chapter in chapters)


def read_chapters(path: Path) -> list[Chapter]:
    cues = webvtt.parse(path.read_text("utf-8-sig", "replace"))
    return [Chapter(cue.start or 0, cue.end or 0, " ".join(cue.text.split())) for cue in cues]
