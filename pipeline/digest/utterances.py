"""A transcript's sentences, split into the tokens from which phrases and summaries are drawn."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from pipeline.language.current import language, pattern
from pipeline.language.english.word_lists import FILLERS
from pipeline.results.sentences import Sentence, sentences_of
from pipeline.transcript import Segment

_TOKEN = r"[a-z0-9]+(?:'[a-z]+)*|[,;:.?!()\"–—]"  # `pattern` widens a-z to the current language's letters.
_PUNCTUATION = ",;:.?!¿¡()[]\"“”„«»'‘’–—…-"


@dataclass(frozen=True)
class Utterance(Sentence):
    """A sentence with its tokens. Each of the tuples has an item for each token."""

    tokens: tuple[str, ...]  # Words in lower case, and punctuation. Fillers and immediate repeats are left out.
    keys: tuple[str, ...]  # The token in the singular, so that a word and its plural match.
    times: tuple[float, ...]  # The start of the token's word, in seconds.
    written: tuple[str, ...]  # The token as it is spelled in the transcript.
    is_hyphenated: tuple[bool, ...]  # Whether a hyphen joins the token to the one before.


class _Token(NamedTuple):
    text: str
    time: float
    written: str
    is_hyphenated: bool


def tokenise(text: str) -> list[str]:
    """Split a text into lower-case words and punctuation marks."""
    return pattern(_TOKEN).findall(_plain_letters(text).lower())


def _plain_letters(text: str) -> str:
    """Return a text in plain letters. In a language where an apostrophe joins two words, it becomes a space."""
    text = language().plain(text).replace("İ", "I")  # "İ".lower() is two characters, which would shift positions.
    return text.replace("'", " ") if "'" in language().joins_words else text


def content_stems(tokens: Iterable[str]) -> list[str]:
    """Return the stems of the tokens that are neither stop words nor punctuation."""
    return [language().stem(token) for token in tokens if token[0].isalnum() and token not in language().stop_words]


def utterances_of(segments: Iterable[Segment]) -> list[Utterance]:
    """Split a transcript into sentences, and those into tokens."""
    return list(map(_utterance, sentences_of(segments)))


def _utterance(sentence: Sentence) -> Utterance:
    all_tokens = [
        _Token(token, word.start, *spelling)
        for word in sentence.words
        for token, spelling in zip(tokenise(word.word), _spellings(word.word), strict=True)
        if token not in FILLERS or token in language().function_words  # "Um" and "er" are words in German.
    ]
    unrepeated = [token for n, token in enumerate(all_tokens) if not n or token.text != all_tokens[n - 1].text]
    tokens, times, written, is_hyphenated = zip(*unrepeated, strict=True) if unrepeated else ((), (), (), ())
    keys = tuple(map(language().singular, tokens))
    return Utterance(sentence.words, sentence.speaker, sentence.is_whole, tokens, keys, times, written, is_hyphenated)


def _spellings(word: str) -> list[tuple[str, bool]]:
    """Return how each of a word's tokens is written, and whether it follows a hyphen inside the word.

    A word that is a single token keeps its accents and symbols.
    """
    folded = _plain_letters(word)
    spans = [match.span() for match in pattern(_TOKEN).finditer(folded.lower())]
    parts = [(folded[first:end], bool(re.search(r"\w-$", folded[:first]))) for first, end in spans]
    if sum(part[:1].isalnum() for part, _ in parts) != 1:
        return parts
    return [(word.strip(_PUNCTUATION) if part[:1].isalnum() else part, False) for part, _ in parts]
