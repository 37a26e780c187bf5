"""Telling whether a text is in the script that its language is written in."""

from dataclasses import dataclass
from functools import cache

import regex

from pipeline.language.language import Language

LATIN = "Latn"
# The Unicode scripts that make up each of these ISO 15924 codes.
_MIXTURES = {"Hans": "Hani", "Hant": "Hani", "Jpan": "Hani Hira Kana", "Kore": "Hang Hani"}
_ALSO_IN_LATIN = ("sr",)
_MIN_LETTERS = 8  # A shorter text is not judged.
# A text may have at most this share of its letters in unexpected scripts. Latin letters never count as unexpected here,
# since any text may have terms in them.
_MAX_FOREIGN_SHARE = 0.2
_MIN_NATIVE_SHARE = 0.15  # The smallest share of letters that must be in the expected scripts.


@dataclass(frozen=True)
class Scripts:
    """The scripts in which a text is expected, by their ISO 15924 codes."""

    codes: tuple[str, ...]

    @classmethod
    def of(cls, language: Language, chosen: str = "") -> "Scripts":
        """Return a language's usual scripts, or else the script `chosen` (an ISO 15924 code) if that is given."""
        script = chosen or language.script or LATIN
        also = [LATIN] if language.code in _ALSO_IN_LATIN and not chosen else []
        return cls((*_MIXTURES.get(script, script).split(), *also))

    def with_latin(self) -> "Scripts":
        return Scripts((*self.codes, LATIN))

    def foreign_letters(self, text: str) -> list[str]:
        return _letters_outside(self.codes).findall(text)

    def misfit(self, text: str) -> bool:
        """Tell whether a text is written in a script other than these. A few foreign terms are not enough."""
        letter_count = len(_letters_outside(()).findall(text))
        has_other_script = len(self.with_latin().foreign_letters(text)) > _MAX_FOREIGN_SHARE * letter_count
        lacks_native = letter_count - len(self.foreign_letters(text)) < _MIN_NATIVE_SHARE * letter_count
        return letter_count >= _MIN_LETTERS and (has_other_script or lacks_native)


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
    """Return a pattern for any letter that is in none of these scripts."""
    # Zyyy is the script of shared letters, such as the Japanese mark for a long vowel.
    return regex.compile("[^\\P{L}" + "".join(f"\\p{{Script={code}}}" for code in ("Zyyy", *codes)) + "]")
