"""Finding a language from what people and programs call it: a code, a tag or a name."""

import re
from functools import cache

from pipeline.errors import InputError
from pipeline.language.english.english import English
from pipeline.language.language import Language, UnspacedLanguage

AUTO = "auto"
ENGLISH = English("en")
UNDETERMINED = Language("und")  # Used to check a file before its language is known. It accepts words in every script.
_UNSPACED_SCRIPTS = ("Hans", "Hant", "Jpan", "Thai", "Laoo", "Mymr", "Khmr", "Tibt")
_WIKIPEDIA_CODES = {"nb": "no", "fil": "tl"}
_WHISPER_CODES = {"jv": "jw"}
# Languages that Whisper often takes for each other, since they are close or are spoken side by side.
_CONFUSED_LANGUAGES = (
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
    """Return the code for a language's name, or None if it names no language.

    For example, de, DE, de-AT, deu, ger, German and Deutsch all give "de".
    """
    name = " ".join(name.casefold().split())
    if name in (ENGLISH.code, ""):
        return name or None
    import langcodes

    tag_match = _TAG.fullmatch(name)
    is_tag = tag_match and langcodes.tag_is_valid(tag_match[1]) and name not in _codes_by_name()
    tag = tag_match[1] if tag_match and is_tag else _codes_by_name().get(name) or _code_by_own_name(name)
    code = tag and langcodes.Language.get(tag).prefer_macrolanguage().language
    code = _WIKIPEDIA_CODES.get(code or "", code)
    # ISO 639 has so many codes that most typing errors are valid codes. So a code is accepted only if Unicode's CLDR
    # has a name for its language.
    return code if code in _codes_by_name().values() and code not in ("mul", "mis", "zxx") else None


@cache
def _codes_by_name() -> dict[str, str]:
    """Return the code of each language by its English name, in lower case."""
    from babel import Locale

    return {name.casefold(): code for code, name in Locale("en").languages.items() if "_" not in code}


def _code_by_own_name(name: str) -> str | None:
    """Return the code of a language from its name in that language, such as "deutsch"."""
    codes = (code for code in _codes_by_name().values() if len(code) == 2)
    return next((code for code in codes if Language(code).native_name.casefold() == name), None)


def checked_code(name: str) -> str:
    """Return a language's code, or "auto". Raise `InputError` for an unknown name."""
    if code := AUTO if name.strip().lower() == AUTO else code_of(name):
        return code
    raise InputError(f"There is no language {name[:40]!r}. Give a code such as de, es or fr, or {AUTO}.")


def checked_tag(name: str) -> str:
    """Return the language's code with any script and region that were given, as in "zh-Hant-TW" for zh_hant_tw."""
    code, typed = checked_code(name), name.strip().casefold()
    if not _TAG.fullmatch(typed) or typed in _codes_by_name():
        return code
    subtags = re.split("[-_]", typed)[1:]
    cased = (part.upper() if len(part) == 2 else part.title() if len(part) == 4 else part for part in subtags)
    return "-".join([code, *cased])


@cache
def language_of(code: str) -> Language:
    """Return the `Language` for a code that `checked_code` gave."""
    if code == ENGLISH.code:
        return ENGLISH
    return UnspacedLanguage(code) if Language(code).script in _UNSPACED_SCRIPTS else Language(code)


def sound_alike(code: str, other_code: str) -> bool:
    """Tell whether two codes name the same language, or two that Whisper cannot be trusted to tell apart."""
    return code == other_code or any({code, other_code} <= set(group.split()) for group in _CONFUSED_LANGUAGES)


def whisper_code(language: Language) -> str:
    """Return the code that Whisper uses for a language."""
    return _WHISPER_CODES.get(language.code, language.code)
