"""What a reader would say for an inline template."""

import re

import mwparserfromhell

from pipeline.text.markup import HOLE

# An unknown template is a hole in mid-sentence, and a harmless note anywhere else.
UNKNOWN = "\ue000"
# These enclose a pronunciation, as "kind|part|part", until the words around it are known.
SOUND_START, SOUND_END = "\ue001", "\ue002"

_MAX_CHARACTERS = 1000
_NAME = re.compile(r"\{\{\s*([^|{}]*)")
_SILENT = re.compile(
    r"(cn|fact|citation needed|sfn\w*|efn.*|refn|rp|r|ref.*|note.*|#tag:ref|harv\w*|clarify|when|who|by whom"
    r"|which|dubious|anchor|vague|page needed|dead link|verify.*|failed verification|update.*|or|sic)"
)
_FIRST_ARGUMENT = frozenset(
    "nowrap nobr small big em strong sc smallcaps abbr vanchor linktext ill nihongo w keypress".split()
)
_LAST_ARGUMENT = frozenset(["lang", "transl", "transliteration"])
_FIXED = {"'": "'", "'s": "'s", "nbsp": " ", "ndash": "–", "mdash": "—", "snd": " – ", "spaced ndash": " – "}
_SOUNDS = frozenset(["ipac-en", "respell"])
_OTHER = frozenset(["convert", "cvt", "as of", "circa", "c."])
_UNITS = {"m": "meters", "in": "inches", "C": "°C", "F": "°F", "sqmi": "square miles", "acre": "acres"}
_PLAIN_UNITS = frozenset("km mi ft cm mm kg lb km2 mph km/h".split())


def render_template(source: str) -> str:
    match = _NAME.match(source)
    name = match[1].strip().lower().replace("_", " ") if match else ""
    if name in _FIXED:
        return _FIXED[name]
    if not any(name in names for names in (_FIRST_ARGUMENT, _LAST_ARGUMENT, _SOUNDS, _OTHER)):
        return "" if _SILENT.fullmatch(name) else UNKNOWN
    simple = len(source) <= _MAX_CHARACTERS and source.count("<") <= 8
    templates = mwparserfromhell.parse(source, skip_style_tags=True).filter_templates(False) if simple else []
    arguments = [str(p.value).strip() for p in templates[0].params if not p.showkey] if templates else []
    if name in ("circa", "c."):
        return " ".join(["circa", *arguments[:1]])
    if not arguments:
        return HOLE
    if name in _SOUNDS:
        return f"{SOUND_START}{'|'.join([name, *arguments])}{SOUND_END}"
    if name == "as of":
        return f"{'as' if 'lc=' in source else 'As'} of {arguments[0]}"
    if name in ("convert", "cvt"):
        return _quantity(arguments)
    return arguments[-1 if name in _LAST_ARGUMENT else 0]


def _quantity(arguments: list[str]) -> str:
    amount, *rest = arguments
    if len(rest) >= 3 and rest[0] in ("to", "-", "–", "and", "or"):
        amount, rest = f"{amount} {rest[0] if rest[0].isalpha() else 'to'} {rest[1]}", rest[2:]
    if rest and (rest[0] in _UNITS or rest[0] in _PLAIN_UNITS):
        return f"{amount} {_UNITS.get(rest[0], rest[0])}"
    return HOLE
