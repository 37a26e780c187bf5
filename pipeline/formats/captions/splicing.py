"""Writing changed words into a WebVTT or SRT file, and leaving every other character of it alone."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from typing import Protocol

from rapidfuzz.distance import Postfix, Prefix

from pipeline.formats.captions import srt, webvtt
from pipeline.formats.captions.caption import Caption, Run, Span, timing

_MARKUP_CHARACTER = re.compile(r"[<>&{\\]")  # Characters that can start a tag or an escape.


class Syntax(Protocol):
    """A caption format that can be both read and written. The modules `webvtt` and `srt` implement it."""

    DECIMAL_MARK: str
    VALID_TIMES: re.Pattern[str]

    def parse(self, source: str) -> list[Caption]: ...

    def write(self, captions: Iterable[Caption]) -> str: ...

    def escape(self, text: str) -> str: ...


SYNTAXES: dict[str, Syntax] = {"vtt": webvtt, "srt": srt}


def with_times(source: str, syntax: Syntax, times: Mapping[Caption, tuple[float, float]]) -> str:
    """Return a caption file's text with new start and end times for some of its captions."""
    return edited(
        source, ((caption.times, timing(*new_times, syntax.DECIMAL_MARK)) for caption, new_times in times.items())
    )


def edited(source: str, edits: Iterable[tuple[Span, str]]) -> str:
    """Return a text with some of its spans replaced. An empty span inserts its text."""
    pieces, position = [], 0
    for (first, end), text in sorted(edits, key=lambda edit: edit[0]):
        pieces += [source[position:first], text]
        position = max(position, end)
    return "".join([*pieces, source[position:]])


def word_edits(caption: Caption, changes: Mapping[Span, str], syntax: Syntax) -> list[tuple[Span, str]]:
    """Return the edits to the file that replace some words of a caption.

    `changes` maps a word's span in the file to its new text. An empty text removes the word, and a caption that is left
    with no text is removed whole.
    """
    characters = caption.characters()
    edits: list[tuple[Span, str]] = []
    for (first, end), text in sorted(changes.items()):
        indexes = [number for number, run in enumerate(characters) if first <= run.source[0] < end]
        if text:
            edits += _respelled([characters[number] for number in indexes], text, syntax)
        elif indexes:
            left, right = _with_one_gap(characters, indexes[0], indexes[-1] + 1)
            edits += [(run.source, "") for run in characters[left:right]]
            del characters[left:right]
    return edits if any(run.text.strip() for run in characters) else [(caption.block, "")]


def _respelled(old: Sequence[Run], text: str, syntax: Syntax) -> Iterator[tuple[Span, str]]:
    """Yield the edits that turn a word's characters into a new text.

    Characters that stay the same at either end are not touched, so a comma after a word in italics stays upright.
    """
    shown = "".join(run.text for run in old)
    same_start = same_end = 0
    # A new text with a markup character is replaced and escaped whole. Otherwise its new letters could form a tag with
    # a bracket that was kept from the old word.
    if not _MARKUP_CHARACTER.search(text):
        same_start = min(Prefix.similarity(shown, text), len(shown) - 1)
        same_end = Postfix.similarity(shown[same_start + 1 :], text[same_start:])
    for number, run in enumerate(old[same_start : len(old) - same_end]):
        yield run.source, "" if number else syntax.escape(text[same_start : len(text) - same_end])


def _with_one_gap(characters: Sequence[Run], first: int, end: int) -> Span:
    """Return the range to delete in order to remove a word together with the space on one side of it.

    A line break stays, unless its line would be left empty.
    """
    left, right = first, end
    while left and characters[left - 1].text.isspace():
        left -= 1
    while right < len(characters) and characters[right].text.isspace():
        right += 1
    breaks_before, breaks_after = (
        any(run.text == "\n" for run in gap) for gap in (characters[left:first], characters[end:right])
    )
    if right == len(characters) or (breaks_after and left and not breaks_before):
        return left, end
    return first, right


def new_texts(old: Sequence[str], new: Sequence[str]) -> list[str]:
    """Return a replacement for each old word, so that the replacements together read as `new`.

    A replacement is the same word, one or more other words, or "" for a word that is deleted.
    """
    texts = list(old)
    opcodes = SequenceMatcher(None, old, new, False).get_opcodes()
    for kind, first, end, new_first, new_end in opcodes:
        words = list(new[new_first:new_end])
        if kind in ("replace", "delete"):
            old_count, blanks = end - first, [""] * (end - first - len(words))
            if not blanks:
                words[old_count - 1 :] = [" ".join(words[old_count - 1 :])]
            # When two or three words become one term, the comma after them stays where it was.
            ends_with_punctuation = not old[end - 1][-1].isalnum() and len(blanks) <= 2
            texts[first:end] = [*blanks, *words] if ends_with_punctuation else [*words, *blanks]
    for kind, first, _, new_first, new_end in opcodes:
        if kind == "insert":
            words = list(new[new_first:new_end])
            texts[max(first - 1, 0)] = " ".join([texts[first - 1], *words] if first else [*words, texts[0]])
    return texts
