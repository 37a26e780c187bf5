"""Recognised words with their times, and the JSON form in which they are stored."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

from pipeline.errors import InputError
from pipeline.files import read_json, write_json


@dataclass(frozen=True)
class Word:
    word: str
    start: float  # Seconds from the start of the recording.
    end: float
    confidence: float


@dataclass(frozen=True)
class Segment:
    start: float
    end: float
    words: tuple[Word, ...]
    speaker: str | None = None

    @property
    def text(self) -> str:
        return " ".join(word.word for word in self.words)


@dataclass(frozen=True)
class Transcript:
    segments: tuple[Segment, ...]

    @property
    def text(self) -> str:
        return "".join(f"{segment.text}\n" for segment in self.segments)

    @classmethod
    def of(cls, segments: Iterable[Segment]) -> "Transcript":
        return cls(tuple(sorted((s for s in segments if s.words), key=lambda segment: segment.start)))

    def write(self, path: Path) -> None:
        write_json(path, {"segments": [{"text": s.text, **asdict(s)} for s in self.segments]})

    @classmethod
    def read(cls, path: Path) -> "Transcript":
        try:
            return cls.of(
                Segment(
                    segment["start"],
                    segment["end"],
                    tuple(Word(w["word"], w["start"], w["end"], w["confidence"]) for w in segment["words"]),
                    segment.get("speaker"),
                )
                for segment in read_json(path)["segments"]
            )
        except (KeyError, TypeError) as error:
            raise InputError(
                f"{path} is not a Wikiscribe transcript ({error!r}). Use a transcript.json or plain text."
            ) from error
