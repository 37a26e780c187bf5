"""Spelling out Greek letters that are used as symbols: "β-tubulin" is said as "beta-tubulin"."""

import re
import unicodedata

_NAMES = dict(
    zip(
        "αβγδεζηθικλμνξοπρστυφχψω",
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon "
        "phi chi psi omega".split(),
        strict=True,
    )
)
# A run of Greek letters, including their mathematical forms and the signs for micro, ohm, increment, sum and product.
_GREEK_RUN = re.compile(
    "[\u0386\u0388-\u03f5\u1f00-\u1fbc\u1fc2-\u1ffcµ\u2126∆∑∏\U0001d6a8-\U0001d7c9]+[\u0300-\u036f]*"
)
_SIGNS = str.maketrans("∆∑∏", "ΔΣΠ")
_MAX_SYMBOL_LETTERS = 3  # A longer run than "αβγ" is a Greek word.
# Greek words that are as short as a symbol, and have no accent.
_SHORT_WORDS = frozenset("και το τα του την των τον να με σε δεν θα για στο στη οι μια που αν μου σου απο εν".split())
_UNITS = {"m": "meter", "g": "gram", "l": "liter", "L": "liter", "s": "second", "F": "farad", "V": "volt", "A": "amp"}
_MICRO = re.compile(rf"(?<![\d.,])(\d[\d.,]*) ?[µμ]([{''.join(_UNITS)}M])(?![A-Za-z])")
_OHMS = re.compile("(?<![\\d.,])(\\d[\\d.,]*) ?([kM]?)[Ω\u2126]")
_PREFIXES = {"": "", "k": "kilo ", "M": "mega "}


def spell_greek(text: str) -> str:
    """Replace Greek symbols by their English names, and spell out µ and Ω in units. Greek words stay as they are."""
    if not _GREEK_RUN.search(text):
        return text
    text = _MICRO.sub(
        lambda match: _measure(match[1], f"micro{_UNITS[match[2]]}") if match[2] != "M" else f"{match[1]} micromolar",
        text,
    )
    text = _OHMS.sub(lambda match: _measure(match[1], f"{_PREFIXES[match[2]]}ohm"), text)
    runs = list(_GREEK_RUN.finditer(text))
    names = [_names(run[0]) for run in runs]
    pieces, position = [], 0
    for number, run in enumerate(runs):
        # Greek has words of one letter, so a letter next to a Greek word is taken for a word and not for a symbol.
        follows_word = number > 0 and not names[number - 1] and text[runs[number - 1].end() : run.start()] == " "
        precedes_word = (
            number + 1 < len(runs) and not names[number + 1] and text[run.end() : runs[number + 1].start()] == " "
        )
        if names[number] and not follows_word and not precedes_word:
            before = " " if text[run.start() - 1 : run.start()].isalnum() else ""
            after = " " if text[run.end() : run.end() + 1].isalnum() else ""
            pieces += [text[position : run.start()], before, names[number], after]
            position = run.end()
    return "".join([*pieces, text[position:]])


def _measure(number: str, unit: str) -> str:
    return f"{number} {unit}{'' if number == '1' else 's'}"


def _names(run: str) -> str:
    """Return the names of a run of Greek letters, or "" if the run is a Greek word."""
    letters = unicodedata.normalize("NFKC", run.translate(_SIGNS)).lower()
    if len(letters) == 2 and unicodedata.combining(letters[1]):  # A hat or a bar.
        letters = letters[0]
    if run.isupper():
        letters = letters.replace("ς", "σ")
    if len(letters) > _MAX_SYMBOL_LETTERS or letters in _SHORT_WORDS or not _NAMES.keys() >= set(letters):
        return ""
    return " ".join(_NAMES[letter] for letter in letters)
