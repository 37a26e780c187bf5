"""The file given-captions.json, which keeps a user's own caption file so that subtitles can be made from it.

"Given" means supplied by the user, and "the source" is the text of the user's file.
"""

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
    """A line of the transcript as the user supplied it, before any correction. Its times identify it."""

    start: float
    end: float
    text: str
    # For each word, the places where it stands in the source. Rolling captions show a word several times.
    places: list[list[Span]]


@dataclass(frozen=True)
class Sound:
    """A sound note, such as "[laughter]", with its time in seconds."""

    start: float
    text: str


@dataclass(frozen=True)
class GivenCaptions:
    """The text of a user's caption file, and where each word of the transcript stands in it."""

    # The source's format, "vtt" or "srt". It is None if the user's file had no cues. Then only `sounds` is used.
    format: str | None
    source: str
    lines: list[GivenLine]
    sounds: list[Sound]

    def write(self, path: Path) -> None:
        write_text(path, json.dumps({"version": FORMAT_VERSION, **asdict(self)}, ensure_ascii=False) + "\n")

    @classmethod
    def of_folder(cls, folder: Path) -> "GivenCaptions | None":
        """Read the given captions of a lecture's folder, or return None if the lecture had none."""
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
    """Insert each sound note into the lines, as words of zero duration.

    This is for subtitles that Wikiscribe divides into cues itself.
    """
    starts = [line.start for line in lines]
    words_by_line = [list(line.words) for line in lines]
    for sound in sounds if lines else ():
        line_words = words_by_line[max(bisect_right(starts, sound.start) - 1, 0)]
        position = sum((word.start + word.end) / 2 <= sound.start for word in line_words)
        line_words[position:position] = [Word(text, sound.start, sound.start, 1.0) for text in sound.text.split()]
    return Transcript.of(
        replace(line, words=tuple(line_words)) for line, line_words in zip(lines, words_by_line, strict=True)
    )
