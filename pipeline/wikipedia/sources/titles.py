"""Looking up a transcript's doubtful words among all of a wiki's titles, by sound.

A whole Wikipedia has an article or a redirect for most names, including those that no crawl from the lecture's subject
would reach.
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

_QUALIFIER = re.compile(r" \([^()]*\)$")  # As in "Mercury (planet)".
_MAX_WORDS = 3  # The most words in a phrase or title that is looked up by sound.
_MIN_KEY_LENGTH = 3
_DOUBTFUL_CONFIDENCE = 0.5  # A word is doubtful if the recogniser's confidence is below this.
_MAX_DOUBTFUL_TEXTS = 150
_MIN_SIMILARITY = 65  # The least similarity of a title's letters to a text's, out of 100.
_TITLES_PER_TEXT = 3


def _letters(text: str) -> str:
    return re.sub("[^a-z]", "", language().romanised(_QUALIFIER.sub("", text)).lower())


def sound_key(text: str) -> str:
    """Return a Metaphone key that is the same for texts that sound alike, such as "high vision" and "Haivision".

    It is empty for a text that is too long or too short to be looked up.
    """
    words = language().romanised(_QUALIFIER.sub("", text)).split()
    # Each word is encoded alone, since "gh" is silent at a word's end. Only the first word's opening vowel is kept.
    keys = [metaphone(_letters(word)) for word in words] if len(words) <= _MAX_WORDS else []
    key = re.sub(r"(.)\1+", r"\1", re.sub(r"(?<=.)[AEIOUH]", "", "".join(keys)))
    return key if len(key) >= _MIN_KEY_LENGTH else ""


def doubtful_texts(transcript: Transcript) -> list[str]:
    """Return the phrases that the recogniser was unsure of, and that are rare or recur, most doubtful first."""
    doubt, uses = dict[str, float](), Counter[str]()
    for line in transcript.segments:
        for size in range(1, _MAX_WORDS + 1):
            for words in zip(*(line.words[first:] for first in range(size)), strict=False):
                if (min_confidence := min(word.confidence for word in words)) < _DOUBTFUL_CONFIDENCE:
                    text = " ".join(word.word.strip(',;:.?!"“”') for word in words).removesuffix("'s")
                    is_name = all(word[:1].isupper() for word in text.split())
                    doubt[text] = doubt.get(text, 0) + (1 - min_confidence) * (1 + is_name) / size
                    uses[text.lower()] += 1

    def is_unusual(text: str) -> bool:
        ranks = [rank(word) for word in text.lower().split()] or [0]
        return min(ranks) > RARE_RANK or (len(ranks) > 1 and uses[text.lower()] > 1 and max(ranks) > 1000)

    return sorted(filter(is_unusual, doubt), key=lambda text: -doubt[text])[:_MAX_DOUBTFUL_TEXTS]


def namesakes(source: ArticleSource, texts: Iterable[str]) -> list[str]:
    """Return the titles that sound like any of the texts, keeping for each text the few closest in spelling."""
    best_titles = []
    for text, titles in source.titles_like(texts).items():
        similarity = {title: fuzz.ratio(_letters(title), _letters(text)) for title in titles}
        similar = [title for title in titles if similarity[title] >= _MIN_SIMILARITY]
        best_titles += sorted(similar, key=lambda title: -similarity[title])[:_TITLES_PER_TEXT]
    return list(dict.fromkeys(best_titles))
