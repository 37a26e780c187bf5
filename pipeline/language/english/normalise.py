"""Text normalisation for English: turning written text into the lower-case words that a speaker would say."""

import re

from pipeline.language.accents import fold
from pipeline.language.english.numbers import cardinal, ordinal, spell_numbers
from pipeline.language.greek import spell_greek

_DIGIT = re.compile(r"\d")
_WORD = re.compile(r"[a-z]+(?:'[a-z]+)*")

# These are expanded with or without a full stop, since recognisers also write "mr".
ABBREVIATIONS = {
    "mr": "mister",
    "mrs": "missus",
    "dr": "doctor",
    "st": "saint",
    "mt": "mount",
    "jr": "junior",
    "sr": "senior",
    "vs": "versus",
    "etc": "et cetera",
    "ok": "okay",
    "approx": "approximately",
    "capt": "captain",
    "lt": "lieutenant",
    "sgt": "sergeant",
    "dept": "department",
}
_TITLES = {"Prof": "professor", "Gen": "general", "Col": "colonel", "Rev": "reverend", "Gov": "governor"}
_BEFORE_NUMBER = {"no": "number", "vol": "volume", "fig": "figure", "p": "page", "pp": "pages", "ca": "circa"}
_TITLE = re.compile(rf"\b({'|'.join(_TITLES)})\.(?= [A-Z])")
_NUMBER_LABEL = re.compile(r"(?<![.\w])(No|[Vv]ol|[Ff]ig|pp?|ca)\.\s?(?=\d)")
_STREET = re.compile(r"\b([A-Z][a-z]+|\d+(?:st|nd|rd|th)) St\b(?!\.? [A-Z])")

_ROMAN = re.compile(r"\b([A-Z][a-z]+) ((?=[IVX])X{0,3}(?:IX|IV|V?I{0,3}))\b(?<=[IVX])('s\b)?(?!['\w])")
# After these words a Roman numeral is a cardinal number, as in "World War II".
_COUNTED = frozenset(
    "War Part Book Chapter Volume Act Scene Type Class Phase Stage Section Article Title Appendix Canto "
    "Mark Division Vatican Bowl Table Figure Level Series Factor Complex Photosystem Population".split()
)
# A lone I, V or X is usually the pronoun or an initial. After these names it is a ruler's number, as in "Henry V".
_RULERS = frozenset(
    "Abbas Alexander Alexios Alfonso Basil Benedict Catherine Charles Clement Constantine Darius Edward "
    "Elizabeth Ferdinand Francis Frederick George Gregory Henry Innocent Isabella Ivan James Justin Justinian "
    "Leo Leopold Louis Maximilian Mehmed Napoleon Nicholas Otto Philip Pius Ptolemy Richard Theodosius Urban "
    "Wilhelm William Xerxes".split()
)
_AFTER_PRONOUN = re.compile(r" (?:am|think|mean|have|will|do|know|guess|believe|said|want|can|would)\b")


def _spell_roman(match: re.Match[str]) -> str:
    """Spell out the Roman numeral after a capitalised word, unless it is more likely a pronoun or an initial."""
    name, numeral, possessive = match[1], match[2], match[3] or ""
    values = [{"I": 1, "V": 5, "X": 10}[letter] for letter in numeral]
    value = sum(
        -letter_value if letter_value < next_value else letter_value
        for letter_value, next_value in zip(values, [*values[1:], 0], strict=True)
    )
    if numeral == "I" and _AFTER_PRONOUN.match(match.string, match.end()):
        return match[0]
    if name in _COUNTED:
        return f"{name} {cardinal(value)}{possessive}"
    if len(numeral) > 1 or name in _RULERS:
        return f"{name} the {ordinal(value)}{possessive}"
    return match[0]


def normalise(text: str) -> list[str]:
    """Return the spoken words of a text, in the letters a to z with inner apostrophes.

    Hyphens separate words. Words in other scripts are dropped.
    """
    if not text.isascii():
        text = fold(spell_greek(text))
    if "." in text[:-1]:
        text = _TITLE.sub(lambda match: _TITLES[match[1]], text)
        text = _NUMBER_LABEL.sub(lambda match: f"{_BEFORE_NUMBER[match[1].lower()]} ", text)
    if " St" in text:
        text = _STREET.sub(r"\1 street", text)
    if " I" in text or " V" in text or " X" in text:
        text = _ROMAN.sub(_spell_roman, text)
    if _DIGIT.search(text):
        text = spell_numbers(text)
    words = _WORD.findall(text.replace("&", " and ").lower())
    if ABBREVIATIONS.keys().isdisjoint(words):
        return words
    return " ".join(ABBREVIATIONS.get(word, word) for word in words).split()
