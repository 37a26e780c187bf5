"""Candidate key phrases, by their parts of speech (after Riedhammer, 2012)."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pipeline.digest.utterances import Utterance, tokenise
from pipeline.language.current import language

_PATTERN = re.compile(r"A*N+(?:P+A*N+)*")
_LONGEST = 6
_MIN_COUNT = 2

Key = tuple[str, ...]  # Stems.


@dataclass(frozen=True)
class Phrase:
    key: Key
    text: str  # As it is spelled.
    content_words: int
    times: tuple[float, ...]

    @property
    def words(self) -> list[str]:
        return tokenise(self.text)


def key_of(text: str) -> Key:
    return tuple(map(language().stem, tokenise(text)))


def _spans(utterance: Utterance) -> Iterator[tuple[int, int, int]]:
    """Every match, nested ones too, with its number of nouns and adjectives."""
    classes, tokens, stops = language().word_classes(utterance.tokens), utterance.tokens, language().stop_words
    usable = [len(token) > 2 and token not in stops and not token.isdigit() for token in tokens]
    for start in range(len(tokens)):
        for end in range(start + 1, min(start + _LONGEST, len(tokens)) + 1):
            if usable[start] and usable[end - 1] and _PATTERN.fullmatch(classes, start, end):
                yield start, end, end - start - classes.count("P", start, end)


def find_phrases(utterances: Sequence[Utterance]) -> list[Phrase]:
    times: defaultdict[Key, list[float]] = defaultdict(list)
    forms: defaultdict[Key, Counter[tuple[str, int]]] = defaultdict(Counter)
    spellings: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for utterance in utterances:
        stems = utterance.stems
        for number, (token, written) in enumerate(zip(utterance.tokens, utterance.written, strict=True)):
            # The capital that starts a sentence says nothing.
            if number or not written.istitle():
                spellings[token.removesuffix("'s")][re.sub("['’]s$", "", written)] += 1
        for start, end, content_words in _spans(utterance):
            times[stems[start:end]].append(utterance.times[start])
            forms[stems[start:end]][" ".join(utterance.tokens[start:end]).removesuffix("'s"), content_words] += 1
    repeated = [key for key in times if len(times[key]) >= _MIN_COUNT]
    # A phrase that only ever occurs inside a longer one adds nothing.
    enclosed = {
        part
        for key in repeated
        for part in parts_of(key)
        if part != key and len(times.get(part, ())) == len(times[key])
    }

    def phrase(key: Key) -> Phrase:
        text, content_words = forms[key].most_common(1)[0][0]
        spelled = " ".join(spellings[word].most_common(1)[0][0] if spellings[word] else word for word in text.split())
        return Phrase(key, spelled if key_of(spelled) == key else text, content_words, tuple(times[key]))

    return [phrase(key) for key in repeated if key not in enclosed]


def parts_of(stems: Key, longest: int = _LONGEST) -> set[Key]:
    return {stems[start : start + size] for size in range(1, longest + 1) for start in range(len(stems) - size + 1)}


def occurrences(key: Key, utterances: Sequence[Utterance]) -> list[float]:
    return [
        utterance.times[start]
        for utterance in utterances
        for stems in [utterance.stems]
        for start in range(len(stems))
        if key and stems[start : start + len(key)] == key
    ]
