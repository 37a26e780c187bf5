"""Recognised words with their times, and the JSON form in which they are stored."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property
from itertools import accumulate
from json.encoder import encode_basestring
from pathlib import Path

from pipeline.errors import InputError
from pipeline.storage.files import parse_json, write_text

# Chinese and Japanese punctuation marks include their own space, so none is written after them.
_SPACE_AFTER_WIDE_MARK = re.compile("(?<=[、。，！？；：」』）]) ")


@dataclass(frozen=True)
class Word:
    word: str
    start: float  # Seconds from the start of the recording.
    end: float
    confidence: float  # From 0 to 1.

    @classmethod
    def spread(cls, words: Sequence[str], start: float, end: float, confidence: float) -> list["Word"]:
        """Divide a stretch of time among some words, in proportion to their lengths."""
        offsets = list(accumulate(map(len, words), initial=0))
        times = [round(start + (end - start) * offset / (offsets[-1] or 1), 2) for offset in offsets]
        return [cls(word, times[index], times[index + 1], confidence) for index, word in enumerate(words)]


def clock(seconds: float) -> str:
    """Return a time as M:SS, or as H:MM:SS from one hour on."""
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"


def retimed(old: Sequence[Word], texts: Sequence[str]) -> list[Word]:
    """Give times to the words that a person typed in place of `old`. Unchanged words keep their times."""

    def comparable(words: Iterable[str]) -> list[str]:
        return ["".join(filter(str.isalnum, word.casefold())) for word in words]

    matcher = SequenceMatcher(None, comparable(word.word for word in old), comparable(texts), autojunk=False)
    new: list[Word] = []
    for kind, old_start, old_end, new_start, new_end in matcher.get_opcodes():
        replaced, typed = old[old_start:old_end], texts[new_start:new_end]
        if kind == "equal":
            new += [Word(text, word.start, word.end, 1.0) for word, text in zip(replaced, typed, strict=True)]
        elif replaced:
            new += Word.spread(typed, replaced[0].start, replaced[-1].end, 1.0)
        elif new:  # Inserted words share the time of the word before them.
            previous = new.pop()
            new += Word.spread([previous.word, *typed], previous.start, previous.end, 1.0)
        elif old:  # Words inserted at the very start take no time.
            new += Word.spread(typed, old[0].start, old[0].start, 1.0)
    return new


@dataclass(frozen=True)
class Segment:
    """A line of a transcript, or the words that a first pass recognised in one window of audio."""

    start: float
    end: float
    words: tuple[Word, ...]
    speaker: str | None = None
    is_cue: bool = False  # Whether it is a cue of the user's captions, whose times the subtitles must keep.

    @cached_property
    def text(self) -> str:
        text = " ".join([word.word for word in self.words])
        return text if self.is_cue or text.isascii() else _SPACE_AFTER_WIDE_MARK.sub("", text)

    @cached_property
    def json_text(self) -> str:
        """The segment's part of transcript.json, laid out as `json.dumps` would indent it.

        Every edit writes all segments again, so this is cached. Building it by hand is five times quicker than
        calling `json.dumps`.
        """
        words = ",\n".join(
            f'    {{\n     "word": {encode_basestring(word.word)},\n     "start": {word.start},\n'
            f'     "end": {word.end},\n     "confidence": {word.confidence}\n    }}'
            for word in self.words
        )
        speaker = "null" if self.speaker is None else encode_basestring(self.speaker)
        is_cue = ',\n   "is_cue": true' if self.is_cue else ""
        return (
            f'  {{\n   "text": {encode_basestring(self.text)},\n   "start": {self.start},\n   "end": {self.end},\n'
            f'   "words": [\n{words}\n   ],\n   "speaker": {speaker}{is_cue}\n  }}'
        )


@dataclass(frozen=True)
class Transcript:
    segments: tuple[Segment, ...]

    @property
    def text(self) -> str:
        return "".join(f"{segment.text}\n" for segment in self.segments)

    @classmethod
    def of(cls, segments: Iterable[Segment]) -> "Transcript":
        """Return a transcript of those segments that have words, in order of time."""
        with_words = (segment for segment in segments if segment.words)
        return cls(tuple(sorted(with_words, key=lambda segment: segment.start)))

    def to_json(self) -> str:
        lines = ",\n".join([segment.json_text for segment in self.segments])
        segments = f"\n{lines}\n " if lines else ""
        return f'{{\n "version": 1,\n "segments": [{segments}]\n}}\n'

    def write(self, path: Path) -> None:
        write_text(path, self.to_json())

    @classmethod
    def read(cls, path: Path) -> "Transcript":
        return cls.from_json(path.read_bytes(), path)

    @classmethod
    def from_json(cls, data: str | bytes, path: Path) -> "Transcript":
        """Parse the contents of a transcript.json. `path` is only for the text of an error."""
        try:
            return cls.of(
                Segment(
                    segment["start"],
                    segment["end"],
                    tuple(
                        Word(word["word"], word["start"], word["end"], word["confidence"]) for word in segment["words"]
                    ),
                    segment.get("speaker"),
                    segment.get("is_cue", False),
                )
                for segment in parse_json(data, path, 1, "Move it away and run again.")["segments"]
            )
        except (KeyError, TypeError) as error:
            raise InputError(
                f"{path} is not a whole Wikiscribe transcript. Use a transcript.json or plain text."
            ) from error
