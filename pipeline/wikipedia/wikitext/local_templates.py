"""The words that a reader would say for the inline templates of Wikipedias in languages other than English.

A dump does not hold what a template displays, and expanding one would need the wiki's own Lua code. So the commonest
templates are known by name. Any other is recognised if its arguments are a date or a quantity. A template that cannot
be read aloud becomes `HOLE`, a placeholder that causes its sentence to be dropped.
"""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cache

from pipeline.language.current import language
from pipeline.language.units import is_unit
from pipeline.wikipedia.wikitext.markup import HOLE

_NUMBER = re.compile(r"[-−+]?\d[\d\s.,]*")
_BEFORE_CHRIST = {"fr": "avant Jésus-Christ", "de": "vor Christus", "es": "antes de Cristo"}
_POWERS = {"2": "²", "3": "³"}
_SUPERSCRIPT = re.compile(r"(?<=[\dIVX])<sup>(e|er|re|ère|ème|o|a)</sup>|(?<=m)<sup>([23])</sup>")


@dataclass(frozen=True)
class Call:
    """A use of a template."""

    name: str  # The template's name, in the case in which it was written.
    arguments: list[str]  # The positional arguments.
    named: Mapping[str, str]

    def argument(self, number: int) -> str:
        """Return a positional argument by its position, counted from 1, or "" if it was not given."""
        return self.arguments[number - 1] if number <= len(self.arguments) else ""


Renderer = Callable[[Call], str]


def _first(call: Call) -> str:
    """Render a template as its first argument."""
    return call.argument(1) or call.named.get("texte", "")


def _last(call: Call) -> str:
    """Render a template as its last argument."""
    return call.named.get("texte") or (call.arguments[-1] if call.arguments else HOLE)


def _silent(_call: Call) -> str:
    return ""


def _fixed(text: str) -> Renderer:
    """Return a renderer that writes a text, with the first argument in place of any {}."""
    return lambda call: text.format(call.argument(1)).strip()


def _its_name(call: Call) -> str:
    """Render a template that only typesets its own name, such as {{XIXe siècle}}, {{1er}} or {{Mme|Curie}}."""
    return " ".join([re.sub(r"(?<=e) s$", " siècle", call.name), *call.arguments[:1]]).strip()


def _number(text: str) -> str:
    """Return a number with the language's decimal sign, since templates also accept a point."""
    from babel.numbers import get_decimal_symbol

    return re.sub(r"^(-?\d+)\.(\d+)\b", rf"\1{get_decimal_symbol(language().locale)}\2", text)


def _quantity(call: Call) -> str:
    """Render {{unité|3,5 km}}, or {{unité|3.5|km|2}}, in which each unit is followed by its power."""
    if "e" in call.named or not call.arguments:  # The argument "e" is a power of ten, which is not read out.
        return HOLE
    amount_count = 2 if call.name.endswith("/2") else 1
    amounts = list(map(_number, call.arguments[:amount_count]))
    range_word = next((word for word in ("à", "et", "ou") if word in call.named), "à")
    amounts += map(_number, filter(None, [call.named.get(range_word)]))
    rest, unit = call.arguments[amount_count:] or [call.named.get("u") or call.named.get("ul", "")], ""
    for symbol, power in zip(rest[::2], [*rest[1::2], ""], strict=False):
        if power not in ("", "1", "-1", *_POWERS):
            return HOLE
        unit += f"{'/' if power == '-1' else ' '}{symbol}{_POWERS.get(power, '')}"
    return f"{f' {range_word} '.join(amounts)}{unit}".strip()


def _dimensions(call: Call) -> str:
    """Render {{dunité|3|4|m}}, which is three metres by four."""
    length = _quantity(Call(call.name, call.arguments[1:], call.named))
    return f"{_number(call.argument(1))} sur {length}"


def _converted(call: Call) -> str:
    """Render {{convert|10|km|mi}}. Only the first quantity is said."""
    return f"{_number(call.argument(1))} {call.argument(2)}" if is_unit(call.argument(2)) else HOLE


@cache
def _months(_code: str) -> dict[str, int]:
    """Return the number of each month by its name in the current language. `_code` is only the cache's key."""
    names = language().locale.months
    return {name.lower(): number for use in ("format", "stand-alone") for number, name in names[use]["wide"].items()}


def _date(call: Call) -> str:
    """Render a day, a month and a year, any of which may be empty, or a whole date in one argument."""
    from babel.dates import format_date

    day, month, year = map(call.argument, (1, 2, 3))
    if parts := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)", day):
        year, month, day = parts.groups()
    elif parts := re.fullmatch(r"(\d\d?)/(\d\d?)/(\d{3,4})", day):
        day, month, year = parts.groups()
    number = int(month) if re.fullmatch(r"\d\d?", month) else _months(language().code).get(month.lower(), 0)
    if not 1 <= number <= 12:
        # The date is written out, in one argument or two. A word after it only chooses the article to link to.
        return " ".join(filter(None, [day, *(part for part in (month, year) if part.isdigit())])) or HOLE
    text = f"{day.lstrip('0')} {language().locale.months['format']['wide'][number]} {year}"
    with suppress(ValueError, OverflowError):
        text = format_date(date(int(year), number, int(day)), "long", language().locale)
    if language().code == "fr":
        text = re.sub(r"^1 ", "1er ", text)
    if year.startswith("-"):
        era = _BEFORE_CHRIST.get(language().code)
        return f"{text.replace(year, year[1:]).strip()} {era}" if era else HOLE
    return text.strip()


def _french_century(call: Call) -> str:
    """Render {{s-|XIX}}, {{s2|XVI|e|XVII|e}}, {{sp-|XV|au|XX}} and the like. A dash before the name means BC."""
    name = call.name.lower()
    words = [word for word in call.arguments if word not in ("", "e", "er", "s")]
    numerals = ["Ier" if word == "I" else f"{word}e" if re.fullmatch(r"[IVX]+|\d+", word) else word for word in words]
    text = (" et " if "2" in name else " ").join(numerals)
    noun = "" if "mini" in name else " millénaire" if "mill" in name else " siècles" if "2" in name else " siècle"
    return f"{text}{noun}{' avant Jésus-Christ' * name.startswith('-')}" if text else HOLE


def _spanish_century(call: Call) -> str:
    """Render {{siglo|XIX}}, which shows only the numeral, or {{siglo|V|a|s}}, which shows "siglo V a. C."."""
    noun = "siglo " if {"s", "S"} & set(call.arguments[1:]) else ""
    era = {"a": " antes de Cristo", "d": " después de Cristo"}.get(call.argument(2), "")
    return f"{noun}{call.argument(1)}{era}"


def _missing_article(call: Call) -> str:
    """Render French {{Lien}}, a link to an article that exists only in another language."""
    text = call.named.get("texte") or call.named.get("fr") or call.argument(1) or call.named.get("trad", "")
    return re.sub(r" \(.*\)$", "", text) or HOLE


def _time_of_day(call: Call) -> str:
    return f"{call.argument(1)} heures {call.argument(2).lstrip('0')}".strip()


def _after_language_name(call: Call) -> str:
    """Render German templates such as {{enS|word}}, which shows "englisch word"."""
    name = language().locale.languages.get(call.name[:-1].lower(), "").lower()
    return f"{name} {call.argument(1)}".strip() if name else HOLE


# Each key is a regular expression for a template's names. Case is ignored, except inside (?-i:...).
_EVERYWHERE: dict[str, Renderer] = {
    "formatnum": lambda call: _number(call.argument(1)),
    "convert|cvt": _converted,
    r"lang-[a-z-]{2,8}": _first,
    "as of|circa|c\\.": lambda _: HOLE,  # Reading these with their English words would be wrong in another language.
}
_BY_LANGUAGE: dict[str, dict[str, Renderer]] = {
    "fr": {
        "date-?|date de (naissance|décès)-?|date sport": _date,
        "(unité|nombre|nb|num|tmp|température)(/2)?": _quantity,
        "-?(s|s2|sp|siècle|s mini|millénaire)-?": _french_century,
        r"(?-i:[IVXL]+|\d+)(e|er|re|ème)( s| siècle| millénaire| République)?": _its_name,
        r"(?-i:[IVXL]{2,}|[IVX])|e|er|re|ème|ère": _its_name,
        r"m\.|mm\.|mme|mlle|dr|pr|mgr|st|ste|etc\.": _its_name,
        "dunité": _dimensions,
        # The name of a ruler or the first day of a month, as in {{Louis XIV}} and {{1er mai|1945}}.
        r"(?-i:[A-ZÉ][a-zéèëï-]+(-[A-Z][a-z]+)? (Ier|Ire|[IVX]{2,}|[VX]))": lambda call: call.name,
        "1er (janvier|février|mars|avril|mai|juin|juillet|août|septembre|octobre|novembre|décembre)": _its_name,
        "citation|guillemets": _fixed("« {} »"),
        "n°|no|numéro": _fixed("numéro {}"),
        r"(an )?av\.? j\.?-?c\.?": _fixed("{} avant Jésus-Christ"),
        r"apr?\.? j\.?-?c\.?": _fixed("{} après Jésus-Christ"),
        "euro": _fixed("{} euros"),
        "dollar": _fixed("{} dollars"),
        "grec ancien|grec moderne": lambda call: call.argument(2) or call.argument(1),
        "incise": _fixed("— {} —"),
        "heure|heures": _time_of_day,
        "lien": _missing_article,
        "langue|citation étrangère": _last,
        "anglais|latin|abréviation( discrète)?|abrd?|petites capitales|pc|exp": _first,
        "noble-?|souverain[23]?-?|monarque": _first,
        "refnec|refsou|référence (nécessaire|souhaitée|à confirmer|insuffisante)|pas clair|quand|qui|lesquels": _first,
        ",|ancre|ndla?": _silent,
    },
    "de": {
        r"(?-i:[A-Za-z][a-z]{1,2}S)": _after_language_name,
        "formatdate|datum": _date,
        "formatzahl": lambda call: _number(call.argument(1)),
        "höhe": lambda call: f"{_number(call.argument(1))} m",
        "kapitälchen|polytonisch|person": _first,
        '"': lambda call: f"„{call.named.get('Text') or call.argument(1)}“",
        "nnbsp": lambda _: " ",
        "anker|fn|0": _silent,
    },
    "es": {
        "fecha": _date,
        "unidad": _quantity,
        "siglo": _spanish_century,
        "ac": _fixed("{} antes de Cristo"),
        "dc": _fixed("{} después de Cristo"),
        "versalitas?": _first,
        "esd": lambda call: call.argument(1) or " ",
        "cita requerida|cr|añadir referencias": _first,
    },
    "it": {"m": _quantity, "data": _date, "senza fonte|cn|citazione necessaria|ta|maiuscoletto": _first},
    "pt": {"fmtn": _quantity, "dtlink": _date, "séc": _fixed("século {}"), "carece de fontes": _silent},
    "ru": {"num|число": _quantity, "s|нет аи 2": _first, "-": lambda _: " — ", "нет аи|переход": _silent},
    "pl": {"fakt|odn|u": _silent},
}


def renderer_of(name: str) -> Renderer | None:
    """Return the function that renders a named template in the current language, or None if the name is unknown."""
    for names, renderer in _renderers(language().code):
        if names.fullmatch(name):
            return renderer
    return None


@cache
def _renderers(code: str) -> list[tuple[re.Pattern[str], Renderer]]:
    table = _BY_LANGUAGE.get(code, {}) | _EVERYWHERE
    return [(re.compile(names, re.IGNORECASE), renderer) for names, renderer in table.items()]


def render_by_arguments(call: Call) -> str | None:
    """Return the text of a template of unknown name, if its arguments are plainly a date or a quantity."""
    first, second, third = map(call.argument, (1, 2, 3))
    if call.named or not _NUMBER.fullmatch(first):
        return None
    if second.lower() in _months(language().code) and third.isdigit():
        return _date(call)
    return _converted(call) if is_unit(second) else None


def with_plain_superscripts(wikitext: str) -> str:
    """Replace the <sup> tags of ordinals and units by plain text, as in "XIXe" and "m²".

    Otherwise the tags would be taken for a formula, and their sentence would be dropped.
    """
    return _SUPERSCRIPT.sub(lambda match: match[1] or _POWERS[match[2]], wikitext)
