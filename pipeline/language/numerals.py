"""Spelling out numerals in languages other than English, with num2words or the rules of Unicode's CLDR."""

import re
from collections.abc import Callable
from decimal import Decimal
from functools import cache, lru_cache

from babel import Locale
from babel.numbers import get_decimal_symbol
from babel.units import format_unit
from num2words import CONVERTER_CLASSES, num2words

_MAX_DIGITS = 15  # A longer numeral is an identifier, and is read digit by digit.
_YEARS = range(1100, 2000)
# These languages say years in hundreds, like "nineteen hundred". Only they use num2words' form for years, because in
# some other languages that form adds the word "year".
_YEARS_IN_HUNDREDS = ("da", "de", "nl", "no")
_NUM2WORDS_CODES = {"kk": "kz"}
_CLDR_CODES = {"tl": "fil", "bs": "hr"}
# The languages that num2words gets wrong. It runs Turkish words together, and drops or misreads decimals.
_WRONG_WHOLE_NUMBERS = ("tr",)
_WRONG_DECIMALS = ("ar", "bn", "ca", "cy", "es", "fa", "it", "tr", "vi")
_FRENCH_ORDINAL = re.compile(r"\b(\d{1,4})(er|re|ère|e|ème)\b")
_WRITTEN_AMOUNT = re.compile(r"\d(?:[\d.,\s]*\d)?")

Spell = Callable[[int | Decimal], str]


def _by_num2words(code: str, kind: str = "cardinal") -> Spell | None:
    """Return num2words' speller for a language, or None if it has none."""
    name = _NUM2WORDS_CODES.get(code, code)
    return (lambda value: num2words(value, lang=name, to=kind)) if name in CONVERTER_CLASSES else None


@cache
def _by_cldr(code: str) -> Spell | None:
    """Return CLDR's speller for a language, or None if it has none."""
    from unicode_rbnf import RbnfEngine

    if (name := _CLDR_CODES.get(code, code)) not in RbnfEngine.get_supported_languages():
        return None
    engine = RbnfEngine.for_language(name)
    return lambda value: engine.format_number(value).text


def _speller(code: str) -> Spell | None:
    """Return the better speller of whole numbers for a language, or None if neither library has one."""
    return (code not in _WRONG_WHOLE_NUMBERS and _by_num2words(code)) or _by_cldr(code)


def can_spell(code: str) -> bool:
    return _speller(code) is not None


def spell_numerals(text: str, code: str, locale: Locale) -> str:
    """Return a text with its numerals in words.

    Ordinals are spelled out only in French. In other languages, the right form depends on the sentence's grammar.
    """
    if code == "fr":
        text = _FRENCH_ORDINAL.sub(_french_ordinal, text)
    if code == "sr":  # num2words writes Serbian in Latin letters, so the word for percent must be too.
        locale = Locale("sr", script="Latn")
    decimal_sign = get_decimal_symbol(locale)
    group_sign = "[, ]" if decimal_sign == "." else "[. ]"
    numeral = rf"(%)?(\d{{1,3}}(?:{group_sign}\d{{3}})+(?!\d)|\d+)(?:{re.escape(decimal_sign)}(\d+))?( ?%(?!\d))?"

    def spelled(match: re.Match[str]) -> str:
        words = _words(match[2], match[3] or "", code)
        if match[1] or match[4]:  # A percentage. Turkish writes the sign, and says the word, before the number.
            amount = int(re.sub(r"\D", "", match[2])[-_MAX_DIGITS:])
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

    is_identifier = len(digits + decimals) > _MAX_DIGITS or (len(digits) > 1 and not int(digits[0]))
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
