"""The software tutorials of TutorialVQA as lectures. They are text only, so their words get evenly spaced times."""

import json
from dataclasses import dataclass
from pathlib import Path

from pipeline.transcript import Segment, Word

_SECONDS_PER_WORD = 0.4


@dataclass(frozen=True)
class Tutorial:
    id: str
    title: str
    lines: list[Segment]  # There is a segment for each of the data's sentences.
    section_starts: list[int]  # The index of the sentence at which each section starts.
    is_held_out: bool  # Every second video, in the order of their ids, is held out. Settings were chosen on the rest.

    def line_at(self, seconds: float) -> int:
        """Return the index of the sentence that is being spoken at a time."""
        return sum(line.start <= seconds + 0.01 for line in self.lines[1:])


def read_tutorials(data: Path) -> list[Tutorial]:
    videos = sorted(json.loads((data / "tutorials" / "videos.json").read_bytes()), key=lambda video: video["video_id"])
    return [
        Tutorial(
            video["video_id"],
            video["video_title"],
            evenly_timed(video["transcript"]),
            sorted({section["sentence_indexes"]["start"] for section in video["segments"]}),
            is_held_out=number % 2 == 1,
        )
        for number, video in enumerate(videos)
    ]


def evenly_timed(sentences: list[str]) -> list[Segment]:
    """Return a segment for each sentence, as if it were spoken at a steady rate with no pauses."""
    lines = []
    start = 0.0
    for words in map(str.split, sentences):
        end = round(start + _SECONDS_PER_WORD * len(words), 2)
        lines.append(Segment(start, end, tuple(Word.spread(words, start, end, 1.0))))
        start = end
    return lines
