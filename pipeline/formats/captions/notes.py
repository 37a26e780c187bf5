"""Finding and removing sound notes, such as "[laughter]", in caption text that a person has typed."""

import re

from pipeline.formats.captions.brackets import Kind, bracketed, is_notation
from pipeline.formats.captions.caption import Span

# Square brackets after a Latin letter or a digit are an index, as in "a[i]".
_SQUARE_BRACKETS = re.compile(r"(?<![A-Za-z0-9_\])])\[([^\[\]]{1,200})\]")
_OPENS_NOTE = re.compile(r"[\[(♪♫]")
_LOST_SPEECH = re.compile(
    "inaudible|indistinct|unintelligible|indiscernible|cross-?talk|unverständlich|ininteligible|inintelligible"
    "|incomprensibile|inaudível|onverstaanbaar|неразборчиво|聞き取れ|听不清|聽不清",
    re.IGNORECASE,
)
_CLOSING_MARKS = tuple(".,;:!?…)”。、，！？")


def notes_in(text: str) -> list[Span]:
    """Return the spans of a text's sound notes, in order.

    Anything in square brackets is a note unless it is notation, such as "[i + 1]".
    """
    if not _OPENS_NOTE.search(text):
        return []
    spans = {match.span() for match, kind in bracketed(text) if kind is Kind.SOUND}
    spans |= {match.span() for match in _SQUARE_BRACKETS.finditer(text) if not is_notation(match[1])}
    outermost: list[Span] = []
    for first, end in sorted(spans):
        if not outermost or first >= outermost[-1][1]:
            outermost.append((first, end))
    return outermost


def marks_lost_speech(note: str) -> bool:
    """Tell whether a note stands for words that could not be made out, as "[inaudible]" does."""
    return bool(_LOST_SPEECH.search(note))


def without_notes(text: str, keeps_lost_speech: bool = False) -> str:
    """Return only what is said in a text. Punctuation after a note is attached to the word before the note.

    With `keeps_lost_speech`, notes such as "[inaudible]" stay.
    """
    for first, end in reversed(notes_in(text)):
        if keeps_lost_speech and marks_lost_speech(text[first:end]):
            continue
        before, after = text[:first].rstrip(), text[end:]
        if after.startswith(_CLOSING_MARKS) and (not before or before.endswith(_CLOSING_MARKS)):
            after = after.lstrip("".join(_CLOSING_MARKS))  # There is no word for this punctuation to follow.
        text = before + after if after.startswith(_CLOSING_MARKS) else f"{text[:first]} {after}"
    return text.strip()
