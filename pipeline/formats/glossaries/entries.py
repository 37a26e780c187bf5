"""The terms in one entry of a glossary, such as "polymerase chain reaction (PCR): a way to copy DNA"."""

import re
from dataclasses import dataclass

from rapidfuzz.distance import Prefix

from pipeline.formats.file import FormatError
from pipeline.language.current import normalise, rank
from pipeline.language.frequencies import RARE_RANK

MAX_TERM_WORDS = 8
MAX_TERM_LENGTH = 100
_PLAIN = re.compile(r"\w[\w-]{0,24}(?: \w[\w-]{0,23}){0,3}")  # As most entries are.
_QUOTED = re.compile(r'\s*(?:"((?:[^"]|"")+)"|“([^“”]+)”)\s*')
# What divides terms, and what starts a definition. "1,3-butadiene", "N,N-dimethyl", "std::map" and "3:1" are terms.
_MARK = re.compile(
    r'(?P<skipped>"[^"]*"|“[^“”]*”|\([^()]*\)|\[[^\[\]]*\]|<[^<>\s][^<>]*>)'
    r"|(?P<definition>(?<!:):(?:\s|$|(?=[A-Za-z]+ \w))|\s(?:[-–=→]|--+|[-=]>)\s|—|–\s|\.{3,}\s|\t)"
    r"|(?P<list>;|(?<!\d),(?![A-Z]['′]?-)|,(?!\d)(?![A-Z]['′]?-)|\s[|•·]\s)"
)
_ASIDE = re.compile(r"(?<=\S)\s+\(([^()]+)\)(?=\s|$)")
_OTHER_FORM = re.compile(
    r"(?:pl\.?|plural|sing\.?|singular|abbr\.?|or|also(?: called| known as)?|aka|a\.k\.a\.)[:,]?\s+"
)
_LINKS = frozenset(
    "a an the of to in on for with from by that which where when who how what is are was were it its this into "
    "between used not".split()
)
_OPENERS = _LINKS - {"of", "in", "on", "for", "with", "from", "by", "into", "between", "not"}
_DIVISION = r"(?:week|lecture|chapter|unit|module|lesson|session|section|topic) ?\d{1,3}"
_LIST_NAME = (
    r"(?:(?:key|new|important|technical|course|more|other) ?)?"
    r"(?:terms?|words?|phrases?|concepts|names|vocab(?:ulary)?|glossary|terminology|definitions|spelling|word ?list)"
)
HEADING = re.compile(rf"{_DIVISION}(?: {_LIST_NAME})?|{_LIST_NAME}(?: (?:and|&) {_LIST_NAME})?", re.IGNORECASE)
_TITLE = re.compile(
    r"\b(?:glossary|vocabulary|terminology|key ?(?:terms|words)|word list|(?:of|\d+) terms|terms (?:for|to|used))\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Entry:
    terms: tuple[str, ...] = ()
    definition: str = ""
    heading: str = ""  # It is left out.
    line: int = 0
    layout: str = ""  # For telling the user how the file was read.


def is_heading(text: str, is_first: bool) -> bool:
    """By its words. Above the first term it may be a title, and below it "word" is a term like any other."""
    name, _, rest = text.strip().partition(":")
    if re.match(rf"{_DIVISION}\b", name, re.IGNORECASE):
        return True
    if is_first:
        return bool(HEADING.fullmatch(name) or _TITLE.search(name)) and not reads_as_definition(rest.strip())
    return bool(HEADING.fullmatch(name)) and " " in name and not rest


def too_long(line: int, text: str) -> FormatError:
    return FormatError(
        f"{f'line {line}: ' if line else ''}{text[:60]!r} is no term, which has at most {MAX_TERM_WORDS} words and "
        f"{MAX_TERM_LENGTH} characters",
        'Write "term: definition", or one term on each line, and give prose as --notes.',
    )


def is_too_long(text: str) -> bool:
    return len(text) > MAX_TERM_LENGTH or len(text.split()) > MAX_TERM_WORDS


def is_sentence(text: str) -> bool:
    words = text.split()
    has_stop = len(words) > 3 and text.endswith((".", "?", "!")) and not _LINKS.isdisjoint(map(str.lower, words))
    return has_stop or is_too_long(_ASIDE.sub("", text))


def reads_as_definition(text: str) -> bool:
    """ "a ring protein" does, and "The Waste Land" does not."""
    first, *others = text.split() or [""]
    has_lower_case = any(word.islower() and word not in _LINKS for word in others)
    is_clause = len(others) > 3 and not _LINKS.isdisjoint(others)
    return (has_lower_case and (first.lower() in _OPENERS or is_clause)) or is_sentence(text)


def entry_of(text: str, lead: str = "") -> Entry:
    """From a line. `lead` is its start, if that alone is bold. A line of prose has no terms."""
    if not lead and _PLAIN.fullmatch(text):
        return Entry((text,))
    rest = text.strip().removeprefix(lead).strip(" .:–—-\t") if lead else ""
    if lead and len(rest.split()) > 1 and rest[0] not in "(,;/" and not is_too_long(lead):
        return Entry(entry_of(lead.rstrip(" .:–—-")).terms, rest)
    head, definition = _divided(text.strip().strip(",;").strip())
    parts = listed(head)
    phrases = list(map(reads_as_definition, parts))
    # One phrase among many terms is a term, such as "the central dogma".
    if len(parts) > 1 and phrases[0] and (head.endswith(".") or 2 * sum(phrases) >= len(parts)):
        return Entry((), text.strip())
    if len(parts) > 1 and phrases[1] and len(parts) <= 2 * sum(phrases) + 1:  # "cohesin, a ring of proteins"
        parts, definition = parts[:1], f"{', '.join(parts[1:])} {definition}".strip()
    parts[1:] = [re.sub(r"^(?:and|or)\s+", "", part) for part in parts[1:]]
    if any(is_sentence(part) and not _QUOTED.fullmatch(part) for part in parts):
        return _before_aside(head, definition) or Entry((), text.strip())
    entries = list(map(entry_in_cell, parts))
    definitions = (*(entry.definition for entry in entries), definition)
    return Entry(tuple(term for entry in entries for term in entry.terms), " ".join(filter(None, definitions)))


def _before_aside(head: str, definition: str) -> Entry | None:
    """As in "kinetochore (n.) the place where the spindle attaches"."""
    aside = _ASIDE.search(head)
    if not aside or len(head[: aside.start()].split()) > 4 or reads_as_definition(head[: aside.start()]):
        return None
    return Entry(entry_in_cell(head[: aside.end()]).terms, f"{head[aside.end() :]} {definition}".strip())


def _divided(text: str) -> tuple[str, str]:
    """The terms, and their definition."""
    mark = next((mark for mark in _MARK.finditer(text, 0, 4 * MAX_TERM_LENGTH) if mark["definition"]), None)
    return (text[: mark.start()], text[mark.end() :].strip()) if mark else (text, "")


def listed(text: str) -> list[str]:
    """Its parts between commas or semicolons. Where it has semicolons, a comma is part of a term."""
    marks = [mark for mark in _MARK.finditer(text) if mark["list"]]
    marks = [mark for mark in marks if mark[0] == ";"] or marks
    firsts, ends = [0, *(mark.end() for mark in marks)], [*(mark.start() for mark in marks), len(text)]
    return [part for first, end in zip(firsts, ends, strict=True) if (part := text[first:end].strip())]


def entry_in_cell(text: str) -> Entry:
    """From text that names one thing, perhaps in several ways. In quotes, it is taken as it stands."""
    text = " ".join(text.split())
    if quoted := _QUOTED.fullmatch(text):
        return Entry(((quoted[1] or quoted[2]).replace('""', '"').strip(),))
    main = re.sub(r"(?<=[a-z]{3})\(e?s\)$", "", _ASIDE.sub("", text))
    if re.search(r"(?:^|\s)[^\s.]*[a-z]{4}\.$", main):  # The stop of a list's item, but not of "et al." or "Inc.".
        main = main[:-1]
    terms, remarks = _alternatives(main), []
    for aside in _ASIDE.findall(text):
        for part in listed(aside):
            if form := _OTHER_FORM.match(part):
                terms.append(part[form.end() :])
            elif _is_other_name(part, main):
                terms.append(part)
            else:
                remarks.append(part)
    return Entry(tuple(terms), " ".join(remarks))


def _alternatives(text: str) -> list[str]:
    """ "mitochondrion/mitochondria" is two terms, and "TCP/IP" is one."""
    parts = [part.strip() for part in text.split("/")]
    shares_stem = all(Prefix.similarity(parts[0].lower(), part.lower()) >= max(4, len(part) / 2) for part in parts)
    return parts if shares_stem or (" / " in text and min(map(len, parts)) > 1) else [text]


def _is_other_name(aside: str, term: str) -> bool:
    """An abbreviation, what one stands for, or a rare synonym. "Mercury (planet)" and "spindle (n.)" have none."""
    words = normalise(aside)
    if not words or is_too_long(aside) or aside.endswith(".") or aside.startswith(("/", "see ", "e.g")):
        return False
    if _is_abbreviation(aside):
        return True
    if _is_abbreviation(term):
        return _spells(term, aside) or (aside[0].lower() == term[0].lower() and not reads_as_definition(aside))
    return len(words) <= 3 and _LINKS.isdisjoint(words) and max(map(rank, words)) > RARE_RANK and aside != "noun"


def _is_abbreviation(text: str) -> bool:
    return " " not in text and sum(map(str.isupper, text)) > 1


def _spells(abbreviation: str, phrase: str) -> bool:
    initials = iter(word[0] for word in re.findall(r"\w+", phrase.lower()))
    return all(letter.lower() in initials for letter in abbreviation if letter.isupper())
