"""A lecture's chapters, and their file: chapters.vtt."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from pipeline.digest.utterances import Utterance
from pipeline.formats.captions import webvtt
from pipeline.formats.captions.caption import Caption

_ROUNDING_SECONDS = 0.005  # Storing a chapter may move its times by this much.


@dataclass(frozen=True)
class Chapter:
    start: float  # Seconds from the start of the recording.
    end: float
    title: str  # It is empty until the chapter has been given a title.

    def sentences(self, utterances: Sequence[Utterance]) -> range:
        """Return the indices of the sentences that start in the chapter."""
        first = bisect_left(utterances, self.start - _ROUNDING_SECONDS, key=lambda utterance: utterance.start)
        end = bisect_left(utterances, self.end - _ROUNDING_SECONDS, key=lambda utterance: utterance.start)
        return range(first, end)


def untitled_chapters(utterances: Sequence[Utterance], starts: Sequence[int], duration: float) -> list[Chapter]:
    """Return chapters that start at the sentence indices in `starts`, and together cover the whole recording."""
    if not starts:
        return []
    last_end = max(duration, utterances[-1].end, utterances[-1].start + 2 * _ROUNDING_SECONDS)
    times = list(dict.fromkeys([0.0, *(utterances[start].start for start in starts[1:]), last_end]))
    return [Chapter(start, end, "") for start, end in pairwise(times)]


def to_vtt(chapters: Sequence[Chapter]) -> str:
    return webvtt.write(Caption.of(chapter.title, chapter.start, chapter.end) for chapter in chapters)


def read_chapters(path: Path) -> list[Chapter]:
    cues = webvtt.parse(path.read_text("utf-8-sig", "replace"))
    return [Chapter(cue.start or 0, cue.end or 0, " ".join(cue.text.split())) for cue in cues]
