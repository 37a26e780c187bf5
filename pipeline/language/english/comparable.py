"""Reducing each spoken number to one form, so that "123" and "a hundred and twenty-three" score as the same words."""

import re

from pipeline.language.english.normalise import normalise

_UNITS = "one two three four five six seven eight nine".split()
_TEENS = "eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen".split()
_UNIT, _TEEN = "|".join(_UNITS), "|".join(_TEENS)
_TWO_DIGITS = f"ten|{_TEEN}|twenty|thirty|forty|fifty|sixty|seventy|eighty|ninety"
_ORDINAL = rf"first|second|third|fifth|eighth|ninth|twelfth|(?:{_UNIT}|ten|{_TEEN})th|[a-z]+tieth"
_SCALE = "hundred|thousand|million|billion|trillion"
_EQUIVALENTS = [
    (r"per cent", "percent"),
    (rf"a ({_SCALE})", r"one \1"),
    (rf"({_SCALE}) and(?= (?:{_UNIT}|{_TWO_DIGITS}|{_ORDINAL})\b)", r"\1"),
    # A year and a quantity with the same digits get the same words.
    *((f"one thousand {unit} hundred", f"{teen} hundred") for unit, teen in zip(_UNITS, _TEENS, strict=True)),
    (rf"({_TEEN}) hundred ({_TWO_DIGITS})", r"\1 \2"),
    (rf"({_TEEN}) hundred ({_UNIT})", r"\1 oh \2"),
    (rf"one thousand ({_TWO_DIGITS})", r"ten \1"),
    (rf"two thousand ({_TWO_DIGITS})", r"twenty \1"),
    (rf"twenty oh ({_UNIT})", r"two thousand \1"),
]
_PATTERNS = [(re.compile(rf"\b{pattern}\b"), replacement) for pattern, replacement in _EQUIVALENTS]
_ROMAN_NUMERAL = re.compile(r"[ivx]{2,}(?:'s)?")
# A place where British speakers say "and", as in "two hundred and five".
_BEFORE_AND = re.compile(r"\b(hundred|thousand)(?= (?!thousand|million|\w+ hundred)(?:\w+ty|\w+teen|[a-z]{3,6})\b)")


def comparable_words(text: str) -> list[str]:
    """Return the normalised words with one form for each number.

    This is for scoring only. A language model keeps the different forms, since speakers use them all.
    """
    spoken = " ".join(normalise(" ".join(text.split())))
    for pattern, replacement in _PATTERNS:
        spoken = pattern.sub(replacement, spoken)
    return spoken.split()


def other_readings(query: str) -> list[list[str]]:
    """Return other word sequences that a search query may mean.

    The first is the query read with capitals, so that "henry viii" becomes "henry the eighth". The other two say the
    query's numbers in other ways.
    """
    capitalised = " ".join(
        word.upper() if _ROMAN_NUMERAL.fullmatch(word) else word.capitalize() for word in query.split()
    )
    words = normalise(query)
    with_and = _BEFORE_AND.sub(r"\1 and", " ".join(words)).split() if re.search(r"\d", query) else words
    return [normalise(capitalised), with_and, comparable_words(query)]
