"""Reading text with tags such as <i>.

Each format says which tags it has. Anything else in angle brackets is treated as words.
"""

import html
import re
from collections.abc import Iterator, Sequence

from pipeline.formats.captions.caption import EMPHASES, Run, Span, colour_style

# The HTML tags that subtitle formats have adopted.
HTML_TAGS = r"(?i:</?[ibus]>|<(?:font|span)(?:\s+[a-z]+\s*=[^<>]{1,200})?>|</(?:font|span)>|</?br\s?/?>)"
# The groups are a closing slash, the name, any classes, and the rest.
_TAG = re.compile(r"<(/?)([A-Za-z]+)((?:\.[^\s.<>]*)*)\s*([^<>]*)>")
_COLOUR = re.compile(r"color\s*[=:]\s*[\"']?(#?\w+)", re.IGNORECASE)
# This matches a code that turns italics, bold or underlining on (1) or off (0), as in "{\i1}". SRT has borrowed these
# codes from the subtitle format Advanced SubStation Alpha.
_OVERRIDE = re.compile(r"\\([ibu])([01])")


def tagged_runs(source: str, lines: Sequence[Span], markup: re.Pattern[str]) -> tuple[Run, ...]:
    """Convert some lines of a file to runs of styled text. `markup` matches the format's tags and escapes."""
    open_tags: dict[str, tuple[str, ...]] = {}  # The styles that each open tag gives.
    runs: list[Run] = []
    voice = None
    for text, span, is_markup in _pieces(source, lines, markup):
        if is_markup and text[0] == "&":
            text = html.unescape(text).replace("\r", "\n")
        elif is_markup and (tag := _TAG.fullmatch(text)):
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
        # Ruby text (<rt>) is the pronunciation that is printed above a word. Keeping it would repeat the word.
        if text and "rt" not in open_tags:
            runs.append(Run(text, tuple(style for styles in open_tags.values() for style in styles), voice, span))
    return tuple(runs)


def _pieces(source: str, lines: Sequence[Span], markup: re.Pattern[str]) -> Iterator[tuple[str, Span, bool]]:
    """Yield each piece of text or markup in some lines, with its span and whether it is markup."""
    matches_by_line = [list(markup.finditer(source, *line)) for line in lines]
    closed_tags = {
        tag[2]
        for line_matches in matches_by_line
        for match in line_matches
        if (tag := _TAG.fullmatch(match[0])) and tag[1]
    }
    for number, ((position, end), matches) in enumerate(zip(lines, matches_by_line, strict=True)):
        if number:
            yield "\n", (lines[number - 1][1], position), False
        for match in matches:
            if not _is_code(match, closed_tags):
                yield source[position : match.start()], (position, match.start()), False
                yield match[0], match.span(), True
                position = match.end()
        yield source[position:end], (position, end), False


def _is_code(match: re.Match[str], closed_tags: set[str]) -> bool:
    """Tell whether an apparent tag is code or mathematics, as in "List<U>" and "u<v and w>0".

    It is taken for code if it directly follows a letter or a digit, has a name of one letter, and is never closed.
    """
    tag = _TAG.fullmatch(match[0])
    follows_letter = match.string[match.start() - 1 : match.start()].isalnum()
    return bool(tag and follows_letter and not tag[1] and len(tag[2]) == 1 and not tag[3] and tag[2] not in closed_tags)
