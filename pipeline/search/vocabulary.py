"""The lemma, stem and rarity of a search term in the current language."""

import math
from functools import cache, lru_cache

from pipeline.language.current import language
from pipeline.language.language import Language, snowball_stemmer
from pipeline.language.search_terms import terms_of

COMMON_WORDS = 30_000  # The length of the list of common words. Any word outside it has the highest rarity.
STOP_WORDS = 100  # Words up to this rank have a rarity of zero.


def lemma_of(term: str) -> str:
    """Return the form that a term shares with its inflections."""
    return _lemma(term, language())


@lru_cache(1 << 17)
def _lemma(term: str, term_language: Language) -> str:
    return term_language.lemma(term)


def stem_of(lemma: str) -> str:
    """Return the form that a lemma shares with the words that are derived from it."""
    stemmer = snowball_stemmer(language().stemmer_name)
    return stemmer(lemma) if stemmer else lemma


def common_terms() -> dict[str, int]:
    """Return the frequency rank of each of the language's commonest terms, from 1."""
    return _common_terms(language())


@cache
def _common_terms(term_language: Language) -> dict[str, int]:
    terms = dict.fromkeys(terms_of(" ".join(term_language.frequencies.commonest(COMMON_WORDS))))
    return {term: rank for rank, term in enumerate(terms, 1)}


def rarity(term: str) -> float:
    """Return how informative a term is, as a log ratio of ranks: zero for a stop word, and 5.7 for a rare word.

    The scale uses ranks so that a published site can compute it from the ordered list of common words alone. It is not
    the scale of `digest.key_terms.word_rarity`, which uses frequencies to tell apart the words outside that list.
    """
    return max(math.log(common_terms().get(term, COMMON_WORDS) / STOP_WORDS), 0)
