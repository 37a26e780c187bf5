"""A linear-time first cut through wikitext, which leaves only inline markup for the parser.

mwparserfromhell is slow on references, infoboxes and tables, which we discard anyway, and
backtracks badly on deep nesting.
"""

import re
from collections.abc import Callable

MAX_PAGE_CHARACTERS = 2_100_000  # MediaWiki's own limit is 2 MiB.
MAX_NESTING = 40
HOLE = "\ufffc"  # Stands where something unreadable was, so that its sentence can be dropped.

_SILENT_TAGS = "ref|references|gallery|imagemap|timeline|table|graph|mapframe|templatestyles|includeonly"
_HOLE_TAGS = "math|chem|ce|code|pre|source|syntaxhighlight|score|hiero|nowiki|sub|sup|var|tt|kbd"
_OPAQUE = re.compile(rf"<!--|<(?:({_SILENT_TAGS})|({_HOLE_TAGS}))(?:[\s/][^<>]{{0,2000}})?>", re.IGNORECASE)
_BRACKET = re.compile(r"\{\{|\}\}|\[\[|\]\]|\n[ :]{0,20}\{\||\n {0,20}\|\}(?!\})")
_CLOSER = {"{{": "}}", "[[": "]]", "{|": "|}"}
_NOT_PROSE_LINK = re.compile(r"\[\[\s*(?:(?i:file|image|category|media)\s*:|[a-z]{2,3}(?:-[a-z]+)*:[^|]*$)")
_LINK = re.compile(r"\[\[([^\[\]|\n]{1,255})(?:\|([^\[\]\n]{0,500}))?\]\]")
_NAMESPACE = re.compile(
    r":|[a-z-]{1,12}:\S|(?i:wikipedia|wp|help|template|portal|talk|user|special|category|file|image|wikt"
    r"|wiktionary|wikisource|draft|module)\s*:"
)
_LEFTOVER = re.compile(r"<[^<>\n]{1,300}>|https?://\S+|&\w+;")


def strip_blocks(wikitext: str, replace_template: Callable[[str], str] = lambda _: "") -> str:
    """Remove comments, references, tables and images. A page past the limits gives no text."""
    if len(wikitext) > MAX_PAGE_CHARACTERS:
        return ""
    text = _strip_opaque(f"\n{wikitext}")
    kept: list[str] = []
    opened: list[tuple[str, int]] = []  # Each bracket, and where it starts in `kept`.
    position = 0
    for match in _BRACKET.finditer(text):
        bracket = match[0][-2:]
        kept += (text[position : match.start()], match[0])
        position = match.end()
        if bracket in _CLOSER:
            opened.append((bracket, len(kept) - 1))
            if len(opened) > MAX_NESTING:
                return ""
        elif any(_CLOSER[opener] == bracket for opener, _ in opened):
            opener, start = opened.pop()
            while _CLOSER[opener] != bracket:
                opener, start = opened.pop()
            whole = "".join(kept[start:])
            if opener == "{{":
                whole = replace_template(whole)
            elif opener == "{|" or _NOT_PROSE_LINK.match(whole):
                whole = "\n" if opener == "{|" else ""
            kept[start:] = [whole]
    kept.append(text[position:])
    # Like MediaWiki, let an unclosed table run to the end of the page.
    return "".join(kept[: next((start for opener, start in opened if opener == "{|"), None)])


def _strip_opaque(text: str) -> str:
    kept, position = list[str](), 0
    never_closed = set()
    while match := _OPAQUE.search(text, position):
        kept += (text[position : match.start()], HOLE if match[2] else "")
        position = match.end()
        name = (match[1] or match[2] or "").lower()
        if match[0].endswith("/>"):
            kept.pop()
        elif name not in never_closed:
            closer = re.compile(rf"</{name}\s*>" if name else "-->", re.IGNORECASE).search(text, position)
            if closer:
                position = closer.end()
            elif not name:
                return "".join(kept)
            else:
                never_closed.add(name)
                kept.append(HOLE)
    return "".join([*kept, text[position:]])


def link_targets(stripped: str) -> list[str]:
    """The articles that the prose links to, in order."""
    targets = (match[1].strip() for match in _LINK.finditer(stripped))
    return list(dict.fromkeys(t for t in targets if t and t[0] != "#" and not _NAMESPACE.match(t)))


def rough_text(wikitext: str) -> str:
    """Text good enough to index and to compare, at a fraction of the cost of parsing."""
    return _LEFTOVER.sub(" ", _LINK.sub(lambda match: match[2] or match[1], strip_blocks(wikitext)))
