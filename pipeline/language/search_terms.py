"""Splitting text into search terms, by rules that hold for every language.

The rules are data, in the syntax that Python's `regex` and JavaScript share. `as_data` exports them to a published
website, so that the site splits a query exactly as the text was split.
"""

import unicodedata
from functools import lru_cache

import regex

# Marks that people leave out when typing: accents, Hebrew points, Arabic vowels, hamza and tatweel, and invisible
# characters. The vowel signs of Indic scripts and Thai are always typed, so they stay.
_IGNORED = (
    "[\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\u0610-\u061a\u0640\u064b-\u065f\u0670"
    "\u06d6-\u06ed\u00ad\u200b-\u200d\u2060\ufeff]"
)
# Letters that people often type as other letters, and that Unicode does not decompose. Turkish "ı" becomes "i", so that
# a capital "I" matches either.
_LETTERS = {
    **dict(zip("æœßøłđðþıς", "ae oe ss o l d d th i σ".split(), strict=True)),
    **dict(zip("ٱىیةک", "اييهك", strict=True)),
}
# In these scripts each character is a term. They have no spaces or, like Korean, attach particles to words.
_UNSPACED_SCRIPTS = "Han", "Hiragana", "Katakana", "Hangul", "Thai", "Lao", "Khmer", "Myanmar", "Tibetan"
_UNSPACED = "[ー" + "".join(rf"\p{{Script={script}}}" for script in _UNSPACED_SCRIPTS) + "]"
_LETTER = rf"(?:(?!{_UNSPACED})[\p{{L}}\p{{N}}]\p{{M}}*)"
_TERM = rf"{_LETTER}+(?:\+\+|#)?|[\p{{L}}\p{{N}}]\p{{M}}*"

_ignored, _term, _letters = regex.compile(_IGNORED), regex.compile(_TERM), str.maketrans(_LETTERS)


def terms_of(text: str) -> list[str]:
    """Return the search terms of a text: in lower case, without accents, and split at every hyphen or apostrophe."""
    return [term for word in text.split() for term in _terms_of_word(word)]


@lru_cache(1 << 16)
def _terms_of_word(word: str) -> list[str]:
    bare = _ignored.sub("", unicodedata.normalize("NFKD", word).lower())
    return _term.findall(unicodedata.normalize("NFC", bare).translate(_letters))


def as_data() -> dict[str, object]:
    """Return the rules in a form that can be written as JSON for a published site."""
    return {"ignored": _IGNORED, "letters": _LETTERS, "term": _TERM}
