"""Numerals as they are read aloud, by num2words or by the rules of Unicode's CLDR."""

import re
from collections.abc import Callable
from decimal import Decimal
from functools import cache, lru_cache

from babel import Locale
from babel.numbers import get_decimal_symbol
from babel.units import format_unit
from num2words import CONVERTER_CLASSES, num2words

_MOST_DIGITS = 15
_YEARS = range(1100, 2000)
_YEARS_IN_HUNDREDS = ("da", "de", "nl", "no")  # For some others, num2words adds the word "year", or an era.
_AS_NUM2WORDS = {"kk": "kz"}
_AS_CLDR = {"tl": "fil", "bs": "hr"}
# Where num2words is wrong. It runs Turkish words together, and drops or misreads the decimals of the others.
_WRONG_WHOLE_NUMBERS = ("tr",)
_WRONG_DECIMALS = ("ar", "bn", "ca", "cy", "es", "fa", "it", "tr", "vi")
_FRENCH_ORDINAL = re.compile(r"\b(\d{1,4})(er|re|ère|e|ème)\b")
_WRITTEN_AMOUNT = re.compile(r"\d(?:[\d.,\s]*\d)?")

Spell = Callable[[int | Decimal], str]


def _by_num2words(code: str, kind: str = "cardinal") -> Spell | None:
    name = _AS_NUM2WORDS.get(code, code)
    return (lambda value: num2words(value, lang=name, to=kind)) if name in CONVERTER_CLASSES else None


@cache
def _by_cldr(code: str) -> Spell | None:
    from unicode_rbnf import RbnfEngine

    if (name := _AS_CLDR.get(code, code)) not in RbnfEngine.get_supported_languages():
        return None
    engine = RbnfEngine.for_language(name)
    return lambda value: engine.format_number(value).text


def _speller(code: str) -> Spell | None:
    return (code not in _WRONG_WHOLE_NUMBERS and _by_num2words(code)) or _by_cldr(code)


def can_spell(code: str) -> bool:
    return _speller(code) is not None


def spell_numerals(text: str, code: str, locale: Locale) -> str:
    """Return a text with its numerals in words. Most are plain counts, since an ordinal's ending needs grammar."""
    if code == "fr":
        text = _FRENCH_ORDINAL.sub(_french_ordinal, text)
    if code == "sr":  # num2words writes it in Latin letters.
        locale = Locale("sr", script="Latn")
    point = get_decimal_symbol(locale)
    group = "[, ]" if point == "." else "[. ]"
    numeral = rf"(%)?(\d{{1,3}}(?:{group}\d{{3}})+(?!\d)|\d+)(?:{re.escape(point)}(\d+))?( ?%(?!\d))?"

    def spelled(match: re.Match[str]) -> str:
        words = _words(match[2], match[3] or "", code)
        if match[1] or match[4]:  # Turkish has the sign, and says its word, before the number.
            amount = int(re.sub(r"\D", "", match[2])[-_MOST_DIGITS:])
            before, *after = _WRITTEN_AMOUNT.split(format_unit(amount, "concentr-percent", "long", locale=locale), 1)
            words = f"{before} {words} {after[0]}" if after else f"{words} {before}"
        return f" {words} "

    return re.sub(numeral, spelled, text)


def _french_ordinal(match: re.Match[str]) -> str:
    return "première" if match[0] in ("1re", "1ère") else str(num2words(int(match[1]), lang="fr", to="ordinal"))


@lru_cache(1 << 14)
def _words(whole: str, decimals: str, code: str) -> str:
    """Return the words for a numeral, given what stands before and after its decimal sign."""
    digits = re.sub(r"\D", "", whole)

    def one_by_one(text: str) -> str:
        return " ".join(_words(digit, "", code) for digit in text)

    is_identifier = len(digits + decimals) > _MOST_DIGITS or (len(digits) > 1 and not int(digits[0]))
    if is_identifier:
        return one_by_one(digits + decimals)
    if decimals and (code in _WRONG_DECIMALS or not _by_num2words(code)):
        return f"{_words(digits, '', code)} {_decimal_point(code)} {one_by_one(decimals)}"
    is_year = code in _YEARS_IN_HUNDREDS and whole == digits and not decimals and int(digits) in _YEARS
    value = Decimal(f"{digits}.{decimals}") if decimals else int(digits)
    if spelling := _try_spelling(_by_num2words(code, "year") if is_year else _speller(code), value):
        return spelling
    fallback = one_by_one(digits + decimals) if len(digits + decimals) > 1 else digits
    return _try_spelling(_by_cldr(code), value) or fallback


def _try_spelling(spell: Spell | None, value: int | Decimal) -> str:
    """Return a number in words, or "" if there is no speller or it fails."""
    try:
        return spell(value) if spell else ""
    except Exception:  # The libraries have gaps in many languages, and raise a different error in each.
        return ""


@cache
def _decimal_point(code: str) -> str:
    """Return what is said between the three and the five of 3.5."""
    spell = _by_cldr(code) or _by_num2words(code)
    return " ".join(spell(Decimal("3.5")).split()[1:-1]) if spell else ""
