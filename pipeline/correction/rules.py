"""Replacement rules, their file, and applying them to timed words."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from itertools import groupby
from pathlib import Path

from pipeline.errors import InputError
from pipeline.files import write_lines
from pipeline.lm.model import END, START
from pipeline.text.normalise import normalise
from pipeline.text.reading import read_text
from pipeline.transcript import Transcript, Word

MAX_RULES = 10_000
_FORMAT_VERSION = 1
_HEADER = re.compile(r"# Wikiscribe correction rules, version (\d+)")
_ARROW = re.compile(r"=>|->|→")


@dataclass(frozen=True, order=True)
class Rule:
    """Normalised words. START and END stand for the edges of a line."""

    left: tuple[str, ...]
    right: tuple[str, ...]

    def __str__(self) -> str:
        return f"{' '.join(self.left)} => {' '.join(self.right)}".strip()

    @classmethod
    def parse(cls, line: str) -> "Rule":
        sides = [_side(text) for text in _ARROW.split(line)]
        if len(sides) != 2 or not set(sides[0]) - {START, END}:
            raise ValueError("a rule is: wrong words => right words")
        if any(sides[0].count(edge) != sides[1].count(edge) for edge in (START, END)):
            raise ValueError(f"{START} and {END} must stand on both sides or on neither")
        return cls(*sides)

    def places(self, tokens: Sequence[str]) -> list[int]:
        """Left to right, never overlapping, so a rule never meets its own output."""
        found, size = list[int](), len(self.left)
        for start, token in enumerate(tokens):
            is_clear = token == self.left[0] and (not found or start >= found[-1] + size)
            if is_clear and tuple(tokens[start : start + size]) == self.left:
                found.append(start)
        return found

    def applied(self, tokens: Sequence[str]) -> list[str]:
        result = list(tokens)
        for start in reversed(self.places(tokens)):
            result[start : start + len(self.left)] = self.right
        return result


def _side(text: str) -> tuple[str, ...]:
    parts = re.split(f"({START}|{END})", text)
    return tuple(word for part in parts for word in ([part] if part in (START, END) else normalise(part)))


def tokens_of(words: Iterable[str]) -> list[str]:
    return [START, *(part for word in words for part in normalise(word)), END]


def write_rules(path: Path, rules: Iterable[Rule]) -> None:
    write_lines(path, [f"# Wikiscribe correction rules, version {_FORMAT_VERSION}", *map(str, rules)])


def read_rules(path: Path) -> list[Rule]:
    text = read_text(path)
    if (header := _HEADER.search(text)) and int(header[1]) > _FORMAT_VERSION:
        raise InputError(f"{path} has format version {header[1]}, newer than this release. Upgrade Wikiscribe.")
    rules = []
    for number, line in enumerate(text.split("\n"), 1):
        try:
            rules += [Rule.parse(rule)] if (rule := line.partition("#")[0].strip()) else []
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}. Correct the line or remove it.") from error
    if len(rules) > MAX_RULES:
        raise InputError(f"{path} has more than {MAX_RULES:,} rules. Keep those that matter.")
    return rules


def apply_rules(words: Sequence[Word], rules: Iterable[Rule]) -> list[Word]:
    """Untouched words keep their times, case and punctuation."""
    old = tokens = tokens_of(word.word for word in words)
    present = set(tokens)
    for rule in rules:
        if present.issuperset(rule.left):
            tokens = rule.applied(tokens)
            present.update(rule.right)
    if tokens == old:
        return list(words)
    # A written word can be several tokens. It survives only if all of them do, side by side.
    owners = [n for n, word in enumerate(words) for _ in normalise(word.word)]
    outputs: list[list[str]] = [[] for _ in words]
    new = [token for token in tokens if token not in (START, END)]
    for kind, a, b, c, d in SequenceMatcher(None, old[1:-1], new, autojunk=False).get_opcodes():
        for offset, token in enumerate(new[c:d]):
            # Inserted tokens join the word before them.
            outputs[owners[a + offset if kind == "equal" else max(min(a, b - 1), 0)]].append(token)
    result: list[Word] = []
    for unchanged, group in groupby(zip(words, outputs, strict=True), lambda pair: pair[1] == normalise(pair[0].word)):
        run, replacements = zip(*group, strict=True)
        if unchanged:
            result += run
        elif changed := [token for output in replacements for token in output]:
            texts = _dressed(changed, run[0].word, run[-1].word)
            result += Word.spread(texts, run[0].start, run[-1].end, min(word.confidence for word in run))
    return result


def _dressed(tokens: list[str], first: str, last: str) -> list[str]:
    """New words, with the capital and the closing punctuation of those that they replace."""
    text = " ".join(tokens)
    closing = "" if re.fullmatch(r"[a-z]\.", last) else re.sub(r".*\w", "", last)
    return ((text[0].upper() + text[1:] if first[:1].isupper() and first != "I" else text) + closing).split()


def corrected(transcript: Transcript, rules: Sequence[Rule]) -> Transcript:
    return Transcript.of(replace(s, words=tuple(apply_rules(s.words, rules))) for s in transcript.segments)
