"""The language of the lecture that is being worked on.

Nearly every step splits or ranks words, so the language is held in a context variable and not passed as an argument.
Each pipeline stage, and any code that reads a lecture's folder, sets it with `using`. There is no default, because
English rules would silently give wrong results for a lecture in another language.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pipeline.language.accents import fold
from pipeline.language.codes import UNDETERMINED
from pipeline.language.language import Language
from pipeline.language.phones import Pronounce

_current = ContextVar[Language]("language")
_SHARP = re.compile(r"(?<=[A-Za-z])#")


def language() -> Language:
    """Return the current language. A call outside a `using` block is a bug, and raises `LookupError`."""
    try:
        return _current.get()
    except LookupError:
        raise LookupError("No language is set. Call this inside `with using(lecture.language)`.") from None


def language_or_undetermined() -> Language:
    """Return the current language, or `UNDETERMINED` if none is set.

    This is for code that also reads files that belong to no lecture, such as a file of settings.
    """
    return _current.get(UNDETERMINED)


@contextmanager
def using(chosen: Language) -> Iterator[None]:
    """Make a language the current one inside a `with` block. A new thread or a spawned process does not inherit it."""
    token = _current.set(chosen)
    try:
        yield
    finally:
        _current.reset(token)


def as_spoken(text: str) -> tuple[str, ...]:
    """Return a text's normalised words, with "+" and "#" spelled out so that "C++" and "C#" differ from "C"."""
    return tuple(normalise(_SHARP.sub(" sharp ", text).replace("+", " plus ")))


def search_words(text: str) -> list[str]:
    """Return a text's normalised words without their accents, since a query may leave those out."""
    return [fold(word) for word in normalise(text)]


# The functions below are shortcuts to the most used methods of the current `Language`, which documents them.


def normalise(text: str) -> list[str]:
    return language().normalise(text)


def comparable_words(text: str) -> list[str]:
    return language().comparable(text)


def pattern(written_for_ascii: str) -> re.Pattern[str]:
    return language().pattern(written_for_ascii)


def ends_sentence(word: str) -> bool:
    return language().ends_sentence(word)


def rank(word: str) -> int:
    return language().frequencies.rank(word)


def frequency(word: str, default: float = 0) -> float:
    return language().frequencies.of(word, default)


def bases(word: str) -> tuple[str, ...]:
    return language().bases(word)


def are_forms(one: str, other: str) -> bool:
    return language().are_forms(one, other)


def pronunciations_of(spellings: Iterable[str], pronounce: Pronounce) -> dict[str, list[str]]:
    return language().pronunciations_of(spellings, pronounce)
