"""Reading the user's file of pronunciations, which override both the dictionary's and guessed ones."""

import re
from pathlib import Path

from pipeline.errors import InputError
from pipeline.formats.text import read_text
from pipeline.language.current import normalise
from pipeline.language.dictionary import VARIANT_SUFFIX
from pipeline.language.english.ipa import template_phones
from pipeline.language.phones import PHONES, VOWELS
from pipeline.progress import warn_once

_MAX_LETTERS_PER_PHONE = 4  # Even "Waugh", with five letters for two phones, is well under this.


def read_overrides(path: Path) -> dict[str, list[str]]:
    """Return the user's pronunciations, by normalised word.

    Each line has a word, and then CMUdict phones or /IPA/. A word that is alone on its line gets an empty list, so it
    is pronounced from the dictionary or by guessing.
    """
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
        pronunciations = overrides.setdefault(words[0], [])
        phones = _parse_phones(columns[1:], f"{path}, line {number}")
        if phones and _is_too_short(phones, words[0]):
            warn_once(
                f"{path}, line {number}: {phones} cannot be the sound of {words[0]!r}, so it is not used. "
                "A term of several words belongs in a glossary, given with --terms."
            )
        elif phones:
            pronunciations.append(phones)
    return overrides


def _is_too_short(phones: str, word: str) -> bool:
    """Tell whether some phones cannot be a whole word's pronunciation.

    This catches a line such as "vitamin D", whose second word happens to be the name of a phone.
    """
    lacks_vowel = VOWELS.isdisjoint(phones.split()) and re.search("[aeiouy]", word)
    return bool(lacks_vowel) or len(word) > _MAX_LETTERS_PER_PHONE * len(phones.split())


def _parse_phones(columns: list[str], place: str) -> str:
    """Return the phones in the rest of a line, without stress marks. `place` names that line in an error."""
    if columns and columns[0].startswith("/"):
        if converted := template_phones("ipac-en", ["".join(columns).strip("/")]):
            return converted[0]
        raise InputError(f"{place}: {' '.join(columns)} is not English IPA. Write it as in /ˈlɪsɪdəs/.")
    phones = [column.upper().rstrip("012") for column in columns]
    if unknown := [phone for phone in phones if phone not in PHONES]:
        raise InputError(f"{place}: {unknown[0]!r} is not a phone. Use /IPA/ or {' '.join(sorted(PHONES))}.")
    return " ".join(phones)
