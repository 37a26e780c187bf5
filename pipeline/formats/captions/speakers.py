"""Speakers' names, told apart from what they say."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from pipeline.formats.captions.cue import Cue

_LABEL = re.compile(r"(>>|-)?\s*([^\s:][^:?!]{0,79}?):(?:\s+|$)")
_ASIDE = re.compile(r"\s*(?:\([^()]*\)|\[[^\[\]]*\]|\b(?:she|he|they)/\w+(?:/\w+)?)", re.IGNORECASE)
_NAME_WORD = re.compile(r"[\w.'’-]+,?|[|–-]")
_PARTICLES = frozenset(
    "van von der den de del della di da das dos du la le el al bin bint ibn ben ter ten zu y".split()
)
_ROLE = re.compile(
    r"(speaker|student|professor|prof|dr|lecturer|instructor|teacher|audience|narrator|moderator|host"
    r"|interviewer|q|a)(?![a-z]).*",
    re.IGNORECASE,
)
_MOST_WORDS = 6
_MOSTLY = 0.75


def is_name(text: str) -> bool:
    """Such as "Alex van Doe", "Doe, Alex (she/her)" or "Speaker 2"."""
    words = _ASIDE.sub("", text).split()
    if not 0 < len(words) <= _MOST_WORDS or not words[0][0].isalpha() or words[-1] in _PARTICLES:
        return False
    return all(_NAME_WORD.fullmatch(word) and _is_capitalised(word) for word in words)


def _is_capitalised(word: str) -> bool:
    return not word[0].islower() or word in _PARTICLES or bool(re.match(r"(?:d'|al-|el-)[A-Z]", word))


def named(cues: Sequence[Cue]) -> list[Cue]:
    """With the names moved out of the text. A name holds until the next one."""
    if _names_have_own_lines(cues):
        return [replace(cue, lines=cue.lines[1:], speaker=cue.lines[0]) for cue in cues]
    uses = Counter(match[2] for cue in cues for line in cue.lines if (match := _LABEL.match(line)))
    openings = [match[2] for cue in cues if (match := _LABEL.match(cue.lines[0]))]
    # Zoom starts every cue with whatever the speaker chose to be called.
    always = len(openings) >= _MOSTLY * len(cues) and max(uses.values(), default=0) > 1
    result, speaker = [], None
    for cue in cues:
        lines, names = [], []
        for number, line in enumerate(cue.lines):
            match = _LABEL.match(line)
            if match and ((always and not number) or _is_label(match, uses[match[2]])):
                names.append(match[2])
                line = line[match.end() :]
            lines.append(line.removeprefix(">>").strip())
        result.append(replace(cue, lines=tuple(lines), speaker=cue.speaker or next(iter(names), speaker)))
        speaker = names[-1] if names else speaker
    return result


def _names_have_own_lines(cues: Sequence[Cue]) -> bool:
    """As Teams writes a DOCX: the times, the name, and then the speech."""
    firsts = [cue.lines[0] for cue in cues]
    is_repeated = len(set(firsts)) < len(firsts) or all(len(name.split()) > 1 and name[-1].isalnum() for name in firsts)
    return is_repeated and all(len(c.lines) > 1 and is_name(c.lines[0]) and not c.text.isupper() for c in cues)


def _is_label(match: re.Match[str], uses: int) -> bool:
    """A line can also open with "First:", so a label must be a role, in capitals, a full name or repeated."""
    label, words = match[2], match[2].split()
    is_marked = match[1] or label.isupper() or len(words) > 1 or uses > 1
    is_role = _ROLE.fullmatch(label) and (is_name(label) or len(words) == 1 or words[1].isdigit())
    # "Well, John:" has a comma too, but a name that is written so comes again.
    return bool(is_role or (is_name(label) and is_marked and ("," not in label or uses > 1 or "(" in label)))
