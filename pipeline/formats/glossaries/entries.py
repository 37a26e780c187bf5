"""Finding the terms in one entry of a glossary, such as "polymerase chain reaction (PCR): a way to copy DNA"."""

import re
from dataclasses import dataclass

from rapidfuzz.distance import Prefix

from pipeline.formats.file import FormatError
from pipeline.language.current import normalise, rank
from pipeline.language.frequencies import RARE_RANK

MAX_TERM_WORDS = 8
MAX_TERM_LENGTH = 100
# Up to four plain words. Most entries are like this, and need no parsing.
_PLAIN_TERM = re.compile(r"\w[\w-]{0,24}(?: \w[\w-]{0,23}){0,3}")
_QUOTED = re.compile(r'\s*(?:"((?:[^"]|"")+)"|“([^“”]+)”)\s*')
# The marks that separate terms or start a definition. Marks inside quotes and brackets are skipped, and so are those in
# terms such as "1,3-butadiene", "N,N-dimethyl", "std::map" and "3:1".
_SEPARATOR = re.compile(
    r'(?P<skipped>"[^"]*"|“[^“”]*”|\([^()]*\)|\[[^\[\]]*\]|<[^<>\s][^<>]*>)'
    r"|(?P<definition>(?<!:):(?:\s|$|(?=[A-Za-z]+ \w))|\s(?:[-–=→]|--+|[-=]>)\s|—|–\s|\.{3,}\s|\t)"
    r"|(?P<list>;|(?<!\d),(?![A-Z]['′]?-)|,(?!\d)(?![A-Z]['′]?-)|\s[|•·]\s)"
)
_ASIDE = re.compile(r"(?<=\S)\s+\(([^()]+)\)(?=\s|$)")
_OTHER_FORM = re.compile(
    r"(?:pl\.?|plural|sing\.?|singular|abbr\.?|or|also(?: called| known as)?|aka|a\.k\.a\.)[:,]?\s+"
)
# Function words, which are common in a definition and rare in a term.
_FUNCTION_WORDS = frozenset(
    "a an the of to in on for with from by that which where when who how what is are was were it its this into "
    "between used not".split()
)
_DEFINITION_OPENERS = _FUNCTION_WORDS - {"of", "in", "on", "for", "with", "from", "by", "into", "between", "not"}
_COURSE_PART = r"(?:week|lecture|chapter|unit|module|lesson|session|section|topic) ?\d{1,3}"
_LIST_NAME = (
    r"(?:(?:key|new|important|technical|course|more|other) ?)?"
    r"(?:terms?|words?|phrases?|concepts|names|vocab(?:ulary)?|glossary|terminology|definitions|spelling|word ?list)"
)
HEADING = re.compile(rf"{_COURSE_PART}(?: {_LIST_NAME})?|{_LIST_NAME}(?: (?:and|&) {_LIST_NAME})?", re.IGNORECASE)
_TITLE = re.compile(
    r"\b(?:glossary|vocabulary|terminology|key ?(?:terms|words)|word list|(?:of|\d+) terms|terms (?:for|to|used))\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Entry:
    """What one line or cell of a glossary holds."""

    terms: tuple[str, ...] = ()
    definition: str = ""
    heading: str = ""  # The text of a heading, which is used neither as a term nor as a definition.
    line: int = 0
    layout: str = ""  # A phrase such as "a list", for telling the user how the file was read.


def is_heading(text: str, is_first: bool) -> bool:
    """Tell by its words whether a line is a heading, such as "Week 3" or "Key terms".

    `is_first` says that no term has come yet. In that case a title, such as "Glossary of cell biology", is a heading
    too. After the first term, a single word such as "vocabulary" is a term like any other.
    """
    name, _, rest = text.strip().partition(":")
    if re.match(rf"{_COURSE_PART}\b", name, re.IGNORECASE):
        return True
    if is_first:
        return bool(HEADING.fullmatch(name) or _TITLE.search(name)) and not reads_as_definition(rest.strip())
    return bool(HEADING.fullmatch(name)) and " " in name and not rest


def too_long_error(line: int, text: str) -> FormatError:
    """Return the error for a text that is too long to be a term. `line` is 0 if it is not known."""
    return FormatError(
        f"{f'line {line}: ' if line else ''}{text[:60]!r} is no term, which has at most {MAX_TERM_WORDS} words and "
        f"{MAX_TERM_LENGTH} characters",
        'Write "term: definition", or one term on each line, and give prose as --notes.',
    )


def is_too_long(text: str) -> bool:
    return len(text) > MAX_TERM_LENGTH or len(text.split()) > MAX_TERM_WORDS


def is_sentence(text: str) -> bool:
    """Tell whether a text is a whole sentence, or is too long for a term even without its remarks in brackets."""
    words = text.split()
    has_stop = (
        len(words) > 3 and text.endswith((".", "?", "!")) and not _FUNCTION_WORDS.isdisjoint(map(str.lower, words))
    )
    return has_stop or is_too_long(_ASIDE.sub("", text))


def reads_as_definition(text: str) -> bool:
    """Tell whether a text is phrased as a definition, as "a ring protein" is and "The Waste Land" is not."""
    first, *others = text.split() or [""]
    has_lower_case = any(word.islower() and word not in _FUNCTION_WORDS for word in others)
    is_clause = len(others) > 3 and not _FUNCTION_WORDS.isdisjoint(others)
    return (has_lower_case and (first.lower() in _DEFINITION_OPENERS or is_clause)) or is_sentence(text)


def entry_of(text: str, lead: str = "") -> Entry:
    """Parse one line into terms and a definition. A line of prose gives only a definition.

    `lead` is the line's bold opening, if it has one.
    """
    if not lead and _PLAIN_TERM.fullmatch(text):
        return Entry((text,))
    rest = text.strip().removeprefix(lead).strip(" .:–—-\t") if lead else ""
    if lead and len(rest.split()) > 1 and rest[0] not in "(,;/" and not is_too_long(lead):
        return Entry(entry_of(lead.rstrip(" .:–—-")).terms, rest)
    head, definition = _split_definition(text.strip().strip(",;").strip())
    parts = split_list(head)
    is_phrase = list(map(reads_as_definition, parts))
    # A line whose parts mostly read as definitions is prose. One such part among many terms is still a term, as "the
    # central dogma" is.
    if len(parts) > 1 and is_phrase[0] and (head.endswith(".") or 2 * sum(is_phrase) >= len(parts)):
        return Entry((), text.strip())
    # The comma introduces a definition, as in "cohesin, a ring of proteins".
    if len(parts) > 1 and is_phrase[1] and len(parts) <= 2 * sum(is_phrase) + 1:
        parts, definition = parts[:1], f"{', '.join(parts[1:])} {definition}".strip()
    parts[1:] = [re.sub(r"^(?:and|or)\s+", "", part) for part in parts[1:]]
    if any(is_sentence(part) and not _QUOTED.fullmatch(part) for part in parts):
        return _before_aside(head, definition) or Entry((), text.strip())
    entries = list(map(entry_in_cell, parts))
    definitions = (*(entry.definition for entry in entries), definition)
    return Entry(tuple(term for entry in entries for term in entry.terms), " ".join(filter(None, definitions)))


def _before_aside(head: str, definition: str) -> Entry | None:
    """Parse an entry in which only a remark in brackets separates the term from its definition.

    An example is "kinetochore (n.) the place where the spindle attaches". Return None for any other kind of entry.
    `head` and `definition` are the two parts that `_split_definition` gave.
    """
    aside = _ASIDE.search(head)
    if not aside or len(head[: aside.start()].split()) > 4 or reads_as_definition(head[: aside.start()]):
        return None
    return Entry(entry_in_cell(head[: aside.end()]).terms, f"{head[aside.end() :]} {definition}".strip())


def _split_definition(text: str) -> tuple[str, str]:
    """Split a line into the part with the terms and the definition, which may be empty."""
    mark = next((mark for mark in _SEPARATOR.finditer(text, 0, 4 * MAX_TERM_LENGTH) if mark["definition"]), None)
    return (text[: mark.start()], text[mark.end() :].strip()) if mark else (text, "")


def split_list(text: str) -> list[str]:
    """Split a text at its commas or semicolons. If it has semicolons, a comma is part of a term."""
    marks = [mark for mark in _SEPARATOR.finditer(text) if mark["list"]]
    marks = [mark for mark in marks if mark[0] == ";"] or marks
    starts, ends = [0, *(mark.end() for mark in marks)], [*(mark.start() for mark in marks), len(text)]
    return [part for start, end in zip(starts, ends, strict=True) if (part := text[start:end].strip())]


def entry_in_cell(text: str) -> Entry:
    """Parse a text that names one thing, perhaps in several ways. A text in quotes is taken literally."""
    text = " ".join(text.split())
    if quoted := _QUOTED.fullmatch(text):
        return Entry(((quoted[1] or quoted[2]).replace('""', '"').strip(),))
    main = re.sub(r"(?<=[a-z]{3})\(e?s\)$", "", _ASIDE.sub("", text))
    # Drop the full stop after a list item, but not that of "et al." or "Inc.".
    if re.search(r"(?:^|\s)[^\s.]*[a-z]{4}\.$", main):
        main = main[:-1]
    terms, remarks = _alternatives(main), []
    for aside in _ASIDE.findall(text):
        for part in split_list(aside):
            if form := _OTHER_FORM.match(part):
                terms.append(part[form.end() :])
            elif _is_other_name(part, main):
                terms.append(part)
            else:
                remarks.append(part)
    return Entry(tuple(terms), " ".join(remarks))


def _alternatives(text: str) -> list[str]:
    """Split a text at its slashes if they separate terms, as in "mitochondrion/mitochondria" but not "TCP/IP"."""
    parts = [part.strip() for part in text.split("/")]
    shares_stem = all(Prefix.similarity(parts[0].lower(), part.lower()) >= max(4, len(part) / 2) for part in parts)
    return parts if shares_stem or (" / " in text and min(map(len, parts)) > 1) else [text]


def _is_other_name(aside: str, term: str) -> bool:
    """Tell whether a remark in brackets is another name for a term: an abbreviation, an expansion or a rare synonym.

    The remarks in "Mercury (planet)" and "spindle (n.)" are not other names.
    """
    words = normalise(aside)
    if not words or is_too_long(aside) or aside.endswith(".") or aside.startswith(("/", "see ", "e.g")):
        return False
    if _is_abbreviation(aside):
        return True
    if _is_abbreviation(term):
        return _spells(term, aside) or (aside[0].lower() == term[0].lower() and not reads_as_definition(aside))
    return (
        len(words) <= 3 and _FUNCTION_WORDS.isdisjoint(words) and max(map(rank, words)) > RARE_RANK and aside != "noun"
    )


def _is_abbreviation(text: str) -> bool:
    return " " not in text and sum(map(str.isupper, text)) > 1


def _spells(abbreviation: str, phrase: str) -> bool:
    """Tell whether an abbreviation's capitals occur, in order, among the initials of a phrase."""
    initials = iter(word[0] for word in re.findall(r"\w+", phrase.lower()))
    return all(letter.lower() in initials for letter in abbreviation if letter.isupper())
