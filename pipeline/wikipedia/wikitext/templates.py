"""The words that a reader would say for an inline template, such as {{convert|10|km|mi}}."""

import re

import mwparserfromhell

from pipeline.language.accents import fold
from pipeline.language.codes import ENGLISH
from pipeline.language.current import language
from pipeline.wikipedia.wikitext import local_templates
from pipeline.wikipedia.wikitext.markup import HOLE

# Marks an unknown template. In mid-sentence it may have held words, and elsewhere it is taken for a footnote.
UNKNOWN = "\ue000"
# These enclose a pronunciation, written "template|part|part", until the words before it are known.
SOUND_START, SOUND_END = "\ue001", "\ue002"

_MAX_CHARACTERS = 1000
_NAME = re.compile(r"\{\{\s*([^|{}]*)")
_FUNCTION = re.compile(r"^\{\{\s*(formatnum):", re.IGNORECASE)
_NAMESPACE = re.compile(r"^\{\{\s*(?:template|vorlage|modèle|plantilla)\s*:", re.IGNORECASE)
_STARTS_WITH_NUMBER = re.compile(r"[^|]*\|\s*[-−]?\d")
# Footnotes and editors' remarks, which are not read aloud.
_SILENT = re.compile(
    r"(cn|fact|citation needed|sfn\w*|efn.*|refn|rp|r|ref.*|note.*|#tag:ref|harv\w*|clarify|when|who|by whom"
    r"|which|dubious|anchor|vague|page needed|dead link|verify.*|failed verification|update.*|or)"
)
_FIRST_ARGUMENT = frozenset(
    "nowrap nobr small big em strong sc smallcaps abbr vanchor linktext ill nihongo w keypress".split()
)
_LAST_ARGUMENT = frozenset(["lang", "transl", "tlit", "translit", "transliteration"])
_FIXED_TEXT = {
    "'": "'",
    "'s": "'s",
    **dict.fromkeys(["nbsp", "thinsp", "space"], " "),
    **dict.fromkeys(["ndash", "en dash", "endash"], "–"),
    **dict.fromkeys(["mdash", "em dash", "emdash", "--"], "—"),
    **dict.fromkeys(["snd", "snds", "spnd", "spaced ndash", "spaced en dash"], " – "),
}
_SOUND = re.compile(f"{SOUND_START}[^{SOUND_START}{SOUND_END}]*{SOUND_END}")
_PRONUNCIATION_TEMPLATES = frozenset(["ipac-en", "respell"])
_SPECIAL_CASES = frozenset(["convert", "cvt", "as of", "circa", "c.", "langx", "sic"])
_UNITS = {"m": "meters", "in": "inches", "C": "°C", "F": "°F", "sqmi": "square miles", "acre": "acres"}
_SINGULAR = dict(
    pair.split("=")
    for pair in "m=meter,in=inch,sqmi=square mile,acre=acre,km=kilometer,mi=mile,ft=foot,cm=centimeter,mm=millimeter,"
    "kg=kilogram,lb=pound".split(",")
)
_PLAIN_UNITS = frozenset("km mi ft cm mm kg lb km2 mph km/h".split())


def render_template(source: str) -> str:
    """Return the words for a template's source, `UNKNOWN` for an unknown template, or `HOLE` for an unreadable one."""
    match = _NAME.match(source)
    written_name = match[1].strip().replace("_", " ") if match else ""
    is_english = language() == ENGLISH
    if not is_english:
        source = _FUNCTION.sub(r"{{\1|", _NAMESPACE.sub("{{", source))
        written_name = source[2:-2].partition("|")[0].strip().replace("_", " ")
        if renderer := local_templates.renderer_of(written_name):
            return renderer(call) if (call := _parsed(source)) else HOLE
    name = written_name.lower()
    if name in _FIXED_TEXT:
        return _FIXED_TEXT[name]
    if _SILENT.fullmatch(name):
        # A footnote may hold a pronunciation. It is kept in parentheses, since a later step removes such an aside and
        # keeps the rest of the sentence.
        return f" ({' '.join(sounds)})" if (sounds := _SOUND.findall(source)) else ""
    if not any(name in names for names in (_FIRST_ARGUMENT, _LAST_ARGUMENT, _PRONUNCIATION_TEMPLATES, _SPECIAL_CASES)):
        call = _parsed(source) if not is_english and _STARTS_WITH_NUMBER.match(source) else None
        return (call and local_templates.render_by_arguments(call)) or UNKNOWN
    call = _parsed(source)
    arguments = call.arguments if call else []
    if name == "sic":
        return "".join(argument for argument in arguments if argument != "?")
    if name in ("circa", "c."):
        return " ".join(["circa", *arguments[:1]])
    if not arguments:
        return HOLE
    if name in _PRONUNCIATION_TEMPLATES:
        return f"{SOUND_START}{'|'.join([name, *arguments])}{SOUND_END}"
    if name == "as of":
        return f"{'as' if 'lc=' in source else 'As'} of {arguments[0]}"
    if name in ("convert", "cvt"):
        return _quantity(arguments, bool(re.search(r"\|\s*adj\s*=\s*(on|mid)", source)))
    if name == "langx":  # The arguments are a language, a text, and perhaps that text in Latin letters.
        return next((text for text in arguments[1:3] if fold(text).isascii()), HOLE)
    return arguments[-1 if name in _LAST_ARGUMENT else 0]


def _parsed(source: str) -> local_templates.Call | None:
    """Return a template's name and arguments, or None if it is too long or too complex to be a few words."""
    is_simple = len(source) <= _MAX_CHARACTERS and source.count("<") <= 8
    templates = mwparserfromhell.parse(source, skip_style_tags=True).filter_templates(False) if is_simple else []
    if not templates:
        return None
    parameters = [(str(parameter.name).strip(), str(parameter.value).strip()) for parameter in templates[0].params]
    arguments = [value for name, value in parameters if name.isdigit()]
    named = {name: value for name, value in parameters if not name.isdigit()}
    return local_templates.Call(str(templates[0].name).strip().replace("_", " "), arguments, named)


def _quantity(arguments: list[str], is_adjective: bool) -> str:
    """Render the first quantity or range of an English {{convert}}. As an adjective, its unit is singular."""
    amount, *rest = arguments
    if len(rest) >= 3 and rest[0] in ("to", "-", "–", "and", "or"):
        amount, rest = f"{amount} {rest[0] if rest[0].isalpha() else 'to'} {rest[1]}", rest[2:]
    if rest and (rest[0] in _UNITS or rest[0] in _PLAIN_UNITS):
        unit = _UNITS.get(rest[0], rest[0])
        return f"{amount} {_SINGULAR.get(rest[0], unit) if amount == '1' or is_adjective else unit}"
    return HOLE
