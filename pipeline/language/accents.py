"""Removing accents and typographic variants from text."""

import re
import unicodedata

APOSTROPHES = dict.fromkeys("’‘ʼʻʿʾ´", "'")
INVISIBLE = dict.fromkeys("\u00ad\u200b\u200c\u200d\u2060\ufeff", "")
# Replacements for what Unicode's decomposition leaves alone, such as "æ", "ß" and curly apostrophes.
_FOLDED = str.maketrans(
    dict(zip("æÆœŒßøØłŁđĐðÐþÞı", "ae Ae oe Oe ss o O l L d D d D th Th i".split(), strict=True))
    | APOSTROPHES
    | INVISIBLE
    | {fraction: f" {fraction}" for fraction in "½⅓⅔¼¾"}
)
_ACCENTS = re.compile("[\u0300-\u036f]")


def fold(text: str) -> str:
    """Remove accents and typographic variants, keeping case."""
    if text.isascii():
        return text
    return _ACCENTS.sub("", unicodedata.normalize("NFKD", text.translate(_FOLDED))).translate(_FOLDED)
