"""One way to say each number, so that "123" and "a hundred and twenty-three" score as the same words."""

import re

from pipeline.language.english.normalise import normalise

_UNITS = "one two three four five six seven eight nine".split()
_TEENS = "eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen".split()
_UNIT, _TEEN = "|".join(_UNITS), "|".join(_TEENS)
_TWO_DIGITS = f"ten|{_TEEN}|twenty|thirty|forty|fifty|sixty|seventy|eighty|ninety"
_ORDINAL = rf"first|second|third|fifth|eighth|ninth|twelfth|(?:{_UNIT}|ten|{_TEEN})th|[a-z]+tieth"
_SCALE = "hundred|thousand|million|billion|trillion"
_SAME = [
    (r"per cent", "percent"),
    (rf"a ({_SCALE})", r"one \1"),
    (rf"({_SCALE}) and(?= (?:{_UNIT}|{_TWO_DIGITS}|{_ORDINAL})\b)", r"\1"),
    # Years, and quantities of the same digits.
    *((f"one thousand {unit} hundred", f"{teen} hundred") for unit, teen in zip(_UNITS, _TEENS, strict=True)),
    (rf"({_TEEN}) hundred ({_TWO_DIGITS})", r"\1 \2"),
    (rf"({_TEEN}) hundred ({_UNIT})", r"\1 oh \2"),
    (rf"one thousand ({_TWO_DIGITS})", r"ten \1"),
    (rf"two thousand ({_TWO_DIGITS})", r"twenty \1"),
    (rf"twenty oh ({_UNIT})", r"two thousand \1"),
]
_PATTERNS = [(re.compile(rf"\b{pattern}\b"), replacement) for pattern, replacement in _SAME]
_NUMERAL = re.compile(r"[ivx]{2,}(?:'s)?")
_BEFORE_AND = re.compile(r"\b(hundred|thousand)(?= (?!thousand|million|\w+ hundred)(?:\w+ty|\w+teen|[a-z]{3,6})\b)")


def comparable_words(text: str) -> list[str]:
    """The normaliser's words, for scoring. A language model keeps the variety, since speakers have it."""
    spoken = " ".join(normalise(" ".join(text.split())))
    for pattern, replacement in _PATTERNS:
        spoken = pattern.sub(replacement, spoken)
    return spoken.split()


def other_readings(query: str) -> list[list[str]]:
    """With the capitals that a query leaves out, as in "henry viii", and with the other ways to say its numbers."""
    capitalised = " ".join(word.upper() if _NUMERAL.fullmatch(word) else word.capitalize() for word in query.split())
    whole = normalise(query)
    with_and = _BEFORE_AND.sub(r"\1 and", " ".join(whole)).split() if re.search(r"\d", query) else whole
    return [normalise(capitalised), with_and, comparable_words(query)]
