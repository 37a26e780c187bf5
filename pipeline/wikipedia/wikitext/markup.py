"""A linear-time first pass over wikitext, which leaves only inline markup for the parser.

mwparserfromhell is slow on references, infoboxes and tables, which are discarded anyway, and it backtracks badly on
deep nesting.
"""

import re
from collections.abc import Callable

MAX_PAGE_CHARACTERS = 2_100_000  # MediaWiki's own limit is 2 MiB.
MAX_NESTING = 40
HOLE = "\ufffc"  # Replaces something that cannot be read aloud, so that its sentence can be dropped later.

# Tags whose contents are removed without harm to the sentence.
_SILENT_TAGS = "ref|references|gallery|imagemap|timeline|table|graph|mapframe|templatestyles|includeonly"
# Tags whose contents are part of the sentence, but cannot be read aloud.
_HOLE_TAGS = "math|chem|ce|code|pre|source|syntaxhighlight|score|hiero|nowiki|sub|sup|var|tt|kbd"
_OPAQUE = re.compile(rf"<!--|<(?:({_SILENT_TAGS})|({_HOLE_TAGS}))(?:[\s/][^<>]{{0,2000}})?>", re.IGNORECASE)
_BRACKET = re.compile(r"\{\{|\}\}|\[\[|\]\]|\n[ :]{0,20}\{\||\n {0,20}\|\}(?!\})")
_CLOSER = {"{{": "}}", "[[": "]]", "{|": "|}"}
# A link to a file, a category or another language's wiki.
_NOT_PROSE_LINK = re.compile(r"\[\[\s*(?:(?i:file|image|category|media)\s*:|[a-z]{2,3}(?:-[a-z]+)*:[^|]*$)")
_LINK = re.compile(r"\[\[([^\[\]|\n]{1,255})(?:\|([^\[\]\n]{0,500}))?\]\]")
_NAMESPACE = re.compile(
    r":|[a-z-]{1,12}:\S|(?i:wikipedia|wp|help|template|portal|talk|user|special|category|file|image|wikt"
    r"|wiktionary|wikisource|draft|module)\s*:"
)
_LEFTOVER = re.compile(r"<[^<>\n]{1,300}>|https?://\S+|&\w+;")


def strip_blocks(wikitext: str, replace_template: Callable[[str], str] = lambda _: "") -> str:
    """Remove comments, references, tables and images, and replace each template, innermost first.

    A page that is too long or too deeply nested gives no text.
    """
    if len(wikitext) > MAX_PAGE_CHARACTERS:
        return ""
    text = _strip_opaque(f"\n{wikitext}")
    pieces: list[str] = []
    open_brackets: list[tuple[str, int]] = []  # Each bracket, and where it starts in `pieces`.
    position = 0
    for match in _BRACKET.finditer(text):
        bracket = match[0][-2:]
        pieces += (text[position : match.start()], match[0])
        position = match.end()
        if bracket in _CLOSER:
            open_brackets.append((bracket, len(pieces) - 1))
            if len(open_brackets) > MAX_NESTING:
                return ""
        elif any(_CLOSER[opener] == bracket for opener, _ in open_brackets):
            opener, start = open_brackets.pop()
            while _CLOSER[opener] != bracket:
                opener, start = open_brackets.pop()
            construct = "".join(pieces[start:])
            if opener == "{{":
                construct = replace_template(construct)
            elif opener == "{|" or _NOT_PROSE_LINK.match(construct):
                construct = "\n" if opener == "{|" else ""
            pieces[start:] = [construct]
    pieces.append(text[position:])
    # Like MediaWiki, let an unclosed table run to the end of the page.
    return "".join(pieces[: next((start for opener, start in open_brackets if opener == "{|"), None)])


def _strip_opaque(text: str) -> str:
    """Remove comments and the tags whose contents are not prose, leaving a `HOLE` where words are lost."""
    pieces, position = list[str](), 0
    never_closed: set[str] = set()  # Searching again for these tags' ends would take quadratic time.
    while match := _OPAQUE.search(text, position):
        pieces += (text[position : match.start()], HOLE if match[2] else "")
        position = match.end()
        name = (match[1] or match[2] or "").lower()
        if match[0].endswith("/>"):
            pieces.pop()
        elif name not in never_closed:
            closer = re.compile(rf"</{name}\s*>" if name else "-->", re.IGNORECASE).search(text, position)
            if closer:
                position = closer.end()
            elif not name:
                return "".join(pieces)
            else:
                never_closed.add(name)
                pieces.append(HOLE)
    return "".join([*pieces, text[position:]])


def link_targets(stripped: str) -> list[str]:
    """Return the titles of the articles that a text links to, in order and without repeats."""
    targets = (match[1].strip() for match in _LINK.finditer(stripped))
    return list(
        dict.fromkeys(target for target in targets if target and target[0] != "#" and not _NAMESPACE.match(target))
    )


def rough_text(wikitext: str) -> str:
    """Return text that is good enough for indexing and comparing, at a fraction of the cost of parsing."""
    return _LEFTOVER.sub(" ", _LINK.sub(lambda match: match[2] or match[1], strip_blocks(wikitext)))
