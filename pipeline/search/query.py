"""Queries: phrases joined by AND, OR and NOT. Anything else in them is just text."""

import re
from dataclasses import dataclass

from pipeline.errors import InputError
from pipeline.language.accents import fold
from pipeline.language.current import language, search_words
from pipeline.language.phrasing import phrasing
from pipeline.language.search_terms import terms_of

MAX_CHARACTERS = 500
MAX_PHRASES = 8
MAX_PHRASE_WORDS = 20
_OPERATORS = ("AND", "OR", "NOT")
_TOKEN = re.compile(r'["“]([^"“”]*)["”]|\S+')

Phrase = tuple[str, ...]
Readings = tuple[Phrase, ...]  # The ways to say one phrase of a query, the likeliest first.


class NoWords(InputError):
    """A lecture in another language may still have them."""


@dataclass(frozen=True)
class Clause:
    """Holds in a lecture that has every wanted phrase and no unwanted one. A query is clauses joined by OR."""

    wanted: tuple[Readings, ...]
    unwanted: tuple[Readings, ...]


def is_plain(query: str) -> bool:
    """Tell whether a query has no quotes and no operators, so that it may be read loosely."""
    return not any(match[0] in _OPERATORS or match[1] is not None for match in _TOKEN.finditer(query))


def is_question(query: str) -> bool:
    terms = terms_of(query)
    has_mark = query.rstrip().endswith(("?", "？", "؟")) and len(terms) > 1
    return has_mark or (len(terms) > 2 and bool(re.match(f"(?:{phrasing().question_start}) ", " ".join(terms))))


def term_asked_about(terms: Phrase) -> Phrase:
    """Return the X of a query such as "what is X", or nothing for any other query."""
    match = re.fullmatch(phrasing().asks_definition, " ".join(terms))
    return tuple(match[match.lastindex or 0].split()) if match else ()


def written_phrases(query: str) -> dict[Readings, Phrase]:
    """Return the search terms of each of a query's phrases as it was typed, by the phrase's spoken readings."""
    return {readings_of(text): tuple(terms_of(text)) for _, text in _operands(query)}


def check_length(query: str) -> None:
    if len(query) > MAX_CHARACTERS:
        raise InputError(f"The query is longer than {MAX_CHARACTERS} characters. Search for a shorter phrase.")


def readings_of(text: str) -> Readings:
    """As a whole, word by word as a transcript may have been indexed, and in any other way that it may be meant."""
    by_word = [part for word in text.split() for part in search_words(word)]
    readings = (search_words(text), by_word, *(list(map(fold, words)) for words in language().other_readings(text)))
    return tuple(dict.fromkeys(tuple(reading) for reading in readings if reading))


def _operands(query: str) -> list[tuple[list[str], str]]:
    """Return the operators before each phrase, and its text."""
    operands: list[tuple[list[str], list[str]]] = [([], [])]
    for match in _TOKEN.finditer(query):
        if match[0] in _OPERATORS:
            if search_words(" ".join(operands[-1][1])):
                operands.append(([], []))
            operands[-1][0].append(match[0])
        else:
            operands[-1][1].append(match[0] if match[1] is None else match[1])
    return [(operators, " ".join(words)) for operators, words in operands]


def parse(query: str) -> list[Clause]:
    check_length(query)
    phrases = [(operators, readings_of(text)) for operators, text in _operands(query)]
    if len(phrases) == 1 and not phrases[0][1] and not phrases[0][0]:
        raise NoWords(f"The query has no words in the letters of {language().name}. Give a word or a phrase.")
    if not phrases[-1][1]:
        raise InputError(
            f'{phrases[-1][0][-1]} needs a phrase after it. To search for the word itself, put it in "quotes".'
        )
    if len(phrases) > MAX_PHRASES or any(len(readings[0]) > MAX_PHRASE_WORDS for _, readings in phrases if readings):
        raise InputError(f"The query is too long. Use at most {MAX_PHRASES} phrases of {MAX_PHRASE_WORDS} words.")
    groups: list[tuple[list[Readings], list[Readings]]] = []
    for operators, phrase in phrases:
        if "OR" in operators or not groups:
            groups.append(([], []))
        groups[-1]["NOT" in operators].append(phrase)
    if not all(wanted for wanted, _ in groups):
        raise InputError("NOT only narrows a search. Give a phrase to look for as well, as in: milton NOT virgil")
    return [Clause(tuple(wanted), tuple(unwanted)) for wanted, unwanted in groups]
