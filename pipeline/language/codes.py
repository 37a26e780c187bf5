"""From what people and programs call a language to the language itself."""

import re
from functools import cache

from pipeline.errors import InputError
from pipeline.language.english.english import English
from pipeline.language.language import Language, UnspacedLanguage

AUTO = "auto"
ENGLISH = English("en")
UNDETERMINED = Language("und")  # For checking a file before its language is known. It takes every script.
_UNSPACED_SCRIPTS = ("Hans", "Hant", "Jpan", "Thai", "Laoo", "Mymr", "Khmr", "Tibt")
_AS_WIKIPEDIA = {"nb": "no", "fil": "tl"}
_AS_WHISPER = {"jv": "jw"}
# Languages that Whisper often takes for each other, since they are close or are spoken side by side.
_NEIGHBOURS = (
    "hi ur pa mr ne sa sd gu",
    "bs hr sr sl mk bg",
    "no nn da sv",
    "id ms jv su",
    "zh yue",
    "cs sk",
    "es gl",
    "pt gl",
    "ca oc",
    "nl af",
    "de lb yi",
    "ru be",
    "fa tg",
    "tr az tk",
    "bn as",
    "th lo",
)
_TAG = re.compile(r"([a-z]{2,3})(?:[-_][a-z\d]{1,8}){0,3}")


def code_of(name: str) -> str | None:
    """ "de" for de, DE, de-AT, deu, ger, German or Deutsch. None if it names no language."""
    name = " ".join(name.casefold().split())
    if name in (ENGLISH.code, ""):
        return name or None
    import langcodes

    match = _TAG.fullmatch(name)
    is_tag = match and langcodes.tag_is_valid(match[1]) and name not in _codes_by_name()
    tag = match[1] if match and is_tag else _codes_by_name().get(name) or _code_by_own_name(name)
    code = tag and langcodes.Language.get(tag).prefer_macrolanguage().language
    code = _AS_WIKIPEDIA.get(code or "", code)
    # ISO 639 has thousands of codes, so most slips of the hand are among them.
    return code if code in _codes_by_name().values() and code not in ("mul", "mis", "zxx") else None


@cache
def _codes_by_name() -> dict[str, str]:
    """By their English names."""
    from babel import Locale

    return {name.casefold(): code for code, name in Locale("en").languages.items() if "_" not in code}


def _code_by_own_name(name: str) -> str | None:
    codes = (code for code in _codes_by_name().values() if len(code) == 2)
    return next((code for code in codes if Language(code).own_name.casefold() == name), None)


def checked_code(name: str) -> str:
    """A language's code, or "auto"."""
    if code := AUTO if name.strip().lower() == AUTO else code_of(name):
        return code
    raise InputError(f"There is no language {name[:40]!r}. Give a code such as de, es or fr, or {AUTO}.")


def checked_tag(name: str) -> str:
    """Return `checked_code` with the script and the region that were given, as in "zh-Hant-TW" for zh_hant_tw."""
    code, given = checked_code(name), name.strip().casefold()
    if not _TAG.fullmatch(given) or given in _codes_by_name():
        return code
    subtags = re.split("[-_]", given)[1:]
    cased = (part.upper() if len(part) == 2 else part.title() if len(part) == 4 else part for part in subtags)
    return "-".join([code, *cased])


@cache
def language_of(code: str) -> Language:
    if code == ENGLISH.code:
        return ENGLISH
    return UnspacedLanguage(code) if Language(code).script in _UNSPACED_SCRIPTS else Language(code)


def sound_alike(one: str, other: str) -> bool:
    """Tell whether two codes name the same language, or two that Whisper cannot be trusted to tell apart."""
    return one == other or any({one, other} <= set(group.split()) for group in _NEIGHBOURS)


def whisper_code(language: Language) -> str:
    return _AS_WHISPER.get(language.code, language.code)
