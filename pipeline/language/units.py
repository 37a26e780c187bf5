"""Spelling out the symbols of units, such as km and °C, in the current language, with Unicode's CLDR."""

import re
from functools import lru_cache

from pipeline.language.current import language

_UNITS = {
    "nm": "length-nanometer",
    "µm": "length-micrometer",
    "mm": "length-millimeter",
    "cm": "length-centimeter",
    "m": "length-meter",
    "km": "length-kilometer",
    "cm²": "area-square-centimeter",
    "m²": "area-square-meter",
    "km²": "area-square-kilometer",
    "ha": "area-hectare",
    "cm³": "volume-cubic-centimeter",
    "m³": "volume-cubic-meter",
    "km³": "volume-cubic-kilometer",
    "ml": "volume-milliliter",
    "mg": "mass-milligram",
    "g": "mass-gram",
    "kg": "mass-kilogram",
    "t": "mass-tonne",
    "°C": "temperature-celsius",
    "°F": "temperature-fahrenheit",
    "K": "temperature-kelvin",
    "°": "angle-degree",
    "km/h": "speed-kilometer-per-hour",
    "m/s": "speed-meter-per-second",
    "Hz": "frequency-hertz",
    "kHz": "frequency-kilohertz",
    "MHz": "frequency-megahertz",
    "GHz": "frequency-gigahertz",
    "W": "power-watt",
    "kW": "power-kilowatt",
    "MW": "power-megawatt",
    "kWh": "energy-kilowatt-hour",
    "hPa": "pressure-hectopascal",
}
_POWERS = str.maketrans("23", "²³")
_SYMBOL = re.compile(r"[A-Za-zµ°/]+[23²³]?")
_QUANTITY = re.compile(rf"(?<![\w.,])(\d[\d.,]{{0,15}})(?<![.,])\s?({_SYMBOL.pattern})(?![\w'’°-])")
_AMOUNT = re.compile(r"\d(?:[\d.,\s]*\d)?")


def spell_units(text: str) -> str:
    """Return a text with the units after its numbers in words: "5 km" becomes "5 kilomètres" in French."""

    def spelled(match: re.Match[str]) -> str:
        unit = _UNITS.get(match[2].translate(_POWERS))
        last_digits = int(re.sub(r"\D", "", match[1])[-6:])  # The last digits decide the plural form.
        wording = unit and _wording(unit, last_digits or 1000, language().code)
        return wording.replace("{}", match[1]) if wording else match[0]

    return _QUANTITY.sub(spelled, text)


def is_unit(symbol: str) -> bool:
    return symbol.translate(_POWERS) in _UNITS


@lru_cache(1 << 12)
def _wording(unit: str, amount: int, _code: str) -> str:
    """Return the words for an amount of a unit, with {} for the amount, or "" if the language has none.

    `_code` names the current language, and is only part of the cache's key.
    """
    from babel.units import format_unit

    wording, count = _AMOUNT.subn("{}", format_unit(amount, unit, "long", locale=language().locale), 1)
    return wording if count and unit not in wording else ""
