"""Telling whether a text is in the script that its language is written in."""

from dataclasses import dataclass
from functools import cache

import regex

from pipeline.language.language import Language

LATIN = "Latn"
_MIXTURES = {"Hans": "Hani", "Hant": "Hani", "Jpan": "Hani Hira Kana", "Kore": "Hang Hani"}
_ALSO_IN_LATIN = ("sr",)
_FEWEST_LETTERS = 8
_MOST_FOREIGN = 0.2  # The share of letters from other scripts, apart from Latin, in which any text may have terms.
_LEAST_NATIVE = 0.15


@dataclass(frozen=True)
class Scripts:
    """The scripts in which a text is expected, by their ISO 15924 codes."""

    codes: tuple[str, ...]

    @classmethod
    def of(cls, language: Language, chosen: str = "") -> "Scripts":
        """Return the language's usual scripts, or the chosen one."""
        script = chosen or language.script or LATIN
        also = [LATIN] if language.code in _ALSO_IN_LATIN and not chosen else []
        return cls((*_MIXTURES.get(script, script).split(), *also))

    def with_latin(self) -> "Scripts":
        return Scripts((*self.codes, LATIN))

    def foreign_letters(self, text: str) -> list[str]:
        return _letters_outside(self.codes).findall(text)

    def misfit(self, text: str) -> bool:
        """Tell whether a text is in another script. A few foreign terms do not make it so."""
        letters = len(_letters_outside(()).findall(text))
        has_other_script = len(self.with_latin().foreign_letters(text)) > _MOST_FOREIGN * letters
        lacks_native = letters - len(self.foreign_letters(text)) < _LEAST_NATIVE * letters
        return letters >= _FEWEST_LETTERS and (has_other_script or lacks_native)


def is_script(code: str) -> bool:
    """Tell whether Unicode has letters of a script with this ISO 15924 code."""
    try:
        _letters_outside(tuple(_MIXTURES.get(code, code).split()))
    except regex.error:
        return False
    return True


def script_name(code: str) -> str:
    """Return a script's name in English."""
    from babel import Locale

    return str(Locale("en").scripts.get(code, code))


@cache
def _letters_outside(codes: tuple[str, ...]) -> regex.Pattern[str]:
    # Letters that many scripts share, such as the Japanese mark of a long vowel, are of the script Zyyy.
    return regex.compile("[^\\P{L}" + "".join(f"\\p{{Script={code}}}" for code in ("Zyyy", *codes)) + "]")
