"""Parsing queries. A query is phrases joined by AND, OR and NOT, and quotes make an operator an ordinary word."""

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
_TOKEN = re.compile(r'["“]([^"“”]*)["”]|\S+')  # A quoted text, which is group 1, or else a word.

Phrase = tuple[str, ...]
Readings = tuple[Phrase, ...]  # The ways to say one phrase of a query, the likeliest first.


class NoWords(InputError):
    """The query has no words in the current language. It may still have some in another lecture's language."""


@dataclass(frozen=True)
class Clause:
    """A condition that a lecture meets if it has every wanted phrase and no unwanted one.

    A parsed query is a list of clauses, which are joined by OR.
    """

    wanted: tuple[Readings, ...]
    unwanted: tuple[Readings, ...]


def is_plain(query: str) -> bool:
    """Tell whether a query has no quotes and no operators, so that inflections and misspellings may match it."""
    return not any(match[0] in _OPERATORS or match[1] is not None for match in _TOKEN.finditer(query))


def is_question(query: str) -> bool:
    """Tell whether a query of several words ends in a question mark, or starts with a word such as "why"."""
    terms = terms_of(query)
    has_question_mark = query.rstrip().endswith(("?", "？", "؟")) and len(terms) > 1
    return has_question_mark or (
        len(terms) > 2 and bool(re.match(f"(?:{phrasing().question_start}) ", " ".join(terms)))
    )


def term_asked_about(terms: Phrase) -> Phrase:
    """Return the X of a query such as "what is X", or an empty phrase for any other query."""
    match = re.fullmatch(phrasing().asks_definition, " ".join(terms))
    return tuple(match[match.lastindex or 0].split()) if match else ()


def written_phrases(query: str) -> dict[Readings, Phrase]:
    """Map the spoken readings of each of a query's phrases to the search terms of that phrase as it was typed."""
    return {readings_of(text): tuple(terms_of(text)) for _, text in _operands(query)}


def check_length(query: str) -> None:
    if len(query) > MAX_CHARACTERS:
        raise InputError(f"The query is longer than {MAX_CHARACTERS} characters. Search for a shorter phrase.")


def readings_of(text: str) -> Readings:
    """Return the distinct ways to say a typed phrase.

    The phrase is normalised as a whole, then word by word, since a transcript may have been indexed that way. Any other
    readings that the language suggests come last.
    """
    word_by_word = [part for word in text.split() for part in search_words(word)]
    other_readings = [list(map(fold, words)) for words in language().other_readings(text)]
    readings = (search_words(text), word_by_word, *other_readings)
    return tuple(dict.fromkeys(tuple(reading) for reading in readings if reading))


def _operands(query: str) -> list[tuple[list[str], str]]:
    """Split a query into phrases, and return each as a pair: the operators that precede it, and its text."""
    operands: list[tuple[list[str], list[str]]] = [([], [])]
    for match in _TOKEN.finditer(query):
        operators, words = operands[-1]
        if match[0] not in _OPERATORS:
            words.append(match[0] if match[1] is None else match[1])
        elif search_words(" ".join(words)):
            operands.append(([match[0]], []))
        else:
            operators.append(match[0])
    return [(operators, " ".join(words)) for operators, words in operands]


def parse(query: str) -> list[Clause]:
    """Return a query's clauses, or raise an `InputError` that says how to repair the query."""
    check_length(query)
    phrases = [(operators, readings_of(text)) for operators, text in _operands(query)]
    last_operators, last_readings = phrases[-1]
    if len(phrases) == 1 and not last_readings and not last_operators:
        raise NoWords(f"The query has no words in the letters of {language().name}. Give a word or a phrase.")
    if not last_readings:
        raise InputError(
            f'{last_operators[-1]} needs a phrase after it. To search for the word itself, put it in "quotes".'
        )
    if len(phrases) > MAX_PHRASES or any(len(readings[0]) > MAX_PHRASE_WORDS for _, readings in phrases if readings):
        raise InputError(f"The query is too long. Use at most {MAX_PHRASES} phrases of {MAX_PHRASE_WORDS} words.")
    clauses: list[tuple[list[Readings], list[Readings]]] = []
    for operators, readings in phrases:
        if "OR" in operators or not clauses:
            clauses.append(([], []))
        wanted, unwanted = clauses[-1]
        (unwanted if "NOT" in operators else wanted).append(readings)
    if not all(wanted for wanted, _ in clauses):
        raise InputError("NOT only narrows a search. Give a phrase to look for as well, as in: milton NOT virgil")
    return [Clause(tuple(wanted), tuple(unwanted)) for wanted, unwanted in clauses]
