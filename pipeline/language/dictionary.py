"""Pronouncing dictionaries in pocketsphinx's format: each line has a word and then its phones."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from pipeline.storage.files import write_lines

VARIANT_SUFFIX = re.compile(r"\(\d+\)$")  # A word's second pronunciation is listed as "word(2)".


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
