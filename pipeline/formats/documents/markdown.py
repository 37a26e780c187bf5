"""Markdown, and plain text, which people mark up in the same way.

The text is read a line at a time. A Markdown parser would join the lines of a list of terms into one paragraph, and
would take "__init__" for bold.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from pipeline.formats.documents.document import Document, Grid, Paragraph
from pipeline.formats.file import UserFile

_HEADING = re.compile(r"#{1,6}(?:\s+|$)")  # "#include" is a word, and "# Week 1" a heading.
_RULE = re.compile(r"\s*(?:[-=*_] ?){3,}\s*")
_TABLE_RULE = re.compile(r"(?=.*\|)[\s|:]*+-[\s|:-]*")
_LIST_MARK = re.compile(r"(?:(?:[-*+–—]|\d{1,5}[.)]|\(?[a-z]\))\s+|[•◦▪●·\uf0b7]\s*)(?:\[[ xX]\]\s+)?")
_QUOTE_MARK = re.compile(r"(?:> +)+")
_BOLD = re.compile(r"\*\*(?=\S)(.{1,200}?)\*\*|__(?![a-z_]+__)(?=\S)(.{1,200}?)__(?!\w)")
# Code, an escaped character, bold, italics, a wiki link or a web link. Each has its text in a group.
_INLINE = re.compile(
    rf"`([^`]{{1,200}})`|\\([!-/:-@\[-`{{-~])|{_BOLD.pattern}"
    r"|(?<![\w*])\*(?=[^\s*])([^*]{1,200})(?<=\S)\*(?![\w*])|(?<!\w)_(?=[^\s_])([^_]{1,200})(?<=\S)_(?!\w)"
    r"|\[\[([^\[\]]{1,200})\]\]|(?<![\w\]])\[([^\[\]]{1,200})\]\([^()\s]{0,500}(?:\([^()\s]{0,100}\))?\)"
)
_ANY_MARK = re.compile(r"[`\\*_\[]")
# Displayed formulas, images, comments and HTML tags.
_NOT_TEXT = re.compile(
    r"\$\$[^$]{0,2000}\$\$|!\[[^\[\]]{0,500}\]\([^()]{0,500}\)|<!--.{0,2000}?-->"
    r"|</?(?:a|b|i|u|p|br|hr|em|strong|su[bp]|span|div|img|details|summary|center|code|table|t[rdh]|[uo]l|li|h\d)"
    r"(?:\s+[\w-]+=[^<>]{0,500})?\s*/?>",
    re.DOTALL,
)
_CODE_OR_FRONT_MATTER = re.compile(r"^(```|~~~).*?^\1|\A---\n.*?\n---$", re.MULTILINE | re.DOTALL)


def recognises(file: UserFile) -> bool:
    return file.suffix in (".md", ".markdown", ".rmd", ".qmd")


def read(file: UserFile) -> Document:
    """Read Markdown without its code blocks and front matter, unless they are all that it has."""

    def blanked(match: re.Match[str]) -> str:
        """Return blank text with as many line breaks as the match, so that line numbers stay right."""
        return "\n" * match[0].count("\n") or " "

    text = _NOT_TEXT.sub(blanked, _CODE_OR_FRONT_MATTER.sub(blanked, file.text))
    return Document(list(_blocks(text.split("\n") if text.strip() else file.lines)))


def read_plain(file: UserFile) -> Document:
    """Read a plain text file, in which only the marks of headings, lists, tables and emphasis are recognised."""
    return Document(list(_blocks(file.lines)))


def _blocks(lines: Sequence[str]) -> Iterator[Paragraph | Grid]:
    """Yield a grid for each table, and a paragraph for every other line."""
    for has_bars, group in groupby(enumerate(lines, 1), lambda numbered: "|" in numbered[1]):
        numbered_lines = list(group)
        has_header = len(numbered_lines) > 1 and bool(_TABLE_RULE.fullmatch(numbered_lines[1][1]))
        if has_bars and (has_header or all(line.lstrip().startswith("|") for _, line in numbered_lines)):
            yield Grid(
                [(number, _cells(line)) for number, line in numbered_lines if not _TABLE_RULE.fullmatch(line)],
                has_header,
            )
        else:
            for number, line in numbered_lines:
                is_underlined = number < len(lines) and bool(_RULE.fullmatch(lines[number]))
                stands_apart = number == 1 or not lines[number - 2].strip()
                yield paragraph_of("" if _RULE.fullmatch(line) else line, number, is_underlined and stands_apart)


def _cells(line: str) -> list[str]:
    cells = re.split(r"(?<!\\)\|", line.strip().removeprefix("|").removesuffix("|"))
    return [without_markup(cell).strip() for cell in cells]


def paragraph_of(line: str, number: int = 0, is_heading: bool = False) -> Paragraph:
    """Parse one line, removing the marks of a quotation, heading or list item. `number` is its line number."""
    text = line.strip()
    if quote := _QUOTE_MARK.match(text):
        text = text[quote.end() :]
    heading, item = _HEADING.match(text), _LIST_MARK.match(text)
    if mark := heading or item:
        text = text[mark.end() :]
    bold = _BOLD.match(text)
    lead = without_markup(bold[0]) if bold and bold.end() < len(text) else ""
    indent = len(line[: len(line) - len(line.lstrip())].expandtabs(4))
    return Paragraph(without_markup(text), number, is_heading or bool(heading), bool(item), indent, lead)


def without_markup(text: str) -> str:
    """Return a text without the marks of bold, italics, code and links."""

    def inside(match: re.Match[str]) -> str:
        is_literal = match[0][0] in "`\\"
        content = match[match.lastindex or 0]
        return content if is_literal else without_markup(content)

    if not _ANY_MARK.search(text):
        return text
    return _INLINE.sub(inside, re.sub(r"\*\*\*([^*]{1,200})\*\*\*", r"**\1**", text))
