"""Numerals as they are read aloud, in any language that num2words knows."""

import re
from decimal import Decimal
from functools import lru_cache

from babel import Locale
from babel.numbers import get_decimal_symbol
from babel.units import format_unit
from num2words import CONVERTER_CLASSES, num2words

_MOST_DIGITS = 15
_YEARS = range(1100, 2000)  # Some languages count those in hundreds.


def can_spell(code: str) -> bool:
    return code in CONVERTER_CLASSES


def spell_numerals(text: str, code: str, locale: Locale) -> str:
    """Each as a plain count, since the ending of an ordinal depends on its sentence."""
    point = get_decimal_symbol(locale)
    group = "[, ]" if point == "." else "[. ]"
    numeral = rf"(\d{{1,3}}(?:{group}\d{{3}})+(?!\d)|\d+)(?:{re.escape(point)}(\d+))?( ?%)?"

    def spelled(match: re.Match[str]) -> str:
        amount = int(re.sub(r"\D", "", match[1])[-_MOST_DIGITS:])
        percent = re.sub(r"\d", "", format_unit(amount, "concentr-percent", "long", locale=locale)) if match[3] else ""
        return f" {_words(match[1], match[2] or '', code)} {percent} "

    return re.sub(numeral, spelled, text)


@lru_cache(1 << 14)
def _words(whole: str, decimals: str, code: str) -> str:
    digits = re.sub(r"\D", "", whole)
    as_digits = " ".join(digits + decimals)
    if len(digits + decimals) > _MOST_DIGITS or (len(digits) > 1 and not int(digits[0])):  # A code, and no amount.
        return " ".join(_words(digit, "", code) for digit in as_digits.split())
    value = Decimal(f"{digits}.{decimals}") if decimals else int(digits)
    for kind in ("year", "cardinal") if whole == digits and value in _YEARS else ("cardinal",):
        try:
            return num2words(value, lang=code, to=kind)
        except Exception:  # Each of its languages has gaps of its own, and fails in its own way.
            continue
    return as_digits
