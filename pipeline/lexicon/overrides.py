"""A user's own pronunciations."""

import re
from pathlib import Path

from pipeline.errors import InputError
from pipeline.lexicon.dictionary import PHONES, VARIANT_SUFFIX
from pipeline.text.ipa import template_phones
from pipeline.text.normalise import normalise
from pipeline.text.reading import read_text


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
        if phones := _phones(columns[1:], f"{path}, line {number}"):
            known.append(phones)
    return overrides


def _phones(columns: list[str], place: str) -> str:
    if columns and columns[0].startswith("/"):
        if converted := template_phones("ipac-en", ["".join(columns).strip("/")]):
            return converted[0]
        raise InputError(f"{place}: {' '.join(columns)} is not English IPA. Write it as in /ˈlɪsɪdəs/.")
    phones = [column.upper().rstrip("012") for column in columns]
    if unknown := [phone for phone in phones if phone not in PHONES]:
        raise InputError(f"{place}: {unknown[0]!r} is not a phone. Use /IPA/ or {' '.join(sorted(PHONES))}.")
    return " ".join(phones)
