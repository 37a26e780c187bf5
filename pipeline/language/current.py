"""The language of the lecture that is being worked on.

Nearly every step splits or ranks words, so it is held in a context variable, as a locale is, and not passed down.
Each stage, and each reader of a lecture's folder, sets it with `using`. Until then it is English.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pipeline.language.accents import fold
from pipeline.language.codes import ENGLISH
from pipeline.language.language import Language
from pipeline.language.phones import Pronounce

_current = ContextVar[Language]("language", default=ENGLISH)
_SHARP = re.compile(r"(?<=[A-Za-z])#")

language = _current.get


@contextmanager
def using(chosen: Language) -> Iterator[None]:
    token = _current.set(chosen)
    try:
        yield
    finally:
        _current.reset(token)


def as_spoken(text: str) -> tuple[str, ...]:
    """The normaliser's words, and the symbols that it drops but that tell "C++" and "C#" from "C"."""
    return tuple(normalise(_SHARP.sub(" sharp ", text).replace("+", " plus ")))


def search_words(text: str) -> list[str]:
    """The normaliser's words, without the accents that a query may leave out."""
    return [fold(word) for word in normalise(text)]


# Short ways to the methods of `Language` that are used most.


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


def ways_to_say(spellings: Iterable[str], pronounce: Pronounce) -> dict[str, list[str]]:
    return language().ways_to_say(spellings, pronounce)
