"""The way of writing that a language tag's region or script asks for, as in zh-TW, de-CH or sr-Latn.

Whisper can be told a language but not a region or a script, and it mixes the ways of writing that language. Its text is
converted where a rule can do so. If a part of the tag cannot be followed, the user is told.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from pipeline.language.scripts import is_script

Respell = Callable[[str], str]

_WITHOUT_SHARP_S = ("CH", "LI")
# Whisper mixes the regional spellings of these languages. In any other, it writes that of the main region.
_SPELLED_BY_REGION = ("en", "pt")
_WITH_SHARP_S = ("DE", "AT", "BE", "LU", "IT")
# These OpenCC tables convert only characters. The tables that also swap regional words would change what was said.
_TRADITIONAL_FORMS = {"TW": "s2tw", "HK": "s2hk", "MO": "s2hk"}


@dataclass(frozen=True)
class Orthography:
    """What a language tag asks for, and which parts of it cannot be followed."""

    tag: str  # As `codes.checked_tag` gives it.
    rule: str = ""  # The conversion to apply: "ss", "sr-Latn", the name of an OpenCC table, or "" for none.
    script: str = ""  # ISO 15924, if the tag names one.
    ignored: str = ""  # The subtags that have no effect, joined by hyphens.

    @property
    def decoded_script(self) -> str:
        """The script that Whisper must write, or "" if any of the language's scripts will do."""
        return "" if self.rule else self.script

    def respell(self, text: str) -> str:
        return _respeller(self.rule)(text) if self.rule else text


def orthography_of(tag: str) -> Orthography:
    """Return what a tag from `codes.checked_tag` asks for."""
    code, *subtags = tag.split("-")
    script = next((subtag for subtag in subtags if len(subtag) == 4 and is_script(subtag)), "")
    region = next((subtag for subtag in subtags if len(subtag) == 2), "")
    rule, followed = "", {script}  # A script is always followed: by a rule, or else by restricting Whisper's tokens.
    if code in ("zh", "yue") and (script or region):
        import langcodes

        chinese_script = script or langcodes.Language.make(code, territory=region).maximize().script
        rule = {"Hans": "t2s", "Hant": _TRADITIONAL_FORMS.get(region, "s2tw")}.get(chinese_script or "", "")
        followed.add(region)
    elif code == "de" and region in (*_WITHOUT_SHARP_S, *_WITH_SHARP_S):
        rule = "ss" if region in _WITHOUT_SHARP_S else ""
        followed.add(region)
    elif code == "sr" and script == "Latn":
        rule = "sr-Latn"
    if region and code not in _SPELLED_BY_REGION and region == _home_region(code):
        followed.add(region)
    return Orthography(tag, rule, script, "-".join(subtag for subtag in subtags if subtag not in followed))


def _home_region(code: str) -> str | None:
    """Return the region where a language is mainly spoken, such as "FR" for French."""
    import langcodes

    return langcodes.Language.get(code).maximize().territory


@cache
def _respeller(rule: str) -> Respell:
    """Return the function that applies an `Orthography.rule`."""
    if rule == "ss":
        return lambda text: text.replace("ß", "ss").replace("ẞ", "SS")
    if rule == "sr-Latn":
        from wordfreq.transliterate import SR_LATN_TABLE

        return lambda text: text.translate(SR_LATN_TABLE)
    import opencc

    simplified: Respell = opencc.OpenCC("t2s").convert
    if rule == "t2s":
        return simplified
    traditional: Respell = opencc.OpenCC(rule).convert

    def respell(text: str) -> str:
        # Some simplified characters stand for several traditional ones, so text that is already traditional is left
        # alone. The encoding Big5 helps to recognise such text, since it has no simplified characters. Mixed text is
        # simplified first, because the phrases in OpenCC's tables are in simplified characters.
        outside_big5 = "".join(char for char in text if not char.encode("cp950", "ignore"))
        is_traditional = simplified(text) != text and traditional(outside_big5) == outside_big5
        return text if is_traditional else traditional(simplified(text))

    return respell
