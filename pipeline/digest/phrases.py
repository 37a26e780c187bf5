"""Candidate key phrases, by their parts of speech (after Riedhammer, 2012)."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pipeline.digest.utterances import Utterance, tokenise
from pipeline.language.current import language
from pipeline.language.phrasing import phrasing
from pipeline.language.search_terms import terms_of

_PATTERN = re.compile(r"A*N+(?:P+A*N+)*")
_ADJECTIVE_AS_NOUN, _NOUN_LIKE_ENDINGS = re.compile("(?<=N)A(?![AN])"), ("al", "ive", "ant", "ent", "ic")
_VERB_AS_NOUN = re.compile("(?<=P)V(?=N)")
# The tagger puts these with the articles, but each can also be the subject of a real verb.
_BEFORE_A_VERB = frozenset("that this these those all each both some".split())
_LONGEST = 6  # Tokens.
_CUE_TOKENS = 5  # A set phrase that marks a definition has at most so many tokens.
_POSSESSIVE = re.compile("['’]s$")

Key = tuple[str, ...]  # The `keys` of a phrase's tokens.


@dataclass(frozen=True)
class Phrase:
    key: Key
    text: str  # As it is spelled.
    content_words: int
    times: tuple[float, ...]
    # At these of the phrase's times, the speaker seems to define it or to give it as a name.
    defined_at: tuple[float, ...] = ()
    is_ever_whole: bool = True  # Whether it once stands with no further noun on either side.

    @property
    def words(self) -> list[str]:
        return tokenise(self.text)


def key_of(text: str) -> Key:
    return tuple(map(language().singular, tokenise(text)))


def _word_classes(utterance: Utterance) -> str:
    """Return the language's classes, with a noun for any word that is written as a name or has a hyphen."""
    classes = list(language().word_classes(utterance.tokens))
    joined = (*utterance.is_hyphenated, False)
    for number, (token, written) in enumerate(zip(utterance.tokens, utterance.written, strict=True)):
        is_name = number > 0 and written[:1].isupper() and token not in language().stop_words
        if language().has_spaces and (is_name or (joined[number + 1] and token.isalpha())):
            classes[number] = "N"
        elif "'" in token.removesuffix("'s") and "'" not in language().joins_words:  # A contraction.
            classes[number] = "-"
    # The tagger sees no context, and takes the last word of "the density differential was" for an adjective.
    for match in _ADJECTIVE_AS_NOUN.finditer("".join(classes)):
        if utterance.tokens[match.start()].endswith(_NOUN_LIKE_ENDINGS):
            classes[match.start()] = "N"
    # A supposed verb between an article or a preposition and a noun is a noun, as in "the tick data".
    for match in _VERB_AS_NOUN.finditer("".join(classes)):
        if utterance.tokens[match.start() - 1] not in _BEFORE_A_VERB:
            classes[match.start()] = "N"
    return "".join(classes)


def _spans(utterance: Utterance, classes: str) -> Iterator[tuple[int, int, int]]:
    """Yield every match, nested ones too, with its number of nouns and adjectives. None splits a hyphenated word."""
    tokens, joined = utterance.tokens, (*utterance.is_hyphenated, False)

    def can_be_outermost(number: int) -> bool:
        token, written = tokens[number], utterance.written[number]
        is_abbreviation = written.isupper() and len(token) > 1
        is_word = len(token) > 2 - (number > 0 and written.istitle()) and token not in language().stop_words
        return not token[0].isdigit() and (is_word or is_abbreviation or joined[number + 1])

    is_outermost = list(map(can_be_outermost, range(len(tokens))))
    for start in (number for number in range(len(tokens)) if is_outermost[number] and not joined[number]):
        for end in range(start + 1, min(start + _LONGEST, len(tokens)) + 1):
            if is_outermost[end - 1] and not joined[end] and _PATTERN.fullmatch(classes, start, end):
                yield start, end, end - start - classes.count("P", start, end) - sum(joined[start:end])


def _is_noun(utterance: Utterance, classes: str, number: int) -> bool:
    is_inside = 0 <= number < len(classes)
    return is_inside and classes[number] == "N" and utterance.tokens[number] not in language().stop_words


def _is_defined(utterance: Utterance, start: int, end: int) -> bool:
    def terms(first: int, last: int) -> str:
        return " ".join(terms_of(" ".join(utterance.tokens[max(first, 0) : last])))

    is_subject = all(token in language().stop_words or not token.isalnum() for token in utterance.tokens[:start])
    if is_subject and re.match(f"(?:{phrasing().after_defined_term}) ", terms(end, end + _CUE_TOKENS) + " "):
        return True
    return bool(re.search(f"(?:^| )(?:{phrasing().before_named_term})$", terms(start - _CUE_TOKENS, start)))


def find_phrases(utterances: Sequence[Utterance], least_count: int = 2) -> list[Phrase]:
    times: defaultdict[Key, list[float]] = defaultdict(list)
    defined_at: defaultdict[Key, list[float]] = defaultdict(list)
    forms: defaultdict[Key, Counter[tuple[tuple[str, ...], tuple[bool, ...], int]]] = defaultdict(Counter)
    spellings: defaultdict[str, Counter[str]] = defaultdict(Counter)
    # A phrase's spellings are counted only where it does not start a sentence.
    written_as: defaultdict[Key, Counter[tuple[str, ...]]] = defaultdict(Counter)
    whole: set[Key] = set()
    for utterance in utterances:
        for number, (token, written) in enumerate(zip(utterance.tokens, utterance.written, strict=True)):
            # The capital that starts a sentence says nothing.
            if number or not written.istitle():
                spellings[token.removesuffix("'s")][_POSSESSIVE.sub("", written)] += 1
        classes = _word_classes(utterance)
        for start, end, content_words in _spans(utterance, classes):
            key = utterance.keys[start:end]
            if not any(_is_noun(utterance, classes, number) for number in (start - 1, end)):
                whole.add(key)
            times[key].append(utterance.times[start])
            forms[key][utterance.tokens[start:end], utterance.is_hyphenated[start:end], content_words] += 1
            written_as[key][tuple(_POSSESSIVE.sub("", word) for word in utterance.written[start:end])] += start > 0
            if _is_defined(utterance, start, end):
                defined_at[key].append(utterance.times[start])
    kept = [key for key in times if len(times[key]) >= least_count]
    # A phrase that only ever occurs inside a longer one adds nothing, unless that one is a chance run of words.
    enclosed = {
        part
        for key in kept
        for part in parts_of(key)
        if part != key and len(times[key]) > 1 and len(times.get(part, ())) == len(times[key])
    }

    def spelled(token: str, in_phrase: Sequence[str], is_last: bool) -> str:
        """Return a token as the phrase mostly has it, or else as the lecture does."""
        bare = token.removesuffix("'s")
        options = (*in_phrase, *(written for written, _ in spellings[bare].most_common(1)))
        written = next((option for option in options if tokenise(option) == [bare]), bare)
        return written + ("" if is_last else token[len(bare) :])

    def phrase(key: Key) -> Phrase:
        tokens, is_hyphenated, content_words = forms[key].most_common(1)[0][0]
        ways = [way for way, count in written_as[key].most_common() if count]
        words = (spelled(token, [way[n] for way in ways], n == len(key) - 1) for n, token in enumerate(tokens))
        parts = (" -"[joined] + word for joined, word in zip(is_hyphenated, words, strict=True))
        return Phrase(key, "".join(parts)[1:], content_words, tuple(times[key]), tuple(defined_at[key]), key in whole)

    return [phrase(key) for key in kept if key not in enclosed]


def parts_of(keys: Key, longest: int = _LONGEST) -> set[Key]:
    return {keys[start : start + size] for size in range(1, longest + 1) for start in range(len(keys) - size + 1)}


def occurrences(key: Key, utterances: Sequence[Utterance]) -> list[float]:
    return [
        utterance.times[start]
        for utterance in utterances
        for start in range(len(utterance.keys))
        if key and utterance.keys[start : start + len(key)] == key
    ]
