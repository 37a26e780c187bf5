"""A transcript as the utterances from which phrases and summaries are drawn."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from pipeline.text.normalise import fold
from pipeline.transcript import Segment, Word

_SPOKEN_STOP_WORDS = (
    "yeah yes okay ok gonna wanna gotta oh well like just really actually basically kind sort lot lots thing things "
    "stuff way ways bit today going got say says said know think look let let's want mean right good little "
    "it's that's i'm you're we're they're there's here's he's she's what's i've you've we've they've i'll you'll "
    "we'll they'll i'd you'd don't doesn't didn't isn't aren't wasn't can't won't wouldn't couldn't shall"
)
_FILLERS = frozenset("uh um ah er eh hmm mm".split())
_TOKEN = re.compile(r"[a-z0-9]+(?:'[a-z]+)*|[,;:.?!()\"–—]")
_SENTENCE_END = re.compile(r"(?<!\b[A-Z])(?<!\bMr)(?<!\bDr)(?<!\bSt)(?<!\bMrs)(?<!^[a-z])[.?!][\"”’)]*$")
_LONGEST = 60  # Words. Unpunctuated text is cut at least this often.


@dataclass(frozen=True)
class Utterance:
    words: tuple[Word, ...]
    tokens: tuple[str, ...]  # Lower case, with punctuation, without fillers and stammers.
    times: tuple[float, ...]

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
    punctuated = sum(bool(_SENTENCE_END.search(word.word)) for word in words) > len(words) / _LONGEST
    groups: list[list[Word]] = []
    for line in [words] if punctuated else lines:
        groups.append([])
        for word in line:
            groups[-1].append(word)
            if _SENTENCE_END.search(word.word) or len(groups[-1]) >= _LONGEST * (2 if punctuated else 1):
                groups.append([])
    return [_utterance(group) for group in groups if group]


def _utterance(words: list[Word]) -> Utterance:
    timed = [(token, word.start) for word in words for token in tokenise(word.word) if token not in _FILLERS]
    kept = [pair for n, pair in enumerate(timed) if not n or pair[0] != timed[n - 1][0]]
    return Utterance(tuple(words), tuple(token for token, _ in kept), tuple(time for _, time in kept))
