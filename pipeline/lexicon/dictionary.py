"""Dictionaries in the decoder's format: a word, then its phones."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path

import pocketsphinx

from pipeline.files import write_lines

VOWELS = frozenset("AA AE AH AO AW AY EH ER EY IH IY OW OY UH UW".split())
PHONES = VOWELS | frozenset("B CH D DH F G HH JH K L M N NG P R S SH T TH V W Y Z ZH".split())
VARIANT_SUFFIX = re.compile(r"\(\d+\)$")

Pronounce = Callable[[set[str]], Mapping[str, Sequence[str]]]


def stock_dictionary_path() -> Path:
    return Path(pocketsphinx.get_model_path("en-us/cmudict-en-us.dict"))


@cache
def stock_dictionary() -> dict[str, list[str]]:
    return read_dictionary(stock_dictionary_path())


def read_dictionary(path: Path) -> dict[str, list[str]]:
    entries: dict[str, list[str]] = {}
    for line in path.read_text(encoding="utf-8").splitlines():
        word, _, phones = line.partition(" ")
        entries.setdefault(VARIANT_SUFFIX.sub("", word) if word.endswith(")") else word, []).append(phones)
    return entries


def write_dictionary(path: Path, entries: Mapping[str, Iterable[str]]) -> None:
    write_lines(
        path,
        (
            f"{word} {phones}" if number == 1 else f"{word}({number}) {phones}"
            for word in sorted(entries)
            for number, phones in enumerate(entries[word], 1)
        ),
    )
