"""Spelling out English numerals as a speaker reads them, with their currencies, units, times and dates."""

import re
from functools import lru_cache

from num2words import num2words

_MONTH = "January|February|March|April|May|June|July|August|September|October|November|December"
_NUMBER = r"\d{1,3}(?:,\d{3})+(?!\d)(?:\.\d+)?|\d+(?:\.\d+)?"
_SCALES = {"k": "thousand", "m": "million", "bn": "billion"}
_CURRENCIES = {
    "$": ("dollar", "dollars", "cent", "cents"),
    "£": ("pound", "pounds", "penny", "pence"),
    "€": ("euro", "euros", "cent", "cents"),
    "¥": ("yen", "yen", "sen", "sen"),
}
_UNITS = {
    "%": "percent",
    "°C": "degrees celsius",
    "°F": "degrees fahrenheit",
    "°": "degrees",
    "km/h": "kilometers per hour",
    "km2": "square kilometers",
    "mph": "miles per hour",
    "km": "kilometers",
    "cm": "centimeters",
    "mm": "millimeters",
    "nm": "nanometers",
    "kg": "kilograms",
    "mg": "milligrams",
    "ml": "milliliters",
    "ft": "feet",
    "mi": "miles",
    "lb": "pounds",
    "Hz": "hertz",
    "kHz": "kilohertz",
    "MHz": "megahertz",
    "GHz": "gigahertz",
}
_FRACTIONS = {"1⁄2": "a half", "1⁄3": "a third", "2⁄3": "two thirds", "1⁄4": "a quarter", "3⁄4": "three quarters"}
_MAX_DIGITS = 15  # A longer numeral is an identifier, and is read digit by digit.

_MONEY = re.compile(
    rf"(?:US)?([$£€¥])\s?({_NUMBER})(?:\s?(thousand|million|billion|trillion|k|m|bn)\b)?", re.IGNORECASE
)
_MEASURE = re.compile(rf"(?<![\d.,])({_NUMBER})\s?({'|'.join(map(re.escape, _UNITS))})(?![A-Za-z0-9])")
_CLOCK = re.compile(r"\b([01]?\d|2[0-3]):([0-5]\d)\b")
_DAY_MONTH = re.compile(rf"(?:\b[Tt]he )?\b([12]?\d|3[01]) ({_MONTH})\b")
_MONTH_DAY = re.compile(rf"\b({_MONTH}) ([12]?\d|3[01])\b(?!,\d{{3}})")
_RANGE = re.compile(r"(?<=\d)[–-](?=\d)")
_MINUS = re.compile(r"(?<![\w)])[−-](?=\d)")
_NUMERAL = re.compile(rf"({_NUMBER})((?:st|nd|rd|th|'?s)\b)?", re.IGNORECASE)


@lru_cache(maxsize=1 << 16)
def _words(value: int, kind: str) -> str:
    """Return a number in words without hyphens, commas or "and". `kind` is "cardinal", "ordinal" or "year"."""
    return re.sub(r"[-,]| and\b", " ", num2words(value, to=kind))


def cardinal(value: int) -> str:
    return _words(value, "cardinal")


def ordinal(value: int) -> str:
    return _words(value, "ordinal")


def _digits(text: str) -> str:
    """Read digits out one by one."""
    return " ".join(cardinal(int(digit)) for digit in text)


def _quantity(numeral: str) -> str:
    """Spell out a numeral that may have separators and decimals."""
    whole, _, decimals = numeral.replace(",", "").partition(".")
    is_code = len(whole) > _MAX_DIGITS or (len(whole) > 1 and whole[0] == "0")
    words = _digits(whole) if is_code else cardinal(int(whole))
    return f"{words} point {_digits(decimals)}" if decimals else words


def _money(match: re.Match[str]) -> str:
    singular, plural, minor_singular, minor_plural = _CURRENCIES[match[1]]
    if match[3]:
        return f" {_quantity(match[2])} {_SCALES.get(match[3].lower(), match[3])} {plural} "
    whole, _, minor = match[2].partition(".")
    if len(minor) != 2:
        return f" {_quantity(match[2])} {singular if match[2] == '1' else plural} "
    major_part = f"{_quantity(whole)} {singular if whole == '1' else plural}" if whole != "0" else ""
    minor_part = f"{cardinal(int(minor))} {minor_singular if minor == '01' else minor_plural}" if int(minor) else ""
    return f" {major_part} {minor_part} " if major_part or minor_part else f" zero {plural} "


def _measure(match: re.Match[str]) -> str:
    unit = _UNITS[match[2]]
    if match[1] == "1":
        unit = re.sub(r"(?<=[^u])s\b", "", unit).replace("feet", "foot")
    return f" {_quantity(match[1])} {unit} "


def _clock(match: re.Match[str]) -> str:
    minutes = int(match[2])
    tail = "o'clock" if minutes == 0 else f"oh {cardinal(minutes)}" if minutes < 10 else cardinal(minutes)
    return f" {cardinal(int(match[1]))} {tail} "


def _numeral(match: re.Match[str]) -> str:
    """Spell out a numeral with no unit, as an ordinal, a year, a plural ("1960s") or a quantity."""
    numeral, suffix = match[1], (match[2] or "").lower()
    plain = numeral.replace(",", "")
    if suffix in ("st", "nd", "rd", "th") and plain.isdigit() and len(plain) <= _MAX_DIGITS:
        return f" {ordinal(int(plain))} "
    is_year = len(numeral) == 4 and numeral.isdigit() and 1010 <= int(numeral) <= 2099
    words = _words(int(numeral), "year") if is_year else _quantity(numeral)
    if suffix.endswith("s"):
        words = f"{words[:-1]}ies" if words[-1] == "y" else f"{words}es" if words[-1] == "x" else f"{words}s"
    return f" {words} "


def spell_numbers(text: str) -> str:
    """Replace every numeral, with its currency, unit or date, by words."""
    for fraction, words in _FRACTIONS.items() if "⁄" in text else ():
        text = re.sub(rf"(?<=\d) ?{fraction}", f" and {words}", text).replace(fraction, words)
    text = _MONEY.sub(_money, text)
    text = _MINUS.sub(" minus ", _RANGE.sub(" to ", text))
    text = _MEASURE.sub(_measure, text)
    text = _CLOCK.sub(_clock, text)
    text = _DAY_MONTH.sub(lambda match: f"the {ordinal(int(match[1]))} of {match[2]}", text)
    text = _MONTH_DAY.sub(lambda match: f"{match[1]} {ordinal(int(match[2]))}", text)
    return _NUMERAL.sub(_numeral, text)
