"""Recognised words with their times, and the JSON form in which they are stored."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import accumulate
from json.encoder import encode_basestring
from pathlib import Path

from pipeline.errors import InputError
from pipeline.storage.files import parse_json, write_text

# Chinese and Japanese punctuation is drawn with its own space.
_SPACE_AFTER_WIDE_MARK = re.compile("(?<=[、。，！？；：」』）]) ")


@dataclass(frozen=True)
class Word:
    word: str
    start: float  # Seconds from the start of the recording.
    end: float
    confidence: float

    @classmethod
    def spread(cls, words: Sequence[str], start: float, end: float, confidence: float) -> list["Word"]:
        """Words that share a stretch of time by their lengths."""
        letters = list(accumulate(map(len, words), initial=0))
        times = [round(start + (end - start) * done / (letters[-1] or 1), 2) for done in letters]
        return [cls(word, times[n], times[n + 1], confidence) for n, word in enumerate(words)]


def clock(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"


def retimed(old: Sequence[Word], texts: Sequence[str]) -> list[Word]:
    """A person's words for the same stretch of speech. Those that did not change keep their times."""

    def keys(words: Iterable[str]) -> list[str]:
        return ["".join(filter(str.isalnum, word.casefold())) for word in words]

    new: list[Word] = []
    for kind, a, b, c, d in SequenceMatcher(None, keys(w.word for w in old), keys(texts), False).get_opcodes():
        if kind == "equal":
            new += [Word(text, word.start, word.end, 1.0) for word, text in zip(old[a:b], texts[c:d], strict=True)]
        elif a < b:
            new += Word.spread(texts[c:d], old[a].start, old[b - 1].end, 1.0)
        elif new:  # Inserted words share the time of the word before them.
            before = new.pop()
            new += Word.spread([before.word, *texts[c:d]], before.start, before.end, 1.0)
        elif old:
            new += Word.spread(texts[c:d], old[0].start, old[0].start, 1.0)
    return new


@dataclass(frozen=True)
class Segment:
    start: float
    end: float
    words: tuple[Word, ...]
    speaker: str | None = None
    is_cue: bool = False  # Of the user's captions, whose subtitles keep its times.

    @property
    def text(self) -> str:
        text = " ".join([word.word for word in self.words])
        return text if self.is_cue or text.isascii() else _SPACE_AFTER_WIDE_MARK.sub("", text)


def _as_json(segment: Segment) -> str:
    """Return a segment as json.dumps would indent it. That is five times slower, and every edit writes them all."""
    words = ",\n".join(
        f'    {{\n     "word": {encode_basestring(w.word)},\n     "start": {w.start},\n     "end": {w.end},\n'
        f'     "confidence": {w.confidence}\n    }}'
        for w in segment.words
    )
    speaker = "null" if segment.speaker is None else encode_basestring(segment.speaker)
    is_cue = ',\n   "is_cue": true' if segment.is_cue else ""
    return (
        f'  {{\n   "text": {encode_basestring(segment.text)},\n   "start": {segment.start},\n   "end": {segment.end},\n'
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
        return cls(tuple(sorted((s for s in segments if s.words), key=lambda segment: segment.start)))

    def to_json(self) -> str:
        segments = "\n" + ",\n".join(map(_as_json, self.segments)) + "\n " if self.segments else ""
        return f'{{\n "version": 1,\n "segments": [{segments}]\n}}\n'

    def write(self, path: Path) -> None:
        write_text(path, self.to_json())

    @classmethod
    def read(cls, path: Path) -> "Transcript":
        return cls.from_json(path.read_bytes(), path)

    @classmethod
    def from_json(cls, data: str | bytes, path: Path) -> "Transcript":
        try:
            return cls.of(
                Segment(
                    segment["start"],
                    segment["end"],
                    tuple(Word(w["word"], w["start"], w["end"], w["confidence"]) for w in segment["words"]),
                    segment.get("speaker"),
                    segment.get("is_cue", False),
                )
                for segment in parse_json(data, path, 1, "Move it away and run again.")["segments"]
            )
        except (KeyError, TypeError) as error:
            raise InputError(
                f"{path} is not a whole Wikiscribe transcript. Use a transcript.json or plain text."
            ) from error
