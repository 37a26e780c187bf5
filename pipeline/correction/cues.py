"""The cue: one caption with its times. It is the unit that a person edits and checks, and that is stored."""

import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cached_property
from typing import Any

from pipeline.formats.captions.notes import notes_in, without_notes
from pipeline.recognition.line_breaking import words_of
from pipeline.transcript import Word

Interval = tuple[float, float]  # A start and an end, in seconds. It includes the start and excludes the end.


@dataclass(frozen=True)
class Cue:
    """A caption as viewers see it, together with the words that it puts in the transcript."""

    id: str  # Its first letter tells its origin: see `cue_id` in machine_cues.py.
    start: float  # The start and the end of its time on screen, in seconds.
    end: float
    text: str  # The text on screen, with sound notes, and "\n" between lines. It is empty if the cue is deleted.
    words: tuple[Word, ...]  # The spoken words, as the transcript has them.
    speaker: str | None  # A label such as "speaker-1", which may have been given a name.
    # The cue replaces the machine's (recognised or supplied) words in this interval. Shortening the cue does not
    # shorten the interval, because the wrong words that a person has corrected would then reappear.
    replaces: Interval
    recognised: str  # The machine's words that it replaced, as they were when it was first changed or checked.
    is_checked: bool = False
    is_confirmed: bool = False  # Whether a person checked it and left the recognised words unchanged.
    by: str | None = None  # The user who last saved it, if a log-in proxy named one.

    @cached_property
    def revision(self) -> str:
        """Return a token that changes whenever the cue's times, speaker or text do.

        It is a checksum rather than a counter, because taught terms, rules and reruns also change cues, and those cues
        are not stored, so there is nowhere to keep a counter.
        """
        visible = f"{self.start:.3f} {self.end:.3f} {self.speaker} {self.text}"
        return f"{zlib.crc32(visible.encode(errors='replace')):08x}"

    @cached_property
    def spoken(self) -> str:
        """Return the spoken words as one line, without sound notes."""
        return " ".join(word.word for word in self.words)

    def timed(self, texts: Sequence[str]) -> list[Word]:
        """Give each of `texts` the time of the cue's word that it matches. A text with no match gets no duration."""
        if not self.words:
            return Word.spread(texts, self.start, self.end, 1.0)
        words: list[Word] = []
        for text, word in zip(texts, match_word_times(self.words, texts), strict=True):
            time = words[-1].end if words else self.words[0].start
            words.append(word or Word(text, time, time, 1.0))
        return words

    def shown_words(self) -> list[Word]:
        """Return the words of its text with their times, sound notes included."""
        return self.timed(words_of(self.text))

    def moved(self, start: float, end: float) -> "Cue":
        """Return the cue shifted to fit another recording, in which its words are said from `start` to `end`."""
        shift = start - (self.words[0].start if self.words else self.start)
        words = (replace(w, start=round(w.start + shift, 2), end=round(w.end + shift, 2)) for w in self.words)
        shown_from, shown_until = max(round(self.start + shift, 3), 0), round(self.end + shift, 3)
        replaces = min(start, shown_from), max(end, shown_until)
        # The id gets a prefix, because one of the machine's cues in the new recording may have the old id.
        return replace(self, id=f"x{self.id}", start=shown_from, end=shown_until, words=tuple(words), replaces=replaces)

    def stored(self) -> dict[str, Any]:
        """Return its JSON form, which has every field that a line had in format version 3."""
        spoken = self.spoken
        # Each sound note is stored with the number of words before it.
        sounds = [
            (len(without_notes(self.text[:first]).split()), self.text[first:end]) for first, end in notes_in(self.text)
        ]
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

    @cached_property
    def json_line(self) -> str:
        """Return the JSON form as one line. It is cached, because every save writes all of a lecture's stored cues."""
        return json.dumps(self.stored(), ensure_ascii=False)

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Cue":
        """Read the JSON form. It raises KeyError, TypeError, ValueError or AttributeError if that is damaged."""
        start, end, texts = float(stored["start"]), float(stored["end"]), stored["text"].split()
        if not 0 <= start < end < float("inf"):
            raise ValueError(f"the cue at {start} must end after it starts")
        if len(texts) == len(stored["words"]):
            words = [Word(text, *map(float, timing)) for text, timing in zip(texts, stored["words"], strict=True)]
        else:  # A person has changed the file's text by hand.
            words = Word.spread(texts, start, end, 1.0)
        speaker, by = stored["speaker"], stored.get("by")
        replaces_from, replaces_until = stored["replaces"]
        return cls(
            str(stored["id"]),
            start,
            end,
            str(stored.get("shown", stored["text"])),
            tuple(words),
            None if speaker is None else str(speaker),
            (float(replaces_from), float(replaces_until)),
            str(stored["recognised"]),
            bool(stored["is_checked"]),
            bool(stored.get("is_confirmed")),
            None if by is None else str(by),
        )


def match_word_times(old: Sequence[Word], texts: Sequence[str]) -> list[Word | None]:
    """Return each text with the time of the old word that it repeats or replaces, or None if it is an added word."""
    if len(old) == len(texts) and all(word.word == text for word, text in zip(old, texts, strict=True)):
        return list(old)

    def key(text: str) -> str:
        return "".join(filter(str.isalnum, text.casefold()))

    matcher = SequenceMatcher(None, [key(word.word) for word in old], list(map(key, texts)), autojunk=False)
    words: list[Word | None] = []
    for kind, first, end, new_first, new_end in matcher.get_opcodes():
        old_words, new_texts = old[first:end], texts[new_first:new_end]
        if kind == "equal":
            words += [replace(word, word=text) for word, text in zip(old_words, new_texts, strict=True)]
        elif old_words and not _is_far_longer(new_texts, old_words):
            words += Word.spread(
                new_texts, old_words[0].start, old_words[-1].end, min(word.confidence for word in old_words)
            )
        else:
            words += [None] * len(new_texts)
    return words


def _is_far_longer(texts: Sequence[str], old: Sequence[Word]) -> bool:
    """Tell whether new words are too long to be a respelling of the old ones, and so include missed speech."""
    return len(texts) > len(old) + 1 and sum(map(len, texts)) > 1.5 * sum(len(word.word) for word in old) + 6
