"""Reading text with tags such as <i>. Each format says which tags it has, and all else in angle brackets is words."""

import html
import re
from collections.abc import Iterator, Sequence

from pipeline.formats.captions.caption import EMPHASES, Run, Span, colour_style

# The tags of HTML that subtitles have taken over.
HTML_TAGS = r"(?i:</?[ibus]>|<(?:font|span)(?:\s+[a-z]+\s*=[^<>]{1,200})?>|</(?:font|span)>|</?br\s?/?>)"
_NAME = re.compile(r"<(/?)([A-Za-z]+)((?:\.[^\s.<>]*)*)\s*([^<>]*)>")
_COLOUR = re.compile(r"color\s*[=:]\s*[\"']?(#?\w+)", re.IGNORECASE)
_OVERRIDE = re.compile(r"\\([ibu])([01])")  # As in "{\i1}", which SRT has from the format ASS.


def tagged_runs(source: str, lines: Sequence[Span], markup: re.Pattern[str]) -> tuple[Run, ...]:
    """`markup` matches the format's tags and escapes."""
    open_tags: dict[str, tuple[str, ...]] = {}  # Each with the styles that it gives.
    runs: list[Run] = []
    voice = None
    for text, span, is_markup in _pieces(source, lines, markup):
        if is_markup and text[0] == "&":
            text = html.unescape(text).replace("\r", "\n")
        elif is_markup and (tag := _NAME.fullmatch(text)):
            is_closing, name, classes, rest = bool(tag[1]), tag[2].lower(), tag[3], tag[4]
            text = "\n" if name == "br" else ""
            if name == "v":
                voice = None if is_closing else " ".join(html.unescape(rest).split()) or None
            elif is_closing:
                open_tags.pop(name, None)
            else:
                colours = (
                    style for value in (*classes.split("."), *_COLOUR.findall(rest)) for style in colour_style(value)
                )
                open_tags[name] = (*([name] if name in EMPHASES else []), *colours)
        elif is_markup:
            open_tags |= {name: (name,) if is_on == "1" else () for name, is_on in _OVERRIDE.findall(text)}
            text = ""
        # The reading that is printed above a word is not said a second time.
        if text and "rt" not in open_tags:
            runs.append(Run(text, tuple(style for own in open_tags.values() for style in own), voice, span))
    return tuple(runs)


def _pieces(source: str, lines: Sequence[Span], markup: re.Pattern[str]) -> Iterator[tuple[str, Span, bool]]:
    """Each with its place, and whether it is markup."""
    found = [list(markup.finditer(source, *line)) for line in lines]
    closed = {tag[2] for own in found for match in own if (tag := _NAME.fullmatch(match[0])) and tag[1]}
    for number, ((done, end), matches) in enumerate(zip(lines, found, strict=True)):
        if number:
            yield "\n", (lines[number - 1][1], done), False
        for match in matches:
            if not _is_code(match, closed):
                yield source[done : match.start()], (done, match.start()), False
                yield match[0], match.span(), True
                done = match.end()
        yield source[done:end], (done, end), False


def _is_code(match: re.Match[str], closed: set[str]) -> bool:
    """ "List<U>" and "u<v and w>0" look like tags, but follow a letter and are never closed."""
    tag = _NAME.fullmatch(match[0])
    follows_letter = match.string[match.start() - 1 : match.start()].isalnum()
    return bool(tag and follows_letter and not tag[1] and len(tag[2]) == 1 and not tag[3] and tag[2] not in closed)
