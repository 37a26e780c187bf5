"""A transcript as the utterances from which phrases and summaries are drawn."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from pipeline.language.current import ends_sentence, language, pattern
from pipeline.transcript import Segment, Word

_FILLERS = frozenset("uh um ah er eh hmm mm".split())
_TOKEN = r"[a-z0-9]+(?:'[a-z]+)*|[,;:.?!()\"–—]"
_PUNCTUATION = ",;:.?!¿¡()[]\"“”„«»'‘’–—…-"
_LONGEST = 60  # Words. Unpunctuated text is cut at least this often.


@dataclass(frozen=True)
class Utterance:
    words: tuple[Word, ...]
    tokens: tuple[str, ...]  # Lower case, with punctuation, without fillers and stammers.
    stems: tuple[str, ...]
    times: tuple[float, ...]
    written: tuple[str, ...]  # Each token as it is spelled.
    is_whole: bool  # False for a part of a sentence, where the text has sentences.

    @property
    def text(self) -> str:
        return " ".join(word.word for word in self.words)


def tokenise(text: str) -> list[str]:
    return pattern(_TOKEN).findall(_apart(text).lower())


def _apart(text: str) -> str:
    """In plain letters, and with a space for an apostrophe that stands between two words."""
    text = language().plain(text).replace("İ", "I")  # Its lower case is two characters.
    return text.replace("'", " ") if "'" in language().joins_words else text


def content_stems(tokens: Iterable[str]) -> list[str]:
    return [language().stem(token) for token in tokens if token[0].isalnum() and token not in language().stop_words]


def utterances_of(segments: Iterable[Segment]) -> list[Utterance]:
    """Sentences where there is punctuation, and the recogniser's segments where there is none."""
    lines = [segment.words for segment in segments]
    words = [word for line in lines for word in line]
    punctuated = sum(_ends_sentence(word.word) for word in words) > len(words) / _LONGEST
    utterances, group, starts_cleanly = [], list[Word](), True
    for line in [words] if punctuated else lines:
        for word, following in pairwise([*line, None]):
            assert word
            group.append(word)
            # A stop before a small letter is an abbreviation's, or a pause.
            ends = _ends_sentence(word.word) and not (punctuated and following and _goes_on(following.word))
            if ends or not following or len(group) >= _LONGEST * (2 if punctuated else 1):
                trails_off = word.word.endswith(("...", "…"))
                utterances.append(_utterance(group, not punctuated or (starts_cleanly and ends and not trails_off)))
                group, starts_cleanly = [], ends
    return utterances


def _ends_sentence(word: str) -> bool:
    return ends_sentence(word) and not re.fullmatch(r"[a-z]\.", word)  # That is how pocketsphinx writes a letter.


def _goes_on(word: str) -> bool:
    return word.islower() and word.rstrip(",") in language().stop_words


def _utterance(words: list[Word], is_whole: bool) -> Utterance:
    timed = [
        (token, word.start, written)
        for word in words
        for token, written in zip(tokenise(word.word), _spellings(word.word), strict=True)
        if token not in _FILLERS or token in language().function_words
    ]
    kept = [row for n, row in enumerate(timed) if not n or row[0] != timed[n - 1][0]]
    tokens, times, spellings = zip(*kept, strict=True) if kept else ((), (), ())
    return Utterance(tuple(words), tokens, tuple(map(language().stem, tokens)), times, spellings, is_whole)


def _spellings(word: str) -> list[str]:
    """Of each of its tokens, with case, and with accents and signs if it is one word."""
    folded = _apart(word)
    parts = [folded[slice(*match.span())] for match in pattern(_TOKEN).finditer(folded.lower())]
    if sum(part[:1].isalnum() for part in parts) != 1:
        return parts
    return [word.strip(_PUNCTUATION) if part[:1].isalnum() else part for part in parts]
