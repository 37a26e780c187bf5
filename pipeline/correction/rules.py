"""Replacement rules such as "listen us => Lycidas", and the file format that holds them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats.text import read_text
from pipeline.language.current import as_spoken
from pipeline.lm.model import END, START
from pipeline.storage.files import write_lines

MAX_RULES = 10_000
FORMAT_VERSION = 2
_HEADER = re.compile(r"# Wikiscribe correction rules, version (\d{1,9})")
_EDGE = re.compile(f"({START}|{END})")
_COMMENT = re.compile(r"(?<!\S)#.*")  # "C#" is a word.


@dataclass(frozen=True, order=True)
class Rule:
    """A rule that replaces the spoken words `left` by `right`. START and END stand for the edges of a line."""

    left: tuple[str, ...]
    right: tuple[str, ...]
    typed: tuple[str, str] | None = field(default=None, compare=False)  # Both sides as a person wrote them.
    # Whether the replacement starts with a capital when the replaced words do. Rules of format version 1 need this,
    # because that version stored only lower case.
    follows_case: bool = field(default=False, compare=False)

    @property
    def sides(self) -> tuple[str, str]:
        return self.typed or (" ".join(self.left), " ".join(self.right))

    @property
    def written(self) -> list[str]:
        """Return the words that the rule writes, with their capitals and digits."""
        return _EDGE.sub(" ", self.sides[1]).split()

    def __str__(self) -> str:
        return " => ".join(self.sides).strip()

    @classmethod
    def parse(cls, line: str, version: int = FORMAT_VERSION) -> "Rule":
        """Read a rule from one line. It raises ValueError, with the reason, if the line is not a rule."""
        typed = [" ".join(side.split()) for side in re.split("=>" if "=>" in line else "->|→", line)]
        sides = [_spoken(side) for side in typed]
        if len(sides) != 2 or not set(sides[0]) - {START, END}:
            raise ValueError("a rule is: wrong words => right words")
        if any(sides[0].count(edge) != sides[1].count(edge) for edge in (START, END)):
            raise ValueError(f"{START} and {END} must stand on both sides or on neither")
        return cls(sides[0], sides[1], (typed[0], typed[1]), version == 1 and line.islower())

    @cached_property
    def lefts(self) -> list[tuple[str, ...]]:
        """Return the token sequences that the rule matches.

        One is the left side as it is said as a phrase. The other, if it differs, has each word as it is said alone.
        """
        by_word = tuple(token for word in self.sides[0].split() for token in _spoken(word))
        return list(dict.fromkeys([self.left, by_word])) if self.typed else [self.left]

    def places(self, tokens: Sequence[str]) -> list[int]:
        return places(self.left, tokens)

    def applied(self, tokens: Sequence[str]) -> list[str]:
        result = list(tokens)
        for start in reversed(self.places(tokens)):
            result[start : start + len(self.left)] = self.right
        return result


def places(wanted: tuple[str, ...], tokens: Sequence[str]) -> list[int]:
    """Return the start index of each match of `wanted`, from left to right and without overlaps."""
    starts, size = list[int](), len(wanted)
    for start, token in enumerate(tokens):
        is_clear = token == wanted[0] and (not starts or start >= starts[-1] + size)
        if is_clear and tuple(tokens[start : start + size]) == wanted:
            starts.append(start)
    return starts


def _spoken(text: str) -> tuple[str, ...]:
    return tuple(word for part in _EDGE.split(text) for word in ([part] if part in (START, END) else as_spoken(part)))


def tokens_of(words: Iterable[str]) -> list[str]:
    """Return the spoken tokens of a line's written words, between START and END."""
    return [START, *(part for word in words for part in as_spoken(word)), END]


def write_rules(path: Path, rules: Iterable[Rule]) -> None:
    lines = (re.sub(r"(?<!\S)#", r"\\#", str(rule)) for rule in rules)
    write_lines(path, [f"# Wikiscribe correction rules, version {FORMAT_VERSION}", *lines])


def is_rule_file(path: Path) -> bool:
    """Tell whether a file starts with the header that `write_rules` writes."""
    with path.open("rb") as file:
        return bool(_HEADER.match(file.read(100).decode("utf-8-sig", "replace")))


def read_rules(path: Path) -> list[Rule]:
    text = read_text(path)
    version = int(header[1]) if (header := _HEADER.search(text)) else FORMAT_VERSION
    if version > FORMAT_VERSION:
        raise InputError(f"{path} has format version {version}, newer than this release. Upgrade Wikiscribe.")
    rules = []
    for number, line in enumerate(text.split("\n"), 1):
        try:
            if rule := _COMMENT.sub("", line).replace("\\#", "#").strip():
                rules.append(Rule.parse(rule, version))
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}. Correct the line or remove it.") from error
        if len(rules) > MAX_RULES:
            raise InputError(f"{path} has more than {MAX_RULES:,} rules. Keep those that matter.")
    return rules
