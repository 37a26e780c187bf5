"""The captions that a lecture was given, kept so that its subtitles are those captions: given-captions.json."""

import json
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats.captions.caption import Span
from pipeline.storage.files import read_json, write_text
from pipeline.transcript import Segment, Transcript, Word

FILE_NAME = "given-captions.json"
FORMAT_VERSION = 1
_REMEDY = "Move it away and run the lecture again."


@dataclass(frozen=True)
class GivenLine:
    """A line of the transcript as it was before any change. It is known by its times, as a corrected line is."""

    start: float
    end: float
    text: str
    places: list[list[Span]]  # Where the source shows each of its words.


@dataclass(frozen=True)
class Sound:
    start: float
    text: str


@dataclass(frozen=True)
class GivenCaptions:
    format: str | None  # Of the source: "vtt" or "srt". A text with no cues has none, and keeps only its sounds.
    source: str
    lines: list[GivenLine]
    sounds: list[Sound]

    def write(self, path: Path) -> None:
        write_text(path, json.dumps({"version": FORMAT_VERSION, **asdict(self)}, ensure_ascii=False) + "\n")

    @classmethod
    def of_folder(cls, folder: Path) -> "GivenCaptions | None":
        if not (path := folder / FILE_NAME).exists():
            return None
        stored = read_json(path, FORMAT_VERSION, _REMEDY)
        try:
            lines = [
                GivenLine(**line | {"places": [[(first, end) for first, end in word] for word in line["places"]]})
                for line in stored["lines"]
            ]
            return cls(stored["format"], stored["source"], lines, [Sound(**sound) for sound in stored["sounds"]])
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path} is damaged. {_REMEDY}") from error


def with_sounds(lines: Sequence[Segment], sounds: Sequence[Sound]) -> Transcript:
    """For subtitles that we divide ourselves: each sound note as words that take no time."""
    starts = [line.start for line in lines]
    words = [list(line.words) for line in lines]
    for sound in sounds if lines else ():
        own = words[max(bisect_right(starts, sound.start) - 1, 0)]
        place = sum((word.start + word.end) / 2 <= sound.start for word in own)
        own[place:place] = [Word(text, sound.start, sound.start, 1.0) for text in sound.text.split()]
    return Transcript.of(replace(line, words=tuple(own)) for line, own in zip(lines, words, strict=True))
