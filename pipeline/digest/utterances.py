"""A transcript as the utterances from which phrases and summaries are drawn."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from pipeline.text.normalise import fold
from pipeline.text.sentences import ends_sentence
from pipeline.transcript import Segment, Word

_SPOKEN_STOP_WORDS = (
    "yeah yes okay ok gonna wanna gotta oh well like just really actually basically kind sort lot lots thing things "
    "stuff way ways bit today going got say says said know think look let let's want mean right good little "
    "it's that's i'm you're we're they're there's here's he's she's what's i've you've we've they've i'll you'll "
    "we'll they'll i'd you'd don't doesn't didn't isn't aren't wasn't can't won't wouldn't couldn't shall"
)
_FILLERS = frozenset("uh um ah er eh hmm mm".split())
_TOKEN = re.compile(r"[a-z0-9]+(?:'[a-z]+)*|[,;:.?!()\"–—]")
_PUNCTUATION = ",;:.?!()[]\"“”'‘’–—…-"
_LONGEST = 60  # Words. Unpunctuated text is cut at least this often.


@dataclass(frozen=True)
class Utterance:
    words: tuple[Word, ...]
    tokens: tuple[str, ...]  # Lower case, with punctuation, without fillers and stammers.
    times: tuple[float, ...]
    written: tuple[str, ...]  # Each token as it is spelled.
    is_whole: bool  # False for a part of a sentence, where the text has sentences.

    @property
    def text(self) -> str:
        return " ".join(word.word for word in self.words)

    @property
    def stems(self) -> tuple[str, ...]:
        return tuple(map(stem, self.tokens))


@cache
def stop_words() -> frozenset[str]:
    from gensim.parsing.preprocessing import STOPWORDS

    # The list also has a few nouns that a lecture may well be about.
    return (STOPWORDS | frozenset(_SPOKEN_STOP_WORDS.split())) - {
        "computer",
        "system",
        "fire",
        "interest",
        "bill",
        "mill",
    }


@cache
def stem(word: str) -> str:
    from gensim.parsing.porter import PorterStemmer

    return PorterStemmer().stem(word.removesuffix("'s"))


def tokenise(text: str) -> list[str]:
    return _TOKEN.findall(fold(text).lower())


def content_stems(tokens: Iterable[str]) -> list[str]:
    return [stem(token) for token in tokens if token[0].isalnum() and token not in stop_words()]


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
    return word.islower() and word.rstrip(",") in stop_words()


def _utterance(words: list[Word], is_whole: bool) -> Utterance:
    timed = [
        (token, word.start, written)
        for word in words
        for token, written in zip(tokenise(word.word), _spellings(word.word), strict=True)
        if token not in _FILLERS
    ]
    kept = [row for n, row in enumerate(timed) if not n or row[0] != timed[n - 1][0]]
    tokens, times, spellings = zip(*kept, strict=True) if kept else ((), (), ())
    return Utterance(tuple(words), tokens, times, spellings, is_whole)


def _spellings(word: str) -> list[str]:
    """Of each of its tokens, with case, and with accents and signs if it is one word."""
    folded = fold(word)
    parts = [folded[slice(*match.span())] for match in _TOKEN.finditer(folded.lower())]
    if sum(part[:1].isalnum() for part in parts) != 1:
        return parts
    return [word.strip(_PUNCTUATION) if part[:1].isalnum() else part for part in parts]
