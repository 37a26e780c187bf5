"""Converting wikitext to paragraphs of plain prose."""

import html
import re
from dataclasses import dataclass

import mwparserfromhell
from mwparserfromhell import nodes
from mwparserfromhell.wikicode import Wikicode

from pipeline.language.codes import ENGLISH
from pipeline.language.current import language
from pipeline.wikipedia.wikitext.local_markup import is_appendix
from pipeline.wikipedia.wikitext.local_templates import with_plain_superscripts
from pipeline.wikipedia.wikitext.markup import HOLE, link_targets, strip_blocks
from pipeline.wikipedia.wikitext.templates import SOUND_END, SOUND_START, UNKNOWN, render_template

MAX_PARAGRAPH_CHARACTERS = 20_000
MAX_PARAGRAPH_TAGS = 40
_HEADING = re.compile(r"(={2,6})(.*)=\s*$")
_QUOTES = re.compile(r"'{2,}")
# Matches unknown templates at the start of a paragraph or after punctuation, where they are taken to be footnotes.
_NOTE_TEMPLATE = re.compile(rf"(?:^|(?<=[.!?\"”])){UNKNOWN}[{UNKNOWN} ]*|(?<=[,;:]){UNKNOWN}+(?= )")
_SOUND = re.compile(f"{SOUND_START}([^{SOUND_START}{SOUND_END}]*){SOUND_END}")
_TAG_OR_WEB_LINK = re.compile(r"<|\[(?:\w+:)?//")


@dataclass(frozen=True)
class Sound:
    """A pronunciation template, and the text before it."""

    before: str
    template: str
    parts: tuple[str, ...]


@dataclass(frozen=True)
class Prose:
    """An article's paragraphs, the titles that it links to, and its pronunciation templates."""

    paragraphs: list[str]
    links: list[str]
    sounds: list[Sound]


def read_prose(wikitext: str) -> Prose:
    """Extract the prose of an article. Whatever cannot be read aloud is replaced by `HOLE`."""
    if language() != ENGLISH:
        wikitext = with_plain_superscripts(wikitext)
    stripped = strip_blocks(wikitext, render_template)
    paragraphs, sounds = [], []
    for source in _prose_lines(stripped):
        if len(source) > MAX_PARAGRAPH_CHARACTERS or len(_TAG_OR_WEB_LINK.findall(source)) > MAX_PARAGRAPH_TAGS:
            continue
        text = _NOTE_TEMPLATE.sub(" ", source).replace(UNKNOWN, HOLE) if UNKNOWN in source else source
        text = _QUOTES.sub("", text)
        if "[" in text or "<" in text:
            text = _render(mwparserfromhell.parse(text, skip_style_tags=True))
        text = " ".join(html.unescape(text).split())
        for match in _SOUND.finditer(text):
            template, *parts = match[1].split("|")
            before = _SOUND.sub(" ", text[: match.start()][-400:])
            sounds.append(Sound(before, template, tuple(parts)))
        paragraphs.append(_SOUND.sub(HOLE, text))
    return Prose(paragraphs, link_targets(stripped), sounds)


def _prose_lines(stripped: str) -> list[str]:
    """Return the paragraphs outside lists and appendices. As on the rendered page, a single newline is a space."""
    lines, appendix_level = [], 0
    for line in stripped.split("\n"):
        if heading := _HEADING.match(line):
            level = len(heading[1])
            if level <= appendix_level or not appendix_level:
                appendix_level = level if is_appendix(heading[2].strip("= ")) else 0
        is_prose = not appendix_level and line.strip(f"{UNKNOWN} ") and line[0] not in "=*#;:|!{}_"
        lines.append(line.lstrip(f"{UNKNOWN} ") if is_prose else "\n")
    return [paragraph.strip() for paragraph in " ".join(lines).split("\n") if paragraph.strip()]


def _render(code: Wikicode) -> str:
    """Return the displayed text of parsed inline markup."""
    parts = []
    for node in code.nodes:
        if isinstance(node, nodes.Text | nodes.HTMLEntity):
            parts.append(str(node))
        elif isinstance(node, nodes.Wikilink):
            parts.append(_render(node.text or node.title))
        elif isinstance(node, nodes.ExternalLink):
            parts.append(_render(node.title) if node.title else "" if node.brackets else HOLE)
        elif isinstance(node, nodes.Tag):
            parts.append(_render(node.contents) if node.contents else " ")
        else:
            parts.append(HOLE)
    return "".join(parts)
