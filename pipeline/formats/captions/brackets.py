"""Classifying the text in brackets in a caption.

It may be a sound note such as "[laughter]", a speaker's name or a time stamp. It may also be speech: an aside, or
notation such as "a[i]".
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

from pipeline.formats.captions.speakers import could_be_person, is_role

_BRACKETS = re.compile(r"(?<![\w\])])(?:\[([^\[\]]{1,200})\]|\(([^()]{1,100})\))|[♪♫]+")
# In brackets, these words mark a sound note even in the middle of a sentence. A few of them do so even when the bracket
# is attached to the word before it: see `_ATTACHED_SOUND`.
_SOUND_WORDS = (
    r"(?:laugh|cough|sigh|chuckl|giggl|sneez|gasp|groan|cheer|clapp?|whisper|mumbl|murmur|chatter|paus)"
    r"(?:e|e?s|ed|ing|ter)?|applau[ds]\w*|music|inaudible|indistinct\w*|unintelligible|indiscernible|silence"
    r"|cross-?talk|noise|throat|blank_audio|no audio|no speech|foreign|phonetic|sic"
)
_HAS_SOUND = re.compile(rf"\b(?:{_SOUND_WORDS})\b", re.IGNORECASE)
_ATTACHED_SOUND = re.compile(r"(?<=\w)\[(?:inaudible|laugh\w+|applause|crosstalk|unintelligible)\]", re.IGNORECASE)
# These words also occur in ordinary speech, so they mark a note only in a position where a note is likely.
_NOISE = re.compile(
    r"\b(?:(?:door)?bell|beep|buzz(?:er)?|ring|knock|bang|click|static|alarm|siren|thud)s?\b", re.IGNORECASE
)
_TIME = re.compile(r"\d\d?:\d\d:\d\d(?:\.\d+)?")
_SYMBOLS = re.compile(r"[=+*<>^_|\\{}\"]|\w\.\w|\w[\[(]|\.\.\w|\b[b-hj-z]\b(?<!['’]\w)|\b[A-Za-z]{1,2}\d|^\?.*\?$")
_IDEOGRAPH = re.compile("[\u4e00-\u9fff]")  # A single Chinese character can be a whole word.
_LIST = re.compile(r"[^\s,;]+(?:\s*[,;]\s*[^\s,;]+)+")
_SPOKEN_ASIDE = re.compile(r"\b(?:I|we|you|is|are|was|it|that|this|which|see|or|not|but|as|if|so|for|the)\b|[.?!,]$")
_MAX_WORDS_IN_ROUND_NOTE = 6
_TURN_MARKS = " \t->–—"  # Characters that may open a line to show a change of speaker.
# How much text is examined on each side of the brackets. The limit keeps the cost low on a very long line.
_CONTEXT_CHARACTERS = 100


class Kind(Enum):
    """The kinds of bracketed text that are not speech."""

    SOUND = auto()
    SPEAKER = auto()
    TIME = auto()  # A time stamp, which is neither speech nor a note.


def bracketed(text: str) -> Iterator[tuple[re.Match[str], Kind]]:
    """Yield the match and kind of each bracketed passage that is not speech, and of each run of music signs."""
    for match in _BRACKETS.finditer(text):
        if kind := _kind(match):
            yield match, kind
    yield from ((match, Kind.SOUND) for match in _ATTACHED_SOUND.finditer(text))


def _kind(match: re.Match[str]) -> Kind | None:
    """Return what a match of `_BRACKETS` holds, or None if it is speech."""
    if not match.lastindex:  # Only the music signs have no group.
        return Kind.SOUND
    brackets = _Brackets(
        " ".join(match[match.lastindex].split()),
        match.lastindex == 1,
        match.string[max(match.start() - _CONTEXT_CHARACTERS, 0) : match.start()],
        match.string[match.end() : match.end() + _CONTEXT_CHARACTERS],
    )
    if _TIME.fullmatch(brackets.inside):
        return Kind.TIME
    if brackets.names_speaker():
        return Kind.SPEAKER
    return Kind.SOUND if brackets.names_sound() else None


@dataclass(frozen=True)
class _Brackets:
    """The text inside a pair of brackets, with the text on either side."""

    inside: str
    is_square: bool
    before: str
    after: str

    @property
    def line_before(self) -> str:
        return self.before.rpartition("\n")[2].strip(_TURN_MARKS)

    @property
    def line_after(self) -> str:
        return self.after.partition("\n")[0].strip()

    def names_speaker(self) -> bool:
        """Tell whether the brackets hold a speaker's name, as in "[Pat] Good morning"."""
        speech = self.after.removeprefix(":").strip()
        if self.line_before or not speech or _HAS_SOUND.search(self.inside) or _NOISE.search(self.inside):
            return False
        starts_sentence = not speech[0].islower() and speech[0] not in ".,;)=+*/"
        return is_role(self.inside) or (starts_sentence and could_be_person(self.inside))

    def names_sound(self) -> bool:
        """Tell whether the brackets describe a sound, as "[Fire alarm rings]" and "(door slams)" do."""
        words = re.findall(r"[^\W\d_]+", self.inside)
        if _HAS_SOUND.fullmatch(self.inside):
            return True
        if is_notation(self.inside):
            return False
        is_noise = bool(_NOISE.search(self.inside))
        ends_before = not self.line_before or self.line_before[-1] in ".?!])"
        is_between_sentences = ends_before and not self.line_after[:1].islower()
        if self.is_square:
            is_described = len(words) > 1 or is_noise or self.inside.lower().endswith("ing")
            return is_between_sentences or is_described or bool(_HAS_SOUND.search(self.inside))
        # Round brackets may also hold a spoken aside, so they are tested more strictly than square ones.
        if len(words) > _MAX_WORDS_IN_ROUND_NOTE or _SPOKEN_ASIDE.search(self.inside.replace(" the ", " ")):
            return False
        is_whole_caption = not (self.before + self.after).strip(_TURN_MARKS + "\n")
        is_described = self.inside.isupper() or is_noise or any(word.endswith(("s", "ing")) for word in words)
        has_sound = len(words) <= 3 and bool(_HAS_SOUND.search(self.inside))
        return has_sound or is_whole_caption or (is_between_sentences and is_described)


def is_notation(inside: str) -> bool:
    """Tell whether brackets hold notation, such as "[i + 1]", "[low, high]" or the concentration "[ATP]"."""
    words = re.findall(r"[^\W\d_]+", inside)
    if _SYMBOLS.search(inside) or not (any(len(word) > 2 for word in words) or _IDEOGRAPH.search(inside)):
        return True
    if _HAS_SOUND.search(inside) or _NOISE.search(inside):
        return False
    is_abbreviation = len(inside) <= 5 and inside[1:] != inside[1:].lower()
    return is_abbreviation or bool(_LIST.fullmatch(inside))
