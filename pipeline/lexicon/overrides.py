"""A user's own pronunciations."""

import re
from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats.text import read_text
from pipeline.language.current import normalise
from pipeline.language.dictionary import VARIANT_SUFFIX
from pipeline.language.english.ipa import template_phones
from pipeline.language.phones import PHONES, VOWELS
from pipeline.progress import warn_once

_MOST_LETTERS_FOR_A_PHONE = 4  # As in "Waugh", with room to spare.


def read_overrides(path: Path) -> dict[str, list[str]]:
    """Lines of a word, then CMUdict phones or /IPA/. A word alone is added with a guessed sound."""
    overrides: dict[str, list[str]] = {}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        columns = re.split(r"[\s,;]+", line.partition("#")[0].replace('"', "").strip(" \t,;"))
        if not columns[0]:
            continue
        words = normalise(VARIANT_SUFFIX.sub("", columns[0]))
        if len(words) != 1:
            raise InputError(
                f"{path}, line {number}: {columns[0]!r} is not one word of letters. "
                "Give each part of it a line of its own."
            )
        known = overrides.setdefault(words[0], [])
        phones = _phones(columns[1:], f"{path}, line {number}")
        if phones and _is_too_short(phones, words[0]):
            warn_once(
                f"{path}, line {number}: {phones} cannot be the sound of {words[0]!r}, so that is guessed. "
                "A term of several words belongs in a glossary, given with --terms."
            )
        elif phones:
            known.append(phones)
    return overrides


def _is_too_short(phones: str, word: str) -> bool:
    """The "D" of "vitamin D" happens to be the name of a phone."""
    lacks_vowel = VOWELS.isdisjoint(phones.split()) and re.search("[aeiouy]", word)
    return bool(lacks_vowel) or len(word) > _MOST_LETTERS_FOR_A_PHONE * len(phones.split())


def _phones(columns: list[str], place: str) -> str:
    if columns and columns[0].startswith("/"):
        if converted := template_phones("ipac-en", ["".join(columns).strip("/")]):
            return converted[0]
        raise InputError(f"{place}: {' '.join(columns)} is not English IPA. Write it as in /ˈlɪsɪdəs/.")
    phones = [column.upper().rstrip("012") for column in columns]
    if unknown := [phone for phone in phones if phone not in PHONES]:
        raise InputError(f"{place}: {unknown[0]!r} is not a phone. Use /IPA/ or {' '.join(sorted(PHONES))}.")
    return " ".join(phones)
