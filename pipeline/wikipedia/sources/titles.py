"""Looking a lecture's doubtful words up among all titles.

A whole Wikipedia has an article or a redirect for most names, far from the lecture's subject as well as near it.
"""

import re
from collections import Counter
from collections.abc import Iterable

from jellyfish import metaphone
from rapidfuzz import fuzz

from pipeline.language.current import language, rank
from pipeline.language.frequencies import RARE_RANK
from pipeline.transcript import Transcript
from pipeline.wikipedia.sources.source import ArticleSource

_QUALIFIER = re.compile(r" \([^()]*\)$")
_LONGEST = 3  # Words.
_SHORTEST_KEY = 3
_UNSURE = 0.5
_MOST_DOUBTS = 150
_LEAST_LIKENESS = 65  # Of the letters, out of 100.
_FOR_A_DOUBT = 3


def _letters(text: str) -> str:
    return re.sub("[^a-z]", "", language().romanised(_QUALIFIER.sub("", text)).lower())


def sound_key(text: str) -> str:
    """The same for "high vision" and "Haivision". It is empty for a text too long or too short to be looked up."""
    words = language().romanised(_QUALIFIER.sub("", text)).split()
    # Word by word, since "gh" is silent at the end of one. Only the first word's opening vowel counts.
    keys = [metaphone(_letters(word)) for word in words] if len(words) <= _LONGEST else []
    key = re.sub(r"(.)\1+", r"\1", re.sub(r"(?<=.)[AEIOUH]", "", "".join(keys)))
    return key if len(key) >= _SHORTEST_KEY else ""


def doubtful_texts(heard: Transcript) -> list[str]:
    """Stretches that the recogniser was unsure of, and that are rare or come again. The most doubtful come first."""
    doubt, uses = dict[str, float](), Counter[str]()
    for line in heard.segments:
        for size in range(1, _LONGEST + 1):
            for words in zip(*(line.words[first:] for first in range(size)), strict=False):
                if (least := min(word.confidence for word in words)) < _UNSURE:
                    text = " ".join(word.word.strip(',;:.?!"“”') for word in words).removesuffix("'s")
                    is_name = all(word[:1].isupper() for word in text.split())
                    doubt[text] = doubt.get(text, 0) + (1 - least) * (1 + is_name) / size
                    uses[text.lower()] += 1

    def is_odd(text: str) -> bool:
        ranks = [rank(word) for word in text.lower().split()] or [0]
        return min(ranks) > RARE_RANK or (len(ranks) > 1 and uses[text.lower()] > 1 and max(ranks) > 1000)

    return sorted(filter(is_odd, doubt), key=lambda text: -doubt[text])[:_MOST_DOUBTS]


def namesakes(source: ArticleSource, texts: Iterable[str]) -> list[str]:
    """The titles that are most like each text."""
    found = []
    for text, titles in source.titles_like(texts).items():
        likeness = {title: fuzz.ratio(_letters(title), _letters(text)) for title in titles}
        near = [title for title in titles if likeness[title] >= _LEAST_LIKENESS]
        found += sorted(near, key=lambda title: -likeness[title])[:_FOR_A_DOUBT]
    return list(dict.fromkeys(found))
