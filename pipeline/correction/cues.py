"""The cue: one caption with its times, which is what a person edits and checks, and what is stored of that."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from typing import Any

from pipeline.formats.captions.notes import notes_in, without_notes
from pipeline.recognition.line_breaking import words_of
from pipeline.transcript import Word

Interval = tuple[float, float]  # A start and an end, in seconds. The end is not in it.


@dataclass(frozen=True)
class Cue:
    id: str
    start: float  # Seconds. These are the times at which it is shown.
    end: float
    text: str  # As it is shown: with its sound notes, and "\n" between its lines. A deleted cue has none.
    words: tuple[Word, ...]  # What is said in it, as the transcript has that.
    speaker: str | None  # A label such as "speaker-1", which may have been given a name.
    # The time of the machine's words that it stands for. Moving its start or end brings back none of them.
    replaces: Interval
    recognised: str  # Those words, as they were when a person first changed or checked it.
    is_checked: bool = False
    is_confirmed: bool = False  # Whether it was checked, and its words were right as they were.
    by: str | None = None  # The user whom a log-in proxy named.

    @property
    def revision(self) -> str:
        """Return a token that changes whenever what a viewer sees of the cue does.

        It is a checksum and no counter, because teaching, rules and reruns change cues that nobody has stored.
        """
        seen = f"{self.start:.3f} {self.end:.3f} {self.speaker} {self.text}"
        return f"{zlib.crc32(seen.encode(errors='replace')):08x}"

    @property
    def spoken(self) -> str:
        return " ".join(word.word for word in self.words)

    def timed(self, texts: Sequence[str]) -> list[Word]:
        """Return some form of the cue's text as words with times. One that is not said takes no time."""
        if not self.words:
            return Word.spread(texts, self.start, self.end, 1.0)
        words: list[Word] = []
        for text, word in zip(texts, matched(self.words, texts), strict=True):
            time = words[-1].end if words else self.words[0].start
            words.append(word or Word(text, time, time, 1.0))
        return words

    def shown_words(self) -> list[Word]:
        """Return the words of its text with their times, sound notes included."""
        return self.timed(words_of(self.text))

    def moved(self, start: float, end: float) -> "Cue":
        """Return the cue for a recording in which its words are said from `start` to `end`."""
        shift = start - (self.words[0].start if self.words else self.start)
        words = (replace(w, start=round(w.start + shift, 2), end=round(w.end + shift, 2)) for w in self.words)
        shown_from, shown_until = max(round(self.start + shift, 3), 0), round(self.end + shift, 3)
        replaces = min(start, shown_from), max(end, shown_until)
        # Its old id may be that of a machine's cue in the new recording.
        return replace(self, id=f"x{self.id}", start=shown_from, end=shown_until, words=tuple(words), replaces=replaces)

    def stored(self) -> dict[str, Any]:
        """Return its JSON form, which has every field that a line had in format version 3."""
        spoken = self.spoken
        sounds = [(len(without_notes(self.text[:a]).split()), self.text[a:b]) for a, b in notes_in(self.text)]
        return {
            "id": self.id,
            "start": self.start,
            "end": self.end,
            "recognised": self.recognised,
            "text": spoken,
            **({"shown": self.text} if self.text != spoken else {}),
            **({"sounds": sounds} if sounds else {}),
            "speaker": self.speaker,
            "is_checked": self.is_checked,
            **({"is_confirmed": True} if self.is_confirmed else {}),
            **({"by": self.by} if self.by else {}),
            "replaces": self.replaces,
            "words": [(word.start, word.end, word.confidence) for word in self.words],
        }

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Cue":
        """Read the JSON form. It raises KeyError, TypeError, ValueError or AttributeError if that is damaged."""
        start, end, texts = float(stored["start"]), float(stored["end"]), stored["text"].split()
        if not 0 <= start < end < float("inf"):
            raise ValueError(f"the cue at {start} must end after it starts")
        if len(texts) == len(stored["words"]):
            words = [Word(text, float(a), float(b), float(c)) for text, (a, b, c) in zip(texts, stored["words"])]  # noqa: B905
        else:  # A person has changed the file's text by hand.
            words = Word.spread(texts, start, end, 1.0)
        speaker, by, (first, last) = stored["speaker"], stored.get("by"), stored["replaces"]
        return cls(
            str(stored["id"]),
            start,
            end,
            str(stored.get("shown", stored["text"])),
            tuple(words),
            None if speaker is None else str(speaker),
            (float(first), float(last)),
            str(stored["recognised"]),
            bool(stored["is_checked"]),
            bool(stored.get("is_confirmed")),
            None if by is None else str(by),
        )


def matched(old: Sequence[Word], texts: Sequence[str]) -> list[Word | None]:
    """Return each text with the time of the old word that it repeats or replaces, or None if it is an added word."""
    if len(old) == len(texts) and all(word.word == text for word, text in zip(old, texts, strict=True)):
        return list(old)

    def key(text: str) -> str:
        return "".join(filter(str.isalnum, text.casefold()))

    matcher = SequenceMatcher(None, [key(word.word) for word in old], list(map(key, texts)), autojunk=False)
    words: list[Word | None] = []
    for kind, first, end, new_first, new_end in matcher.get_opcodes():
        before, after = old[first:end], texts[new_first:new_end]
        if kind == "equal":
            words += [replace(word, word=text) for word, text in zip(before, after, strict=True)]
        elif before and not _is_far_longer(after, before):
            words += Word.spread(after, before[0].start, before[-1].end, min(word.confidence for word in before))
        else:
            words += [None] * len(after)
    return words


def _is_far_longer(texts: Sequence[str], old: Sequence[Word]) -> bool:
    """Tell whether new words cannot all be another spelling of the old ones, so that some speech had no text."""
    return len(texts) > len(old) + 1 and sum(map(len, texts)) > 1.5 * sum(len(word.word) for word in old) + 6
