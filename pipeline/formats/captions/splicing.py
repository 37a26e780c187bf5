"""Writing changed words into a WebVTT or SRT file, and leaving every other character of it alone."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from typing import Protocol

from rapidfuzz.distance import Postfix, Prefix

from pipeline.formats.captions import srt, webvtt
from pipeline.formats.captions.caption import Caption, Run, Span, timing

_SPECIAL = re.compile(r"[<>&{\\]")


class Syntax(Protocol):
    """A format that we write."""

    DECIMAL_MARK: str
    VALID_TIMES: re.Pattern[str]

    def parse(self, source: str) -> list[Caption]: ...

    def write(self, captions: Iterable[Caption]) -> str: ...

    def escape(self, text: str) -> str: ...


SYNTAXES: dict[str, Syntax] = {"vtt": webvtt, "srt": srt}


def with_times(source: str, syntax: Syntax, times: Mapping[Caption, tuple[float, float]]) -> str:
    return edited(source, ((one.times, timing(*own, syntax.DECIMAL_MARK)) for one, own in times.items()))


def edited(source: str, edits: Iterable[tuple[Span, str]]) -> str:
    """Return a source with a new text in each of some spans. An empty span inserts its text."""
    pieces, done = [], 0
    for (first, end), text in sorted(edits, key=lambda edit: edit[0]):
        pieces += [source[done:first], text]
        done = max(done, end)
    return "".join([*pieces, source[done:]])


def word_edits(caption: Caption, changes: Mapping[Span, str], syntax: Syntax) -> list[tuple[Span, str]]:
    """Return the edits that give some words of a caption new texts. An empty text removes its word."""
    characters = caption.characters()
    edits: list[tuple[Span, str]] = []
    for (first, end), text in sorted(changes.items()):
        own = [number for number, run in enumerate(characters) if first <= run.source[0] < end]
        if text:
            edits += _respelled([characters[number] for number in own], text, syntax)
        elif own:
            left, right = _with_one_gap(characters, own[0], own[-1] + 1)
            edits += [(run.source, "") for run in characters[left:right]]
            del characters[left:right]
    return edits if any(run.text.strip() for run in characters) else [(caption.block, "")]


def _respelled(old: Sequence[Run], text: str, syntax: Syntax) -> Iterator[tuple[Span, str]]:
    """Letters that stay are not touched, so a comma after a word in italics stays upright."""
    shown = "".join(run.text for run in old)
    same_start = same_end = 0
    if not _SPECIAL.search(text):  # New letters could make a tag of an old bracket.
        same_start = min(Prefix.similarity(shown, text), len(shown) - 1)
        same_end = Postfix.similarity(shown[same_start + 1 :], text[same_start:])
    for number, run in enumerate(old[same_start : len(old) - same_end]):
        yield run.source, "" if number else syntax.escape(text[same_start : len(text) - same_end])


def _with_one_gap(characters: Sequence[Run], first: int, end: int) -> Span:
    """A word goes with the space on one side of it. A line break stays, unless the line would be empty."""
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
    """What stands in the place of each old word: itself, other words, or nothing."""
    texts = list(old)
    opcodes = SequenceMatcher(None, old, new, False).get_opcodes()
    for kind, first, end, new_first, new_end in opcodes:
        words = list(new[new_first:new_end])
        if kind in ("replace", "delete"):
            places, spare = end - first, [""] * (end - first - len(words))
            if not spare:
                words[places - 1 :] = [" ".join(words[places - 1 :])]
            # When two or three words become one term, the comma after them stays where it was.
            is_closed = not old[end - 1][-1].isalnum() and len(spare) <= 2
            texts[first:end] = [*spare, *words] if is_closed else [*words, *spare]
    for kind, first, _, new_first, new_end in opcodes:
        if kind == "insert":
            words = list(new[new_first:new_end])
            texts[max(first - 1, 0)] = " ".join([texts[first - 1], *words] if first else [*words, texts[0]])
    return texts
