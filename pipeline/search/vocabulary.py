"""What search knows of a term in the current language: its inflections, and how much it tells."""

import math
from functools import cache, lru_cache

from pipeline.language.current import language
from pipeline.language.language import Language, snowball_stemmer
from pipeline.language.search_terms import terms_of

COMMON_WORDS = 30_000  # A word outside so many is as telling as any can be.
STOP_WORDS = 100  # So many of the commonest words tell nothing.


def lemma_of(term: str) -> str:
    """Return what a term shares with its inflections."""
    return _lemma(term, language())


@lru_cache(1 << 17)
def _lemma(term: str, spoken: Language) -> str:
    return spoken.lemma(term)


def stem_of(lemma: str) -> str:
    """Return what a lemma shares with the words that are derived from it."""
    stem = snowball_stemmer(language().stemmer_name)
    return stem(lemma) if stem else lemma


def common_terms() -> dict[str, int]:
    """Return the rank of each of the language's commonest terms, from 1."""
    return _common_terms(language())


@cache
def _common_terms(spoken: Language) -> dict[str, int]:
    terms = dict.fromkeys(terms_of(" ".join(spoken.frequencies.commonest(COMMON_WORDS))))
    return {term: rank for rank, term in enumerate(terms, 1)}


def rarity(term: str) -> float:
    """Return how much a term tells of a subject: zero for a stop word, and about 6 for a rare word."""
    return max(math.log(common_terms().get(term, COMMON_WORDS) / STOP_WORDS), 0)
