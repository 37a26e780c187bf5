"""A transcript's sentences, split into the tokens from which phrases and summaries are drawn."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from pipeline.language.current import language, pattern
from pipeline.results.sentences import Sentence, sentences_of
from pipeline.transcript import Segment

_FILLERS = frozenset("uh um ah er eh hmm mm".split())
_TOKEN = r"[a-z0-9]+(?:'[a-z]+)*|[,;:.?!()\"–—]"
_PUNCTUATION = ",;:.?!¿¡()[]\"“”„«»'‘’–—…-"


@dataclass(frozen=True)
class Utterance(Sentence):
    """A sentence, and parallel tuples with an item for each of its tokens."""

    tokens: tuple[str, ...]  # Lower case, with punctuation, without fillers and stammers.
    keys: tuple[str, ...]  # What a token shares with its plural.
    times: tuple[float, ...]
    written: tuple[str, ...]  # As it is spelled.
    is_hyphenated: tuple[bool, ...]  # Whether a hyphen joins it to the token before.


def tokenise(text: str) -> list[str]:
    return pattern(_TOKEN).findall(_apart(text).lower())


def _apart(text: str) -> str:
    """Return a text in plain letters, and with a space for an apostrophe that stands between two words."""
    text = language().plain(text).replace("İ", "I")  # Its lower case is two characters.
    return text.replace("'", " ") if "'" in language().joins_words else text


def content_stems(tokens: Iterable[str]) -> list[str]:
    return [language().stem(token) for token in tokens if token[0].isalnum() and token not in language().stop_words]


def utterances_of(segments: Iterable[Segment]) -> list[Utterance]:
    return list(map(_utterance, sentences_of(segments)))


def _utterance(sentence: Sentence) -> Utterance:
    rows = [
        (token, word.start, *spelled)
        for word in sentence.words
        for token, spelled in zip(tokenise(word.word), _spellings(word.word), strict=True)
        if token not in _FILLERS or token in language().function_words
    ]
    kept = [row for n, row in enumerate(rows) if not n or row[0] != rows[n - 1][0]]
    tokens, times, written, is_hyphenated = zip(*kept, strict=True) if kept else ((), (), (), ())
    keys = tuple(map(language().singular, tokens))
    return Utterance(sentence.words, sentence.speaker, sentence.is_whole, tokens, keys, times, written, is_hyphenated)


def _spellings(word: str) -> list[tuple[str, bool]]:
    """Return how each of a word's tokens is written, and whether it follows a hyphen inside the word.

    A word of one token keeps its accents and signs.
    """
    folded = _apart(word)
    spans = [match.span() for match in pattern(_TOKEN).finditer(folded.lower())]
    parts = [(folded[first:end], bool(re.search(r"\w-$", folded[:first]))) for first, end in spans]
    if sum(part[:1].isalnum() for part, _ in parts) != 1:
        return parts
    return [(word.strip(_PUNCTUATION) if part[:1].isalnum() else part, False) for part, _ in parts]
