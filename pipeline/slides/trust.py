"""Which words of a picture may reach a transcript. Neither a misreading nor the slide's own misprint may."""

import re
from collections.abc import Collection
from functools import cache

from rapidfuzz import process
from rapidfuzz.distance import OSA

from pipeline.language.current import are_forms, frequency, language, pattern, rank
from pipeline.language.language import Language
from pipeline.lexicon.own_terms import is_shaped
from pipeline.slides.ocr import WORD

_MEANT_RANK = 50_000  # A misprint is of a word that is at least so common,
_MUCH_COMMONER = 30  # and so many times commoner than itself.
_SHORTEST, _SHORT_WORD_RANK = 3, 200
_LONGEST_INITIALISM = 4  # A longer word in capitals, if it can be said as a word, may only be shouted.
_EVERYDAY_RANK = 10_000
_UNSPOKEN = re.compile(r"https?://\S+|www\.\S+|\S+@\S+")


def trusted_text(text: str, agreed: Collection[str], in_wikipedia: Collection[str]) -> str:
    """Every other word becomes a line break, so that its neighbours are not taken for a phrase."""

    def kept(match: re.Match[str]) -> str:
        word, plain = match[0], language().plain(match[0]).lower().replace("’", "'").removesuffix("'s")
        if word.isdigit() or _is_short_word(word):
            return word
        if not pattern(r"[\x00-\x7fa-z]+").fullmatch(plain) or sum(map(str.isalpha, plain)) < _SHORTEST:
            return "\n"
        is_known = plain in language().dictionary or plain in in_wikipedia
        if not (is_known or word in agreed) or _is_misprint(word, plain):
            return "\n"
        return word.capitalize() if word.isupper() and _is_shouted(plain) else word

    return WORD.sub(kept, _UNSPOKEN.sub("\n", text))


def _is_short_word(word: str) -> bool:
    """Not the variable of a formula."""
    is_pair = len(word) == 2 and word.isascii() and word.isalpha()
    return word in ("a", "A", "I") or (is_pair and (word.isupper() or rank(word.lower()) < _SHORT_WORD_RANK))


def _is_shouted(plain: str) -> bool:
    is_sayable = len(plain) > _LONGEST_INITIALISM and plain.isalpha() and len(re.findall("[aeiouy]", plain)) > 1
    return is_sayable or (len(plain) >= _SHORTEST and (language().is_ordinary(plain) or language().is_name(plain)))


@cache
def _meant_words(spoken: Language) -> list[str]:
    return spoken.frequencies.commonest(_MEANT_RANK)


def _is_misprint(word: str, plain: str) -> bool:
    """An everyday word with a slip, as "Varience", or cut short, or run into another. "Vulkan" is near only a name."""
    if is_shaped(word) or (word.isupper() and not _is_shouted(plain)) or rank(plain) <= _EVERYDAY_RANK:
        return False
    if plain in language().dictionary and (language().is_ordinary(plain) or word[0].isupper()):
        return False
    least = _MUCH_COMMONER * frequency(plain)
    near = process.extract(plain, _meant_words(language()), scorer=OSA.distance, score_cutoff=1, limit=None)
    commoner = (other for other, *_ in near if frequency(other) > least and not are_forms(plain, other))
    # Without a dictionary, names cannot be told from other words.
    if any(language().is_ordinary(other) or not language().dictionary for other in commoner):
        return True
    halves = ((plain[:cut], plain[cut:]) for cut in range(5, len(plain) - 4))
    everyday = (first for first, second in halves if max(rank(first), rank(second)) <= _EVERYDAY_RANK)
    return not least and any(not language().is_built_on(plain, first) for first in everyday)
